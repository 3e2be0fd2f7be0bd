"""What a start may take from the journal (SAF-3). Whatever is in doubt starts restrictive.

A doubt is a reason why a restriction may be missing. It leaves the setup unconfirmed (SAF-4), and
passes from run to run until it is confirmed. Doubts and orphans never change within a run, so they
are stored in the run's setup, which every checkpoint names and pruning therefore keeps.
"""

from __future__ import annotations

import itertools
import shutil
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from vialibera.engine.records import Alarm, Reason
from vialibera.files import BadInput, Problem
from vialibera.files.messages import Message, Wording, say
from vialibera.journal import database, marks
from vialibera.journal.carrying import Carried, Memory, carry_over, described, moves_between
from vialibera.journal.database import (
    BEHIND,
    DATABASE,
    HEAD,
    UNRECORDED,
    DamageError,
    Packed,
    pack,
    unpack,
)
from vialibera.journal.folder import sync_folder
from vialibera.journal.reader import Reader, read_journal
from vialibera.journal.records import CLEAN, FIRST_HASH, Json
from vialibera.journal.setup import differences, program_of
from vialibera.railway import Logic

# A start must not take longer as history grows; `journal` and `replay` check all of it.
_RECORDS_VERIFIED = 100_000
_LARGEST_CHECKED_WHOLE_BYTES = 64 * 2**20
_MOST_NAMES_SHOWN = 20
_SETUP, _UNCONFIRMED = "station/runtime/setup", "unconfirmed"

_DAMAGED = Wording(
    "restart.damaged",
    "the journal is damaged: {cause}. It is kept in {folder}. The regime, the zones and the lines "
    "start restrictive; check each before you lift it, and enter any work on points, SCMT "
    "exclusion, hold, bar and closing by hand again",
)
_RESTORED = Wording(
    "restart.restored",
    "the journal is a copy, or was moved; enter again each restriction given since it was made",
)
_INCOMPLETE = Wording(
    "restart.incomplete",
    "the last run could not store all that it retained; check each restriction",
)
_ORPHANED = Wording(
    "restart.orphaned",
    "these restrictions no longer fit the station file or the statecharts: {list}. Enter again "
    "those that still stand",
)
# By the name of the alarm: its element, and its words.
_DOUBTS = {
    "damaged": ("journal", _DAMAGED),
    "restored": ("journal", _RESTORED),
    "incomplete": ("journal", _INCOMPLETE),
    "orphaned": ("setup", _ORPHANED),
}
_CHANGED = Wording(
    "restart.changed", "{what} changed since the last run, so the start-up hold applies"
)
_STATION = say("restart.station", "the station file has")
_IO_MAP = say("restart.io_map", "the I/O map has")
_PARTS = {
    "station": _STATION,
    "overrides": _STATION,
    "joints": _STATION,
    "charts": say("restart.charts", "the statecharts have"),
    "io_map": _IO_MAP,
    "profiles": _IO_MAP,
    "detectors": _IO_MAP,
    "model": say("restart.model", "the control table has"),
}
_NEW = Wording("restart.new", "{before}; new, and started restrictive: {list}")


@dataclass(frozen=True)
class Start:
    run: int
    memory: Memory
    # The setup to store, with the orphans and the doubts.
    setup: Packed
    hold: bool = True
    alarms: tuple[Alarm, ...] = ()


@dataclass(frozen=True)
class _LastRun:
    run: int
    # None if it is this start's setup to the letter, and so has no orphans and no doubts.
    setup: Json | None
    memory: Memory
    stopped_clean: bool
    # By the name of the alarm, what its words need.
    doubts: Json


def recover(folder: Path, logic: Logic, setup: Packed) -> Start:
    try:
        last = _read_last_run(folder, setup)
    except DamageError as damage:
        doubts: Json = {"damaged": {"cause": str(damage), "folder": str(_set_aside(folder))}}
        return _in_doubt(Start(1, logic.restrictive_memory(), setup), doubts, logic)
    if last is None:
        return Start(1, {}, setup)
    doubts = last.doubts
    carried = Carried(last.memory, last.setup.get("orphans", {}) if last.setup else {})
    alarms: tuple[Alarm, ...] = ()
    present = unpack(*setup) if last.setup else {}
    changed = differences(last.setup or {}, present)
    if last.setup and changed:
        moves = moves_between(last.setup, present)
        carried = carry_over(last.memory, carried.orphans, program_of(last.setup), logic, moves)
        text = _changed(changed, carried.new)
        alarms = (Alarm("station", "setup", "changed", Reason.of("SAF-3", text)),)
    if carried.unplaced:
        earlier = doubts.get("orphaned", {}).get("list", ())
        doubts["orphaned"] = {"list": sorted({*earlier, *described(carried.unplaced)})}
    if carried.orphans:
        setup = pack(present | {"orphans": carried.orphans})
    hold = bool(changed) or not last.stopped_clean
    start = Start(last.run + 1, carried.memory, setup, hold, alarms)
    return _in_doubt(start, doubts, logic) if doubts else start


