"""Where results that can be worked out again are kept."""

from __future__ import annotations

import os
from pathlib import Path


def cache_folder() -> Path | None:
    """None if caching is switched off, or if there is no folder that is this user's alone."""
    chosen = os.environ.get("VIALIBERA_CACHE")
    if chosen == "off":
        return None
    try:
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(chosen) if chosen else Path(home, "vialibera")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    # What is read from it decides what is proved and what runs.
    is_private = status.st_uid == os.geteuid() and not status.st_mode & 0o022
    return folder if is_private else None
