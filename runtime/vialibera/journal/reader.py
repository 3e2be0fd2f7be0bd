"""Reading and verifying a journal, also while a runtime writes it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vialibera.files import BadInput, Problem, did_you_mean
from vialibera.journal import database
from vialibera.journal.database import DamageError
from vialibera.journal.records import RECORD_TYPES, Json, Record, chain

# Short reads, so that a slow consumer never keeps the writer from reusing its log.
_PAGE_RECORDS = 2000
_FOR_REPLAY_ONLY = ("step", "checkpoint")
# A state, an alarm, a wire or a retained value of the element, a command that names it; or a
# route that it begins or ends.
_OF_ELEMENT = (
    "(instr('.' || lower(replace(subject, '/', '.')) || '.', '.' || lower(?) || '.') "
    "OR instr(' ' || lower(subject) || ' ', ' ' || lower(?) || ' ') "
    "OR ((type = 'command' OR subject GLOB 'route.*') AND instr("
    "' ' || lower(replace(replace(subject, '.', ' '), '-', ' ')) || ' ', ' ' || lower(?) || ' ')))"
)
_HAS_TEXT = (
    "subject LIKE ? ESCAPE '\\' OR value LIKE ? ESCAPE '\\' OR user LIKE ? ESCAPE '\\' "
    "OR (detail != '' AND json_valid(detail) AND EXISTS (SELECT 1 FROM json_tree(detail) AS part "
    "WHERE part.key IN ('rule', 'text', 'alarm') AND part.atom LIKE ? ESCAPE '\\'))"
)


@dataclass(frozen=True)
class Filter:
    types: Sequence[str] = ()
    # A shell pattern, matched anywhere in the subject.
    subject: str | None = None
    user: str | None = None
    run: int | None = None
    since_ms: int | None = None
    until_ms: int | None = None
    # NAME or KIND.NAME, in any case.
    element: str | None = None
    # Each word must occur in the subject, value, user or reasons; `a|b` is either.
    text: str | None = None

    def as_sql(self) -> tuple[str, list[object]]:
        tests = {
            "subject GLOB ?": self.subject and f"*{self.subject}*",
            "user = ?": self.user,
            "run = ?": self.run,
            "time_ms >= ?": self.since_ms,
            "time_ms < ?": self.until_ms,
        }
        given = {test: value for test, value in tests.items() if value is not None}
        types = f"type IN ({','.join('?' * len(self.types))})" if self.types else "1"
        clauses = [types, *given]
        values: list[object] = [*self.types, *given.values()]
        if element := ".".join((self.element or "").split()):
            clauses.append(_OF_ELEMENT)
            name = element.partition(".")[2] or element
            values += [element, name, name]
        for word in (self.text or "").split():
            choices = [re.sub(r"[%_\\]", r"\\\g<0>", each) for each in word.split("|") if each] or [
                word
            ]
            clauses.append(f"({' OR '.join([_HAS_TEXT] * len(choices))})")
            values += [f"%{each}%" for each in choices for _ in range(_HAS_TEXT.count("?"))]
        return " AND ".join(clauses), values


def checked_types(given: Sequence[str], option: str) -> list[str]:
    """Those typed, with or without commas; by default, all that are for people."""
    types = list(dict.fromkeys(word.strip().lower() for item in given for word in item.split(",")))
    if unknown := [word for word in types if word not in RECORD_TYPES]:
        known = f"use {', '.join(RECORD_TYPES)}"
        raise BadInput(
            Problem(option, None, f"{word} is no type", did_you_mean(word, RECORD_TYPES) or known)
            for word in unknown
        )
    return types or [word for word in RECORD_TYPES if word not in _FOR_REPLAY_ONLY]


EVERYTHING = Filter()


class Reader:
    def __init__(self, folder: Path, *, is_locked: bool = False) -> None:
        self._folder = folder
        # The note first: read later, it might name a record newer than those we have seen.
        self.head = database.read_head(folder)
        self.connection = database.open_to_read(folder, is_locked=is_locked)

    def close(self) -> None:
        self.connection.close()

    def records(self, wanted: Filter = EVERYTHING, after: int = 0) -> Iterator[Record]:
        tests, values = wanted.as_sql()
        query = f"SELECT * FROM records WHERE id > ? AND {tests} ORDER BY id LIMIT {_PAGE_RECORDS}"
        while page := self.rows(query, after, *values):
            yield from map(_record_of, page)
            after = page[-1][0]

    def where(self, clause: str, *parameters: object) -> list[Record]:
        return list(
            map(_record_of, self.rows(f"SELECT * FROM records WHERE {clause}", *parameters))
        )

    def id_before_last(self, count: int, wanted: Filter = EVERYTHING) -> int:
        """The id after which only `count` wanted records remain."""
        tests, values = wanted.as_sql()
        query = f"SELECT id FROM records WHERE {tests} ORDER BY id DESC LIMIT 1 OFFSET ?"
        rows = self.rows(query, *values, count)
        return int(rows[0][0]) if rows else 0

    def checkpoint_before(self, time_ms: int | None = None) -> Record | None:
        rows = self.rows(
            "SELECT * FROM records WHERE type = 'checkpoint' AND time_ms <= coalesce(?, time_ms) "
            "ORDER BY id DESC LIMIT 1",
            time_ms,
        )
        return _record_of(rows[0]) if rows else None

    def document(self, digest: str) -> Json:
        return database.unpack(*self.packed_document(digest))

    def packed_document(self, digest: str) -> database.Packed:
        rows = self.rows("SELECT content FROM documents WHERE digest = ?", digest)
        if not rows:
            raise DamageError(f"the stored document {digest[:12]} is missing")
        return digest, rows[0][0]

    def refuse_centre(self) -> None:
        newest = self.checkpoint_before()
        if newest and newest.entry is None and database.CENTRE in self.document(newest.subject):
            raise BadInput(
                Problem(str(self._folder), None, "is a centre's folder, not a station's")
            )

    def verified(self, after: int = 0) -> Iterator[Record]:
        """The records, each checked against the chain; `DamageError` at the first that fails."""
        before = self.rows("SELECT id, hash FROM records WHERE id = ?", after)
        last_id, last_hash = before[0] if before else self._base()
        for record in self.records(after=after):
            if record.id != last_id + 1:
                pruned_id, last_hash = self._base()
                if record.id != pruned_id + 1:
                    raise DamageError(f"records {last_id + 1} to {record.id - 1} are missing")
            if not isinstance(last_hash, bytes) or chain(last_hash, record[:-1]) != record.hash:
                raise DamageError(f"record {record.id} was changed: the hash chain breaks there")
            if self.head and self.head[0] == record.id and self.head[1] != record.hash:
                raise DamageError(f"the chain up to record {record.id} was rewritten")
            last_id, last_hash = record.id, record.hash
            yield record
        if self.head and self.head[0] > last_id:
            raise DamageError(f"its newest records, {last_id + 1} to {self.head[0]}, are missing")

    def verify(self) -> Record | None:
        """Check every record and document; gives the newest record."""
        record = None
        for record in self.verified():  # noqa: B007 - the last one is the result
            pass
        for (digest,) in self.rows(
            "SELECT subject FROM records WHERE type = 'checkpoint' UNION "
            "SELECT value FROM records WHERE type = 'checkpoint'"
        ):
            self.document(digest)
        return record

    def check_structure(self) -> None:
        if (verdict := self.rows("PRAGMA quick_check(1)")[0][0]) != "ok":
            raise DamageError(f"SQLite finds it malformed ({verdict.splitlines()[-1]})")

    def _base(self) -> tuple[Any, ...]:
        rows = self.rows("SELECT id, hash FROM base")
        if len(rows) != 1 or not isinstance(rows[0][0], int):
            raise DamageError("the start of its hash chain is missing")
        return rows[0]

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self.connection.execute(query, parameters).fetchall()


def _record_of(row: tuple[Any, ...]) -> Record:
    if len(row) != len(Record._fields):
        raise DamageError("its table of records was altered")
    return Record._make(row)


@contextmanager
def read_journal(folder: Path, *, is_locked: bool = False) -> Iterator[Reader]:
    """`is_locked` says that the caller holds the journal, which can then be read on a full disk."""
    if folder.name == database.DATABASE:
        folder = folder.parent
    if not (folder / database.DATABASE).is_file():
        fix = "name the folder that was given to run as --data"
        raise BadInput(Problem(str(folder), None, "holds no journal", fix))
    with (
        database.telling_damage_from_failure(folder),
        closing(Reader(folder, is_locked=is_locked)) as reader,
    ):
        database.check_format(reader.connection, folder)
        yield reader
