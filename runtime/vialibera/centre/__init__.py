"""The DCO's centre. `control` and all that it imports do no I/O; `server` puts them to work."""
