"""The journal's files: the SQLite database, and the note of its newest record.

In `journal.sqlite`, `records` is the chain, and `base` holds the hash before its oldest record.
`documents` holds each run's files, model and orphaned restrictions, and the checkpoints, as
zlib-compressed JSON named by SHA-256. `reserve` is room that is written before a command that must
be stored. `PRAGMA user_version` is the format.

`journal.head` notes the newest record outside the database, so that a lost tail or a lost file
shows. `marks.py` explains `journal.mark-N`.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vialibera.files import BadInput, Problem
from vialibera.files.messages import say
from vialibera.journal.folder import sync_folder
from vialibera.journal.records import FIRST_HASH, Json

# 2 stores each run's model and I/O map. Runs of format 1 stay in the file as they were written.
FORMAT = 2
DATABASE = "journal.sqlite"
HEAD = "journal.head"
# An empty file, which a full disk can still make: a run has begun that the journal lacks.
UNRECORDED = "journal.unrecorded"
# Another: a run has retained something that the journal lacks.
BEHIND = "journal.behind"
# The key by which a stored setup shows that the journal is a centre's.
CENTRE = "centre"

_APPLICATION_ID = int.from_bytes(b"VLJR")
_BUSY_TIMEOUT_S = 2.0
_SCHEMA = f"""
BEGIN;
CREATE TABLE records (
    id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, run INTEGER NOT NULL, entry INTEGER,
    scan INTEGER NOT NULL, type TEXT NOT NULL, subject TEXT NOT NULL, value TEXT NOT NULL,
    user TEXT NOT NULL, detail TEXT NOT NULL, hash BLOB NOT NULL
);
CREATE INDEX checkpoints ON records (id) WHERE type = 'checkpoint';
CREATE TABLE documents (digest TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE base (id INTEGER NOT NULL, hash BLOB NOT NULL);
CREATE TABLE reserve (content BLOB NOT NULL);
INSERT INTO base VALUES (0, x'{FIRST_HASH.hex()}');
INSERT INTO reserve VALUES (x'');
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
# Failures of the disk or of access to it, which say nothing about the file's content.
_NOT_DAMAGE = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_NOMEM,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_READONLY,
)


class DamageError(Exception):
    """The journal is not as it was written."""


class DisplacedError(OSError):
    """The files being written are no longer those that the next start will read."""

    def __init__(self) -> None:
        super().__init__(say("journal.displaced", "its files were moved or deleted"))


# A file's device and inode, which no other file can have while this one is open.
Identity = tuple[int, int]


def identity_of(path: Path) -> Identity | None:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_dev, status.st_ino


def note_behind(folder: Path) -> None:
    with suppress(OSError):
        (folder / BEHIND).touch()
        sync_folder(folder)


@contextmanager
def telling_damage_from_failure(folder: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if _code_of(error) in _NOT_DAMAGE:
            fix = "check the disk's free space and the folder's owner"
            problem = Problem(str(folder / DATABASE), None, f"cannot be used: {error}", fix)
            raise BadInput(problem) from error
        raise DamageError(str(error)[:200]) from error
    except UnicodeDecodeError as error:
        raise DamageError("its tables are malformed") from error


def open_to_write(folder: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(folder / DATABASE, _BUSY_TIMEOUT_S, isolation_level=None)
    try:
        if is_empty(connection):
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
            connection.execute("PRAGMA journal_mode = WAL")
            connection.executescript(_SCHEMA)
        elif connection.execute("PRAGMA user_version").fetchone()[0] < FORMAT:
            connection.execute(f"PRAGMA user_version = {FORMAT}")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute(f"PRAGMA journal_size_limit = {8 * 2**20}")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def is_out_of_space(error: sqlite3.Error) -> bool:
    """A quota or a file size limit shows as an I/O error."""
    return _code_of(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def _code_of(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def open_to_read(folder: Path, *, is_locked: bool) -> sqlite3.Connection:
    """A connection that cannot change the database, not even by folding its log into it."""
    path = (folder / DATABASE).absolute()
    # SQLite needs to make its index of the log even to read, unless told that nothing writes.
    log = Path(f"{path}-wal")
    nothing_writes = is_locked or not os.access(folder, os.W_OK)
    is_whole = nothing_writes and not (log.exists() and log.stat().st_size)
    uri = f"{path.as_uri()}?mode=ro{'&immutable=1' if is_whole else ''}"
    return sqlite3.connect(uri, _BUSY_TIMEOUT_S, isolation_level=None, uri=True)


def is_empty(connection: sqlite3.Connection) -> bool:
    return connection.execute("SELECT 1 FROM sqlite_master").fetchone() is None


def check_format(connection: sqlite3.Connection, folder: Path) -> None:
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if application != _APPLICATION_ID or version < 1:
        raise DamageError("it is empty, or not a journal")
    if version > FORMAT:
        cause = f"has format {version}, and this release reads up to format {FORMAT}"
        raise BadInput(Problem(str(folder / DATABASE), None, cause, "upgrade vialibera"))


Packed = tuple[str, bytes]


def pack(document: Json) -> Packed:
    """A document's digest, by which chained records name it, and its stored form."""
    content = json.dumps(document, separators=(",", ":")).encode()
    return hashlib.sha256(content).hexdigest(), zlib.compress(content)


def unpack(digest: str, stored: bytes) -> Json:
    try:
        content = zlib.decompress(stored)
    except (zlib.error, TypeError):
        content = b""
    if hashlib.sha256(content).hexdigest() != digest:
        raise DamageError(f"the stored document {digest[:12]} was changed")
    document: Json = json.loads(content)
    return document


def write_head(folder: Path, record_id: int, record_hash: bytes) -> None:
    """Note a committed record outside the database, so that a lost tail or file shows.

    The note has one size and is written in place, so it needs no free space.
    """
    descriptor = os.open(folder / HEAD, os.O_WRONLY | os.O_CREAT, 0o640)
    try:
        os.pwrite(descriptor, f"{FORMAT} {record_id:020} {record_hash.hex()}\n".encode(), 0)
    finally:
        os.close(descriptor)


def read_head(folder: Path) -> tuple[int, bytes] | None:
    try:
        with (folder / HEAD).open("rb") as file:
            note = re.match(rb"\d+ (\d{20}) ([0-9a-f]{64})", file.read(256))
    except FileNotFoundError:
        return None
    return (int(note[1]), bytes.fromhex(note[2].decode())) if note else None
