"""The control table, derived from the layout."""
