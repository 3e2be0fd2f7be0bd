"""Connections to devices. Each checks every reply in full, and gives every request a deadline."""

from vialibera.field.links.base import (
    ClosedError,
    Link,
    LinkError,
    RefusedError,
    SilentError,
    UnansweredError,
    cause_of,
)
from vialibera.field.links.factory import make_links

__all__ = [
    "ClosedError",
    "Link",
    "LinkError",
    "RefusedError",
    "SilentError",
    "UnansweredError",
    "cause_of",
    "make_links",
]
