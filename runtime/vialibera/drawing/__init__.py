"""Pictures: the track diagram, and statecharts."""
