"""Random attacks on a station, against the real step and the plant. See docs/designer/hunt.md."""

from vialibera.hunt.campaign import Budget, Finding, Report, find_accident, hunt

__all__ = ["Budget", "Finding", "Report", "find_accident", "hunt"]
