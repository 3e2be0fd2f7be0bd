"""The two ways of running the charts, and their comparison."""
