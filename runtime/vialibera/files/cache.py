"""Where results that can be worked out again are kept."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from io import BufferedIOBase
from pathlib import Path
from typing import Generic, TypeVar

import pydantic

_MOST_BYTES = 512 * 2**20
_DIGEST_BYTES = 32

_Value = TypeVar("_Value")


def cache_folder() -> Path | None:
    """None if caching is switched off, or if there is no folder that is this user's alone."""
    # The second is systemd's.
    chosen = os.environ.get("VIALIBERA_CACHE") or os.environ.get("CACHE_DIRECTORY")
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


@cache
def _code_digest() -> bytes:
    digest = hashlib.sha256(f"{sys.version} {pydantic.VERSION}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


class Kept(Generic[_Value]):
    """One result, named by its sources and by all of the package's code.

    A file that is missing, damaged or cannot be written only costs the time to work it out again.
    """

    def __init__(self, kind: str, *sources: object) -> None:
        """`sources` is plain data, and all that the result depends on."""
        folder, self._path = cache_folder(), None
        if folder:
            key = hashlib.sha256(_code_digest() + ascii(sources).encode()).hexdigest()
            self._path = folder / f"{kind}-{key}.kept"

    def load(self) -> _Value | None:
        if not self._path:
            return None
        with suppress(OSError), self._path.open("rb") as file:
            if file.read(_DIGEST_BYTES) == self._seal_of(file):
                file.seek(_DIGEST_BYTES)
                value: _Value = pickle.load(file)
                with suppress(OSError):
                    self._path.touch()
                return value
        return None

    def store(self, value: _Value) -> _Value:
        if not self._path:
            return value
        draft = self._path.with_suffix(f".{os.getpid()}.kept")
        try:
            with suppress(OSError):
                with draft.open("w+b") as file:
                    file.write(bytes(_DIGEST_BYTES))
                    pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
                    file.seek(_DIGEST_BYTES)
                    seal = self._seal_of(file)
                    file.seek(0)
                    file.write(seal)
                draft.replace(self._path)
                _drop_oldest(self._path.parent)
        finally:
            with suppress(OSError):
                draft.unlink()
        return value

    def _seal_of(self, file: BufferedIOBase) -> bytes:
        """It covers the name too, so one result cannot pass for another."""
        name = self._path.name if self._path else ""
        return hashlib.file_digest(file, lambda: hashlib.sha256(name.encode())).digest()


def _drop_oldest(folder: Path) -> None:
    found = sorted(((path.stat(), path) for path in folder.glob("*.kept")), key=_used_at)
    room = _MOST_BYTES
    for status, path in reversed(found):
        if (room := room - status.st_size) < 0:
            path.unlink(missing_ok=True)


def _used_at(found: tuple[os.stat_result, Path]) -> int:
    return found[0].st_mtime_ns
