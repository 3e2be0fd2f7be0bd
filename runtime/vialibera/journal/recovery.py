"""What a start may take from the journal (SAF-3). Whatever is in doubt starts restrictive."""

from __future__ import annotations

import itertools
import shutil
import time
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from vialibera.engine.records import Alarm, Reason
from vialibera.files.messages import Wording, say
from vialibera.journal import database
from vialibera.journal.database import DATABASE, HEAD, UNRECORDED, DamageError
from vialibera.journal.folder import sync_folder
from vialibera.journal.reader import Reader, read_journal
from vialibera.journal.records import CLEAN, FIRST_HASH, Json
from vialibera.railway import Logic

# A start must not take longer as history grows; `journal` and `replay` check all of it.
_RECORDS_VERIFIED = 100_000
_LARGEST_CHECKED_WHOLE_BYTES = 64 * 2**20
_MOST_NAMES_SHOWN = 20
_COMPARED = ("station", "overrides", "charts")

_DAMAGED = Wording(
    "restart.damaged",
    "the journal is damaged: {cause}. It is kept in {folder}. The regime, the zones and the lines "
    "start restrictive; check each before you lift it, and enter any work on points and SCMT "
    "exclusion again",
)
_CHANGED = Wording(
    "restart.changed", "{what} changed since the last run, so the start-up hold applies"
)
_NEW = Wording("restart.new", "{before}; new, and started restrictive: {list}")
_GONE = Wording("restart.gone", "{before}; no longer there: {list}")


@dataclass(frozen=True)
class Start:
    run: int
    memory: dict[str, str]
    hold: bool = True
    alarms: tuple[Alarm, ...] = ()


@dataclass(frozen=True)
class _LastRun:
    run: int
    setup: Json
    memory: dict[str, str]
    stopped_clean: bool


def recover(folder: Path, logic: Logic, setup: Json) -> Start:
    try:
        last = _read_last_run(folder)
    except DamageError as damage:
        text = _DAMAGED(cause=damage, folder=_set_aside(folder))
        alarm = Alarm("station", "journal", "damaged", Reason.of("SAF-3", text))
        return Start(1, logic.restrictive_memory(), alarms=(alarm,))
    if last is None:
        return Start(1, {})
    start = Start(last.run + 1, last.memory, hold=not last.stopped_clean)
    changed = {part for part in _COMPARED if setup[part] != last.setup[part]}
    return _carry_over(start, logic, changed) if changed else start


def _carry_over(start: Start, logic: Logic, changed: set[str]) -> Start:
    """Keep what still has its element; a new element may be an old one renamed."""
    allowed = logic.retainable
    kept = {key: value for key, value in start.memory.items() if value in allowed.get(key, ())}
    new = {key: value for key, value in logic.restrictive_memory().items() if key not in kept}
    charts = say("restart.charts", "the statecharts have")
    station = say("restart.station", "the station file has")
    text = _CHANGED(what=charts if changed == {"charts"} else station)
    if restricted := {key: value for key, value in new.items() if value != allowed[key][0]}:
        text = _NEW(before=text, list=_listed(restricted))
    if gone := {key: value for key, value in start.memory.items() if key not in kept}:
        text = _GONE(before=text, list=_listed(gone))
    alarm = Alarm("station", "setup", "changed", Reason.of("SAF-3", text))
    return replace(start, memory=new | kept, hold=True, alarms=(alarm,))


def _listed(memory: dict[str, str]) -> str:
    shown = [f"{key} ({value})" for key, value in sorted(memory.items())[:_MOST_NAMES_SHOWN]]
    more = len(memory) - len(shown)
    return ", ".join(shown) + (f" and {more} more" if more else "")


def _read_last_run(folder: Path) -> _LastRun | None:
    was_written = database.read_head(folder) is not None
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
        memory, newest = dict(reader.document(checkpoint.value)["memory"]), checkpoint
        after = min(checkpoint.id - 1, reader.id_before_last(_RECORDS_VERIFIED))
        for newest in reader.verified(after):
            if newest.type == "retained" and newest.id > checkpoint.id:
                memory[newest.subject] = newest.value
        clean = (newest.type, newest.value) == ("stop", CLEAN)
        clean = clean and not (folder / UNRECORDED).exists()
        return _LastRun(newest.run, reader.document(checkpoint.subject), memory, clean)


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
