"""The chart language: its files, its guards and their checks."""
