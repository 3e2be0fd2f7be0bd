"""Searching a journal page by page, and finding what changed up to any moment of it.

Records are in the order of their ids; their times follow a wall clock, which may jump. A moment is
the end of an entry, since half an entry is a picture that never was. What it showed is that of the
checkpoint before it, with the `state` records since. Checkpoints are at most 50,000 records apart,
which bounds the work for a moment whatever the journal's size.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from vialibera.journal.reader import Filter, Reader
from vialibera.journal.records import Json, Record

_RECORDS_AT_ONCE = 50_000
_RECORDS_AHEAD = 2000
# More than lies between a record and the checkpoint that follows it.
_CHECKPOINT_SLACK_MS = 15 * 60_000
# After one of these the picture does not follow from the last.
_BREAKS = ("start", "stop", "gap")
# Not even the time of an instructor's step may show, and it changes no picture by itself.
_PLAYED = "type != 'instructor'"

Blank = Literal["stopped", "unrecorded"]


class Page(NamedTuple):
    records: list[Record]
    # The id to go on from; None once nothing more can match.
    resume: int | None


def search(
    reader: Reader, wanted: Filter, start: int | None, count: int, seconds: float, *, forwards: bool
) -> Page:
    """Up to `count` records beyond the id `start`, nearest first; fewer if `seconds` run out."""
    low, high = _ids_of_span(reader, wanted)
    if start is not None:
        low, high = (max(low, start + 1), high) if forwards else (low, min(high, start - 1))
    tests, values = wanted.as_sql()
    clause = f"id BETWEEN ? AND ? AND {tests} ORDER BY id {'ASC' if forwards else 'DESC'} LIMIT ?"
    found: list[Record] = []
    deadline_s = time.monotonic() + seconds
    while low <= high:
        if forwards:
            first, last = low, min(high, low + _RECORDS_AT_ONCE)
            low = last + 1
        else:
            first, last = max(low, high - _RECORDS_AT_ONCE), high
            high = first - 1
        found += reader.where(clause, first, last, *values, count - len(found))
        if len(found) == count:
            return Page(found, found[-1].id)
        if low <= high and time.monotonic() >= deadline_s:
            return Page(found, last if forwards else first)
    return Page(found, None)


def _ids_of_span(reader: Reader, wanted: Filter) -> tuple[int, int]:
    """Times have no index, so the checkpoints stand in for one."""
    ((low, high),) = reader.rows(
        "SELECT (SELECT min(id) FROM records), (SELECT max(id) FROM records)"
    )
    if wanted.since_ms is not None or wanted.until_ms is not None:
        marks = reader.rows("SELECT id, time_ms FROM records WHERE type = 'checkpoint' ORDER BY id")
        if wanted.since_ms is not None:
            early_ms = wanted.since_ms - _CHECKPOINT_SLACK_MS
            low = max(
                (id for id, _ in itertools.takewhile(lambda m: m[1] < early_ms, marks)), default=low
            )
        if wanted.until_ms is not None:
            late_ms = wanted.until_ms + _CHECKPOINT_SLACK_MS
            high = min(
                (id for id, _ in itertools.takewhile(lambda m: m[1] > late_ms, marks[::-1])),
                default=high,
            )
    return low or 1, high or 0


def extent_ms(reader: Reader) -> tuple[int, int] | None:
    ends = [_one(reader, f"{_PLAYED} ORDER BY id {way}") for way in ("ASC", "DESC")]
    return (ends[0].time_ms, ends[1].time_ms) if ends[0] and ends[1] else None


@dataclass(frozen=True)
class Moment:
    # The first and the last record of its entry.
    first: Record
    last: Record
    time_ms: int
    checkpoint: Record | None
    # Why there is no picture, if there is none.
    blank: Blank | None
    # By `KIND.NAME`, the words that changed since the checkpoint.
    changed: dict[str, str]
    # The entries that follow, as far as they follow from this picture; and the record after them.
    ahead: list[list[Record]]
    beyond: Record | None


def moment_at(reader: Reader, record_id: int | None, time_ms: int | None) -> Moment | None:
    """At that record, or else at that time, or else the newest; None if the journal is empty."""
    if record_id is None and time_ms is not None:
        record_id = _last_id_by(reader, time_ms)
    record = _one(
        reader, f"id <= ? AND {_PLAYED} ORDER BY id DESC", 2**62 if record_id is None else record_id
    )
    if not (record := record or _one(reader, f"{_PLAYED} ORDER BY id")):
        return None
    first, last = _entry_of(reader, record)
    following = reader.where(f"id > ? AND {_PLAYED} ORDER BY id LIMIT {_RECORDS_AHEAD}", last.id)
    is_later = bool(following and time_ms is not None and time_ms > last.time_ms)
    checkpoint = _one(reader, "type = 'checkpoint' AND id <= ? ORDER BY id DESC", last.id)
    blank = _blank(reader, checkpoint, last, following[0] if is_later else None)
    changed, ahead = {}, []
    if checkpoint and not blank:
        changes = reader.rows(
            "SELECT subject, value, max(id) FROM records "
            "WHERE id > ? AND id <= ? AND type = 'state' GROUP BY subject",
            checkpoint.id,
            last.id,
        )
        changed = {subject: words for subject, words, _ in changes}
        ahead = _unbroken(following, last.run)
    beyond = following[sum(map(len, ahead)) :]
    shown_ms = time_ms if is_later and time_ms else last.time_ms
    return Moment(
        first, last, shown_ms, checkpoint, blank, changed, ahead, next(iter(beyond), None)
    )


def _last_id_by(reader: Reader, time_ms: int) -> int | None:
    checkpoint = reader.checkpoint_before(time_ms)
    after = checkpoint.id if checkpoint else 0
    later = _one(reader, "id > ? AND time_ms > ? ORDER BY id", after, time_ms)
    return later.id - 1 if later else None


def _entry_of(reader: Reader, record: Record) -> tuple[Record, Record]:
    if record.entry is None:
        return record, record
    other, key = "(run != ? OR entry IS NOT ?)", (record.id, record.run, record.entry)
    before = _one(reader, f"id < ? AND {other} ORDER BY id DESC", *key)
    after = _one(reader, f"id > ? AND {other} ORDER BY id", *key)
    first = _one(reader, "id > ? ORDER BY id", before.id if before else 0)
    last = _one(reader, "id < ? ORDER BY id DESC", after.id if after else 2**62)
    return first or record, last or record


def _blank(
    reader: Reader, checkpoint: Record | None, last: Record, coming: Record | None
) -> Blank | None:
    """`coming` is the next record, if the time asked for lies between `last` and it."""
    if checkpoint is None or checkpoint.run != last.run:
        return "unrecorded"
    breaks = "id > ? AND id <= ? AND type IN ('stop', 'gap') ORDER BY id DESC"
    if broken := _one(reader, breaks, checkpoint.id, last.id):
        return "stopped" if broken.type == "stop" else "unrecorded"
    # A station at rest writes nothing, so nobody knows when it was killed or the loss began.
    if coming and (coming.type == "gap" or coming.run != last.run):
        return "unrecorded"
    return None


def _unbroken(following: list[Record], run: int) -> list[list[Record]]:
    grouped = itertools.groupby(following, lambda r: (r.run, r.entry, r.entry is None and r.id))
    entries = [list(records) for _, records in grouped]
    if len(following) == _RECORDS_AHEAD:
        # The last may have been cut short.
        entries.pop()

    def follows(entry: list[Record]) -> bool:
        return entry[0].run == run and not any(record.type in _BREAKS for record in entry)

    return list(itertools.takewhile(follows, entries))


def links_since(reader: Reader, checkpoint: Record, last: Record) -> dict[str, bool]:
    clause = "id > ? AND id <= ? AND type = 'alarm' AND subject LIKE 'device.%' ORDER BY id"
    return links_in(reader.where(clause, checkpoint.id, last.id))


def links_in(records: Iterable[Record]) -> dict[str, bool]:
    """Whether each device that these records tell of is up after them."""
    return {
        record.subject.removeprefix("device."): record.value == "cleared"
        for record in records
        if record.type == "alarm"
        and record.subject.startswith("device.")
        and record.detail.startswith('{"alarm":"link"')
    }


def _one(reader: Reader, clause: str, *parameters: object) -> Record | None:
    return next(iter(reader.where(f"{clause} LIMIT 1", *parameters)), None)


def by_kind(words: dict[str, str]) -> Json:
    """From the form of `state` records to that of the API's `elements`."""
    elements: Json = {}
    for subject, value in words.items():
        kind, _, name = subject.partition(".")
        elements.setdefault(kind, {})[name] = value.split()
    return elements
