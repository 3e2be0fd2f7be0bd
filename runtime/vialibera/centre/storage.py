"""The centre's data folder: a journal in the stations' format, and the file of train numbers."""

from __future__ import annotations

import asyncio
import json
import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from itertools import count
from pathlib import Path

from vialibera.centre import memory
from vialibera.centre.control import Control
from vialibera.files import BadInput, Problem, read_bytes
from vialibera.files.messages import Wording, text_of
from vialibera.journal import database
from vialibera.journal.database import DamageError
from vialibera.journal.reader import Filter, read_journal
from vialibera.journal.recorder import Health, Recorder
from vialibera.journal.records import Entry, Json, Record, wall_clock_ms
from vialibera.journal.writer import Retention, Writer
from vialibera.web import limits

TRAINS = "trains.json"

_DISK_S = 5.0
_COMMANDS = Filter(["command"])
_DAMAGED = Wording("centre.numbers_damaged", "{file} was damaged, and all train numbers are lost")
_DROPPED = Wording("centre.numbers_dropped", "the line has changed under these trains: {numbers}")


class Storage:
    def __init__(self, folder: Path, line_name: str) -> None:
        self._folder = folder
        self.log: deque[Json] = deque(maxlen=limits.LOG_ENTRIES)
        run = self._read_journal() + 1
        self._ids = count(wall_clock_ms() * 1000)
        setup = database.pack({database.CENTRE: line_name})
        writer = partial(Writer, folder, run, setup, Retention())
        self._recorder = Recorder(folder, writer, self._take_health)
        self._health = Health()
        self._saving = asyncio.Lock()
        self._saved: Json = {}
        self._save_fault: str | None = None
        start = {"station": line_name, "hold": False, "version": version("vialibera")}
        self.record({"start": start, "checkpoint": {}})

    @property
    def fault(self) -> str | None:
        return self._health.fault or self._save_fault

    def start(self) -> None:
        self._recorder.start()

    def close(self) -> None:
        self.record({"stop": "clean"})
        self._recorder.close(_DISK_S)

    def record(self, body: Json) -> None:
        self._recorder.add(Entry(None, 0, wall_clock_ms(), body))

    async def record_command(self, entry: Json, show: Callable[[Json], None]) -> None:
        """`entry` is as the log shows it. Returns once it is on disk, or the disk has failed."""
        entry = {"id": next(self._ids), "time_ms": wall_clock_ms(), **entry}
        self.log.append(entry)
        show(entry)
        subject = f"{entry['station'] or 'centre'}: {entry['command']}"
        notes = [{"rule": "CTR-3", "text": f"for train {entry['train']}"}] if entry["train"] else []
        more = {key: entry[key] for key in ("station", "train")}
        self.record({"command": entry | {"command": subject, "notes": notes, "more": more}})
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.wrap_future(self._recorder.flush()), _DISK_S)

    def recall(self, control: Control) -> str | None:
        """Gives what was lost, if anything was."""
        path = self._folder / TRAINS
        if not path.exists():
            return None
        try:
            saved = json.loads(read_bytes(path))
            if saved["format"] > memory.FORMAT:
                cause = "was written by a later release"
                raise BadInput(Problem(str(path), None, cause, "upgrade vialibera"))
            dropped = memory.recall(control, saved, saved["time_ms"], wall_clock_ms())
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            # What the DCO had taken over is lost too.
            control.is_automatic = False
            path.replace(path.with_suffix(".damaged"))
            return _DAMAGED(file=TRAINS)
        return _DROPPED(numbers=", ".join(dropped)) if dropped else None

    async def save(self, control: Control) -> None:
        async with self._saving:
            remembered = memory.remember(control)
            if remembered == self._saved:
                return
            try:
                await asyncio.to_thread(self._write, remembered | {"time_ms": wall_clock_ms()})
                self._saved, self._save_fault = remembered, None
            except OSError as error:
                self._save_fault = error.strerror or text_of(error)

    def _write(self, content: Json) -> None:
        draft = self._folder / f"{TRAINS}.new"
        with draft.open("w", encoding="ascii") as file:
            file.write(json.dumps(content, separators=(",", ":")))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._folder / TRAINS)

    def _take_health(self, health: Health) -> None:
        """In the journal's thread. Old records are dropped from one checkpoint to the next."""
        self._health = health
        if health.wants_checkpoint and not (health.fault or health.waiting_entries):
            self.record({"checkpoint": {}})

    def _read_journal(self) -> int:
        """Fills the log, and gives the number of the last run."""
        if not (self._folder / database.DATABASE).exists():
            return 0
        try:
            with read_journal(self._folder) as reader:
                if not (checkpoint := reader.checkpoint_before()):
                    return 0
                if database.CENTRE not in reader.document(checkpoint.subject):
                    fix = "give the centre a folder of its own"
                    raise BadInput(Problem(str(self._folder), None, "is a station's folder", fix))
                after = reader.id_before_last(limits.LOG_ENTRIES, _COMMANDS)
                self.log.extend(map(_log_entry, reader.records(_COMMANDS, after)))
                return checkpoint.run
        except (DamageError, ValueError, KeyError) as error:
            cause, fix = f"its journal is damaged: {error}", "move the files journal.* away"
            raise BadInput(Problem(str(self._folder), None, cause, fix)) from error


def _log_entry(record: Record) -> Json:
    details = {key: record.details[key] for key in ("role", "station", "train", "reasons")}
    said = {"command": record.subject.partition(": ")[2], "result": record.value}
    return {"id": record.id, "time_ms": record.time_ms, "user": record.user, **said, **details}
