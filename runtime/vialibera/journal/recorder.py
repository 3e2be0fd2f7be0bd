"""The journal's thread: it batches entries, and outlasts a full or failing disk."""

from __future__ import annotations

import itertools
import marshal
import shutil
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from pathlib import Path

from vialibera.files.messages import say, text_of
from vialibera.journal.clock import SteadyClock
from vialibera.journal.database import BEHIND, DisplacedError, note_behind
from vialibera.journal.records import Entry, wall_clock_ms
from vialibera.journal.writer import Writer

_BATCH_S = 0.25
_RETRY_S = 1.0
_MOST_WAITING_BYTES = 8 * 2**20
_ENTRIES_PER_COMMIT = 2000
_LEAST_FREE_BYTES = 256 * 1024


@dataclass(frozen=True)
class Health:
    # Why commands cannot be stored, if they cannot.
    fault: str | None = None
    # Entries up to this number need no longer be kept by the scan.
    last_entry: int = -1
    wants_checkpoint: bool = False
    records: int = 0
    errors: int = 0
    waiting_entries: int = 0
    size_bytes: int = 0
    free_bytes: int = 0
    # How long this round's commit took, if it had one.
    commit_s: float | None = None


class Recorder:
    """`report` is called in the journal's thread after each round."""

    def __init__(
        self, folder: Path, open_writer: Callable[[], Writer], report: Callable[[Health], object]
    ) -> None:
        self._folder = folder
        self._open_writer = open_writer
        self._report = report
        self._writer: Writer | None = None
        self._health = Health()
        self._retry_at = 0.0
        self._clock = SteadyClock(wall_clock_ms(), _monotonic_ms())
        # Entries that change what is retained: how many were added, and how many stored.
        self._retaining = self._retaining_stored = 0
        self._is_behind = False
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._waiting: deque[bytes] = deque()
        self._waiting_bytes = 0
        self.lost_entries = 0
        self._flushes: list[tuple[Future[str | None], bool]] = []
        self._closing = False
        self._thread = threading.Thread(target=self._work, name="journal", daemon=True)

    @property
    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def add(self, entry: Entry) -> None:
        # Packed, since hours of entries may wait here for a full disk.
        packed = marshal.dumps(tuple(entry))
        with self._lock:
            self._waiting.append(packed)
            self._waiting_bytes += len(packed)
            while self._waiting_bytes > _MOST_WAITING_BYTES and len(self._waiting) > 1:
                self._waiting_bytes -= len(self._waiting.popleft())
                self.lost_entries += 1
        if entry.body.get("memory"):
            # Not all of these come from a command, which would ask for a flush.
            self._retaining += 1
            self._wake.set()

    def flush(self, *, reserve: bool = False) -> Future[str | None]:
        """Store what was added so far; the result is None, or why that failed.

        With `reserve` it also fails unless there is room for one more command.
        """
        done: Future[str | None] = Future()
        with self._lock:
            self._flushes.append((done, reserve))
        self._wake.set()
        return done

    def close(self, timeout_s: float) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(timeout_s)

    def _work(self) -> None:
        while True:
            self._wake.clear()
            closing = self._closing
            with self._lock:
                flushes, self._flushes = self._flushes, []
            if closing or flushes or time.monotonic() >= self._retry_at:
                self._round(flushes)
            if closing:
                break
            self._wake.wait(_BATCH_S)
        if self._writer:
            self._writer.close()

    def _round(self, flushes: list[tuple[Future[str | None], bool]]) -> None:
        health = replace(self._health, commit_s=None)
        stored, retaining = False, self._retaining
        try:
            writer = self._writer = self._writer or self._open_writer()
            writer.check_in_place()
            for _ in range(0, len(self._waiting), _ENTRIES_PER_COMMIT):
                health = self._store(writer, health)
                writer.check_in_place()
            stored, self._retaining_stored = True, retaining
            if self._is_behind:
                (self._folder / BEHIND).unlink(missing_ok=True)
                self._is_behind = False
            health = self._maintain(writer, health, any(reserve for _, reserve in flushes))
        except (sqlite3.Error, OSError) as error:
            health = replace(health, fault=text_of(error), errors=health.errors + 1)
            if isinstance(error, DisplacedError) or retaining > self._retaining_stored:
                self._is_behind = True
                note_behind(self._folder)
        self._retry_at = time.monotonic() + _RETRY_S if health.fault else 0
        self._health = replace(health, waiting_entries=len(self._waiting))
        self._report(self._health)
        for done, reserve in flushes:
            if done.set_running_or_notify_cancel():
                done.set_result(None if stored and not reserve else health.fault)

    def _store(self, writer: Writer, health: Health) -> Health:
        with self._lock:
            batch = list(itertools.islice(self._waiting, _ENTRIES_PER_COMMIT))
        started = time.monotonic()
        records = writer.append(Entry(*marshal.loads(packed)) for packed in batch)
        done = set(map(id, batch))
        with self._lock:
            while self._waiting and id(self._waiting[0]) in done:
                self._waiting_bytes -= len(self._waiting.popleft())
        return replace(
            health,
            last_entry=writer.last_entry,
            records=health.records + records,
            commit_s=time.monotonic() - started,
        )

    def _maintain(self, writer: Writer, health: Health, reserve: bool) -> Health:
        now_ms = wall_clock_ms()
        if writer.prune(now_ms if self._clock.is_trusted(now_ms, _monotonic_ms()) else None):
            self._wake.set()
        free_bytes = shutil.disk_usage(self._folder).free
        fault = say("disk.full", "the disk is full") if free_bytes < _LEAST_FREE_BYTES else None
        # A small write may succeed on a full disk, so only a reservation ends a fault.
        if not fault and (reserve or health.fault):
            writer.reserve()
        return replace(
            health,
            fault=fault,
            wants_checkpoint=writer.wants_checkpoint(now_ms),
            size_bytes=writer.size_bytes(),
            free_bytes=free_bytes,
        )


def _monotonic_ms() -> int:
    return time.monotonic_ns() // 1_000_000
