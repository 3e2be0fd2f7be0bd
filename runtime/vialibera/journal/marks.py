"""Telling the journal that was last written from a copy of it (SAF-3).

A copy can hold the same bytes, but not the same change time: only the kernel sets that. So each
start, and each change of what is retained, makes a new empty file, the mark, and commits its inode
and change time with the records. The mark before it is deleted after the commit, so a crash at any
moment leaves the database with its own mark. An older database finds its mark gone, or copied.
"""

from __future__ import annotations

import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from vialibera.journal.folder import sync_folder

_PREFIX = "journal.mark-"
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
# Some file systems read the clock once for each of a folder's two times.
_TICK_NS = 10_000_000


class Mark(NamedTuple):
    name: str
    stamp: str
    # A disk image keeps even change times, but is put back with the machine off.
    boot: str

    def is_in(self, folder: Path) -> bool:
        try:
            return _stamp(folder / self.name) == self.stamp
        except FileNotFoundError:
            return False


def renew(connection: sqlite3.Connection, folder: Path, record_id: int) -> None:
    """Within the transaction that stores that record."""
    path = folder / f"{_PREFIX}{record_id}"
    try:
        path.unlink(missing_ok=True)
        path.touch(0o640)
        sync_folder(folder)
        mark = Mark(path.name, _stamp(path), this_boot())
    except OSError:
        # Out of inodes. The records matter more, and the note of the newest still moves on.
        return
    connection.execute("CREATE TABLE IF NOT EXISTS mark (name TEXT, stamp TEXT, boot TEXT)")
    connection.execute("DELETE FROM mark")
    connection.execute("INSERT INTO mark VALUES (?, ?, ?)", mark)


def delete_others(connection: sqlite3.Connection, folder: Path) -> None:
    """After that transaction, whether or not it was committed."""
    with suppress(OSError, sqlite3.Error):
        mark = stored(connection)
        for path in found_in(folder):
            if not mark or path.name != mark.name:
                path.unlink()


def stored(connection: sqlite3.Connection) -> Mark | None:
    """None in a journal of a release that made no marks."""
    if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'mark'").fetchall():
        return None
    rows = connection.execute("SELECT name, stamp, boot FROM mark").fetchall()
    return Mark(*map(str, rows[0])) if rows else None


def found_in(folder: Path) -> list[Path]:
    return list(folder.glob(f"{_PREFIX}*"))


def spoil_if_moved(folder: Path) -> None:
    """A folder that was set aside and put back is a backup too, though its files never changed.

    Renaming moves the folder's change time alone, which shows until a file is made in it.
    """
    status = folder.stat()
    if status.st_ctime_ns - status.st_mtime_ns > _TICK_NS:
        for path in found_in(folder):
            path.touch()


def this_boot() -> str:
    try:
        return _BOOT_ID.read_text(encoding="ascii").strip()
    except OSError:
        return ""


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_ino} {status.st_ctime_ns}"