def can_wait_for_confirmation(logic: Logic) -> bool:
    return _UNCONFIRMED in logic.retainable.get(_SETUP, ())


def _in_doubt(start: Start, doubts: Json, logic: Logic) -> Start:
    alarms = tuple(_alarm(name, names) for name, names in doubts.items())
    if not can_wait_for_confirmation(logic):
        cause = f"these statecharts have no confirm setup, and {alarms[0].reason.text}"
        fix = "copy the machine setup from the shipped station.yaml, with its uses"
        raise BadInput(Problem("--charts", None, cause, fix))
    memory = start.memory | {_SETUP: _UNCONFIRMED}
    setup = pack(unpack(*start.setup) | {"doubts": doubts})
    return Start(start.run, memory, setup, True, start.alarms + alarms)


def _alarm(name: str, names: Json) -> Alarm:
    element, wording = _DOUBTS[name]
    texts = {key: ", ".join(text) if key == "list" else text for key, text in names.items()}
    rule = "SAF-3" if element == "journal" else "SAF-4"
    return Alarm("station", element, name, Reason.of(rule, wording(**texts)))


def _changed(parts: set[str], new: Memory) -> Message:
    text = _CHANGED(what=next(what for part, what in _PARTS.items() if part in parts))
    if not new:
        return text
    shown, more = described(new)[:_MOST_NAMES_SHOWN], len(new) - _MOST_NAMES_SHOWN
    return _NEW(before=text, list=", ".join(shown) + (f" (+{more})" if more > 0 else ""))


def _read_last_run(folder: Path, present: Packed) -> _LastRun | None:
    marks.spoil_if_moved(folder)
    is_marked, is_behind = bool(marks.found_in(folder)), (folder / BEHIND).exists()
    was_written = database.read_head(folder) is not None or is_marked or is_behind
    if not (folder / DATABASE).exists():
        if was_written:
            raise DamageError(f"{DATABASE} is missing")
        return None
    if not was_written and _has_no_records(folder):
        return None
    with read_journal(folder, is_locked=True) as reader:
        if (folder / DATABASE).stat().st_size <= _LARGEST_CHECKED_WHOLE_BYTES:
            reader.check_structure()
        checkpoint = reader.checkpoint_before()
        if checkpoint is None:
            raise DamageError("it has no checkpoint")
        reader.refuse_centre()
        memory, newest = dict(reader.document(checkpoint.value)["memory"]), checkpoint
        after = min(checkpoint.id - 1, reader.id_before_last(_RECORDS_VERIFIED))
        for newest in reader.verified(after):
            if newest.id > checkpoint.id:
                is_behind |= newest.type == "gap"
                if newest.type == "retained":
                    memory[newest.subject] = newest.value
        stored, mark = reader.packed_document(checkpoint.subject), marks.stored(reader.connection)
    setup = None if stored == present else unpack(*stored)
    doubts = dict(setup.get("doubts", {})) if setup and memory.get(_SETUP) == _UNCONFIRMED else {}
    is_copy = not mark.is_in(folder) if mark else is_marked
    if is_copy or reader.head is None:
        doubts["restored"] = {}
    if is_behind:
        doubts["incomplete"] = {}
    clean = (newest.type, newest.value) == ("stop", CLEAN) and not (folder / UNRECORDED).exists()
    clean = clean and mark is not None and mark.boot == marks.this_boot()
    return _LastRun(newest.run, setup, memory, clean, doubts)


def _has_no_records(folder: Path) -> bool:
    """Whether the very first start was cut short before it stored anything."""
    with (
        database.telling_damage_from_failure(folder),
        closing(Reader(folder, is_locked=True)) as reader,
    ):
        if database.is_empty(reader.connection):
            return True
        database.check_format(reader.connection, folder)
        return next(reader.records(), None) is None


def _set_aside(folder: Path) -> Path:
    stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    names = (f"damaged-{stamp}{f'-{count}' if count else ''}" for count in itertools.count())
    kept = next(folder / name for name in names if not (folder / name).exists())
    kept.mkdir()
    # The note stays until a new journal has replaced it, so a crash here is damage again.
    if database.read_head(folder):
        shutil.copy2(folder / HEAD, kept / HEAD)
    else:
        database.write_head(folder, 1, FIRST_HASH)
    for name in (f"{DATABASE}-shm", f"{DATABASE}-wal", DATABASE):
        if (folder / name).exists():
            (folder / name).rename(kept / name)
    sync_folder(kept)
    sync_folder(folder)
    return kept
