"""Appending to the journal, and keeping it within its retention."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vialibera.journal import database, marks
from vialibera.journal.database import DATABASE, DisplacedError, Identity, identity_of
from vialibera.journal.records import Change, Entry, Json, Record, chain, changes_of

_DAY_MS = 86_400_000
_CHECKPOINT_AFTER_MS = 600_000
_CHECKPOINT_AFTER_RECORDS = 50_000
# Several checkpoints must fit in the size limit, since pruning goes from one to the next.
_LIMIT_BYTES_PER_RECORD_BETWEEN_CHECKPOINTS = 1024
_PRUNE_AT_ONCE = 5000
_RESERVE_BYTES = 96 * 1024
# After one of these, an earlier copy of the journal would mislead a start.
_OUTDATING = frozenset(("start", "retained", "gap"))


@dataclass(frozen=True)
class Retention:
    days: int = 90
    megabytes: int = 1024

    @property
    def limit_bytes(self) -> int:
        return self.megabytes * 1_000_000


class Writer:
    """The journal of one run, for one thread. Failures are `sqlite3.Error`, and store nothing."""

    def __init__(
        self,
        folder: Path,
        run: int,
        setup: database.Packed,
        retention: Retention,
        identity: Identity | None = None,
    ) -> None:
        """With the `identity` of the run's database, no other is opened or made."""
        if identity and identity_of(folder / DATABASE) != identity:
            raise DisplacedError
        self._folder = folder
        self._run = run
        self._setup = setup
        self._retention = retention
        self._connection = database.open_to_write(folder)
        try:
            newest = self._one("SELECT id, hash FROM records ORDER BY id DESC LIMIT 1")
            self._id, self._hash = newest or self._one("SELECT id, hash FROM base")
            run_and_entry = self._one(
                "SELECT run, entry FROM records WHERE entry NOT NULL ORDER BY id DESC LIMIT 1"
            )
            self._gap_is_open = bool(
                self._one(
                    "SELECT 1 FROM records WHERE type = 'gap' AND id > "
                    "(SELECT max(id) FROM records WHERE type = 'checkpoint')"
                )
            )
        except sqlite3.Error:
            self._connection.close()
            raise
        self.last_entry: int = run_and_entry[1] if run_and_entry[:1] == (run,) else -1
        self._files = {
            path: identity_of(path) for path in (folder / DATABASE, folder / f"{DATABASE}-wal")
        }

    def close(self) -> None:
        self._connection.close()

    def check_in_place(self) -> None:
        """SQLite goes on writing to a deleted file, and reports success."""
        if any(was and identity_of(path) != was for path, was in self._files.items()):
            raise DisplacedError

    def append(self, entries: Iterable[Entry]) -> int:
        """Store the entries durably, but not those already stored; gives the count of records."""
        record_id, record_hash = self._id, self._hash
        last_entry, gap_is_open = self.last_entry, self._gap_is_open
        rows = []
        with ExitStack() as afterwards, self._transaction():
            for entry in entries:
                changes = list(changes_of(entry.body))
                if entry.number is not None:
                    if entry.number <= last_entry:
                        continue
                    if lost := entry.number - last_entry - 1:
                        changes.insert(0, Change("gap", value=f"{lost} entries were lost"))
                        gap_is_open = True
                    last_entry = entry.number
                if "checkpoint" in entry.body:
                    changes.append(self._checkpoint(entry.body["checkpoint"]))
                    gap_is_open = False
                stamp = (entry.time_ms, self._run, entry.number, entry.scan)
                for change in changes:
                    record_id += 1
                    fields = (record_id, *stamp, *change)
                    record_hash = chain(record_hash, fields)
                    rows.append((*fields, record_hash))
            self._connection.executemany("INSERT INTO records VALUES (?,?,?,?,?,?,?,?,?,?,?)", rows)
            if any(Record._make(row).type in _OUTDATING for row in rows):
                afterwards.callback(marks.delete_others, self._connection, self._folder)
                marks.renew(self._connection, self._folder, record_id)
        self._id, self._hash = record_id, record_hash
        self.last_entry, self._gap_is_open = last_entry, gap_is_open
        # A note that lags behind is harmless, and the records are already safe.
        with suppress(OSError):
            database.write_head(self._folder, record_id, record_hash)
        return len(rows)

    def reserve(self) -> None:
        """Prove that the disk takes writes, and leave room in the log for one command's records.

        Once folded into the database the log is reused from its start, so the next commit lands
        on blocks that the file already owns, even if the disk fills up in between.
        """
        with self._transaction():
            self._connection.execute("UPDATE reserve SET content=randomblob(?)", [_RESERVE_BYTES])
        self._one("PRAGMA wal_checkpoint(PASSIVE)")

    def size_bytes(self) -> int:
        pages = self._one("PRAGMA page_count")[0] - self._one("PRAGMA freelist_count")[0]
        return int(pages * self._one("PRAGMA page_size")[0])

    def wants_checkpoint(self, now_ms: int) -> bool:
        newest = self._one(
            "SELECT id, time_ms FROM records WHERE type = 'checkpoint' ORDER BY id DESC LIMIT 1"
        )
        if self._gap_is_open or not newest:
            return True
        records, age_ms = self._id - newest[0], abs(now_ms - newest[1])
        fitting = self._retention.limit_bytes // _LIMIT_BYTES_PER_RECORD_BETWEEN_CHECKPOINTS
        is_old = records > 0 and age_ms >= _CHECKPOINT_AFTER_MS
        return bool(is_old or records >= min(fitting, _CHECKPOINT_AFTER_RECORDS))

    def prune(self, now_ms: int | None) -> bool:
        """Drop some of the oldest records, if they are due; says whether it dropped any.

        Without a time that can be trusted, only the size counts.
        Nothing from the newest checkpoint on is dropped: the retained state is read from there.
        """
        oldest = self._one("SELECT id FROM records ORDER BY id LIMIT 1")
        following = oldest and self._one(
            "SELECT id FROM records WHERE type = 'checkpoint' AND id > ? ORDER BY id LIMIT 1",
            oldest[0],
        )
        if not following:
            return False
        is_old = now_ms is not None and self._is_old(following[0] - 1, now_ms)
        if not is_old and self.size_bytes() <= self._retention.limit_bytes:
            return False
        last = min(following[0] - 1, oldest[0] + _PRUNE_AT_ONCE)
        with self._transaction():
            run = self._connection.execute
            run("UPDATE base SET (id, hash) = (SELECT id, hash FROM records WHERE id = ?)", [last])
            run("DELETE FROM records WHERE id <= ?", [last])
            run(
                "DELETE FROM documents WHERE digest NOT IN ("
                "SELECT subject FROM records WHERE type = 'checkpoint' UNION "
                "SELECT value FROM records WHERE type = 'checkpoint')"
            )
        self._connection.executescript("PRAGMA incremental_vacuum")
        return True

    def _is_old(self, record_id: int, now_ms: int) -> bool:
        (time_ms,) = self._one("SELECT time_ms FROM records WHERE id = ?", record_id)
        if time_ms > now_ms:
            # A wrong clock dated it, and it must not shelter all that follows.
            (time_ms,) = self._one(
                "SELECT time_ms FROM records WHERE type = 'checkpoint' AND id > ? AND time_ms <= ? "
                "ORDER BY id LIMIT 1",
                record_id,
                now_ms,
            ) or (now_ms,)
        return bool(now_ms - time_ms > self._retention.days * _DAY_MS)

    def _checkpoint(self, state: Json) -> Change:
        packed = database.pack(state)
        self._connection.executemany(
            "INSERT OR IGNORE INTO documents VALUES (?, ?)", [self._setup, packed]
        )
        return Change("checkpoint", self._setup[0], packed[0])

    def _one(self, query: str, *parameters: object) -> tuple[Any, ...]:
        rows = self._connection.execute(query, parameters).fetchall()
        return rows[0] if rows else ()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._connection.execute("BEGIN IMMEDIATE")
        try:
            yield
            self._connection.execute("COMMIT")
        finally:
            if self._connection.in_transaction:
                self._connection.execute("ROLLBACK")
