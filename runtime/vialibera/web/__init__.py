"""The web process: API, users, metrics and panel, and the journal's thread beside them."""
