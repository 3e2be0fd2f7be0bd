"""The scan's end of the web process: it starts it, feeds it, and replaces it, without waiting."""

from __future__ import annotations

import asyncio
import itertools
import os
import signal
import socket
import subprocess
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from marshal import loads

from vialibera.journal.records import Entry, Json
from vialibera.scan import messages
from vialibera.scan.messages import Descriptors, Message, Order

_MOST_UNSTORED_BYTES = 8 * 2**20
_MOST_UNSENT_BYTES = 2 * _MOST_UNSTORED_BYTES
_FRAMES_PER_SEND = 64
_REQUESTS_PER_SCAN = 4
# With the second or two that its successor needs, commands are back within five.
_SILENCE_S = 3.0
# A longer pause between two looks is the scan's own, and says nothing of the web process.
_LOOK_S = 1.0
_START_S = 120.0
# A successor that takes this many times as long as the last start has hung in starting.
_START_MARGIN = 5
_FIRST_PAUSE_S = 0.1
_LONGEST_PAUSE_S = 10.0
_STABLE_AFTER_S = 10.0
_STOP_S = 5.0
_POLL_S = 0.01


class _WebProcess:
    """One life of the web process. Making it forks, so that is done in a thread."""

    def __init__(
        self, command: Sequence[str], listener: int, journal_lock: int, start_s: float
    ) -> None:
        self._start_s = start_s
        self.feed, their_feed = socket.socketpair()
        self.requests, their_requests = socket.socketpair(type=socket.SOCK_DGRAM)
        self.mailbox, their_mailbox = socket.socketpair(type=socket.SOCK_DGRAM)
        self.feed.setblocking(False)
        self.unsent: deque[bytes | memoryview] = deque()
        self.unsent_bytes = 0
        self.started_s = time.monotonic()
        self.is_heard = False
        self.silence_s = 0.0
        self._looked_s = self.started_s
        theirs = (their_feed, their_requests, their_mailbox, self.mailbox)
        descriptors = Descriptors(listener, *(end.fileno() for end in theirs))
        # The child inherits the mask: Ctrl-C stops the scan, which then stops the child.
        signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT))
        # And this thread's class: never real-time, and never taking the processor on waking.
        with suppress(OSError, AttributeError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        with their_feed, their_requests, their_mailbox:
            self.process = subprocess.Popen(
                [*command, *map(str, descriptors)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=(*descriptors, journal_lock),
            )

    def queue(self, frame: bytes) -> None:
        self.unsent.append(frame)
        self.unsent_bytes += len(frame)

    def flush(self) -> None:
        try:
            sent = self.feed.sendmsg(itertools.islice(self.unsent, _FRAMES_PER_SEND))
        except OSError:
            # Full, or dead; `fault` tells the two apart.
            return
        self.unsent_bytes -= sent
        while sent:
            first = self.unsent.popleft()
            if len(first) > sent:
                self.unsent.appendleft(memoryview(first)[sent:])
            sent = max(0, sent - len(first))

    def fault(self, now_s: float) -> str | None:
        if (status := self.process.poll()) is not None:
            return f"ended by signal {-status}" if status < 0 else f"exited with status {status}"
        if self.unsent_bytes > _MOST_UNSENT_BYTES:
            return "fell too far behind"
        self.silence_s += min(now_s - self._looked_s, _LOOK_S)
        self._looked_s = now_s
        is_hung = self.silence_s > (_SILENCE_S if self.is_heard else self._start_s)
        return "stopped answering" if is_hung else None

    def close(self) -> None:
        for end in (self.feed, self.requests, self.mailbox):
            end.close()


class WebLink:
    """Entries are kept until they are stored, so a web process that dies loses none of them."""

    def __init__(
        self, command: Sequence[str], listener: int, journal_lock: int, settings: Json
    ) -> None:
        self._start_s = _START_S
        self._spawn = lambda: _WebProcess(command, listener, journal_lock, self._start_s)
        self._settings = messages.frame(messages.SETTINGS, settings)
        self._web: _WebProcess | None = None
        self._starting: asyncio.Future[_WebProcess] | None = None
        self._ended: subprocess.Popen[bytes] | None = None
        self._start_at_s = 0.0
        self._pause_s = _FIRST_PAUSE_S
        self._unstored: deque[tuple[int, bytes]] = deque()
        self._unstored_bytes = 0
        self.restarts = 0
        # Why there is no web process, from its loss until the next one answers.
        self.fault: str | None = None
        self.last_stored = -1
        self.wants_checkpoint = False

    @property
    def is_serving(self) -> bool:
        return self._web is not None and self._web.is_heard

    def record(self, entry: Entry) -> None:
        frame = messages.frame(messages.ENTRY, *entry)
        self._unstored.append((entry.number or 0, frame))
        self._unstored_bytes += len(frame)
        while self._unstored_bytes > _MOST_UNSTORED_BYTES and len(self._unstored) > 1:
            self._unstored_bytes -= len(self._unstored.popleft()[1])
        if self._web:
            self._web.queue(frame)

    def send(self, *message: object) -> None:
        if self._web:
            self._web.queue(messages.frame(*message))

    def flush(self) -> None:
        if self._web and self._web.unsent:
            self._web.flush()

    def take_order(self) -> Order | None:
        message = messages.collect(self._web.mailbox) if self._web else None
        return Order(*message) if message else None

    def take_question(self, now_s: float) -> Message | None:
        """Read a few requests, up to the first that needs an answer."""
        for _ in range(_REQUESTS_PER_SCAN):
            if not self._web or not (request := messages.collect(self._web.requests)):
                break
            if not self._web.is_heard:
                self._start_s = _SILENCE_S + _START_MARGIN * (now_s - self._web.started_s)
            self._web.is_heard, self._web.silence_s, self.fault = True, 0.0, None
            if request[0] != messages.STORED:
                return request
            _, last_stored, self.wants_checkpoint = request
            self.last_stored = max(self.last_stored, last_stored)
            while self._unstored and self._unstored[0][0] <= self.last_stored:
                self._unstored_bytes -= len(self._unstored.popleft()[1])
        return None

    def supervise(self, now_s: float, whole_state: Callable[[], Json]) -> None:
        if self._web:
            if fault := self._web.fault(now_s):
                self._lose(self._web, fault, now_s)
        elif self._starting:
            if self._starting.done():
                started, self._starting = self._starting, None
                self._attach(started, whole_state, now_s)
        # Two writers must never overlap, so the old process has to be gone first.
        elif now_s >= self._start_at_s and not (self._ended and self._ended.poll() is None):
            self._starting = asyncio.get_running_loop().run_in_executor(None, self._spawn)

    async def close(self) -> None:
        """Let the web process answer its callers and store what it has; then see it gone."""
        if self._starting:
            with suppress(OSError):
                self._web = await self._starting
        if web := self._web:
            deadline = time.monotonic() + (_STOP_S if self.is_serving else 0)
            while web.unsent and web.process.poll() is None and time.monotonic() < deadline:
                web.flush()
                await asyncio.sleep(_POLL_S)
            web.close()
            while web.process.poll() is None and time.monotonic() < deadline:
                await asyncio.sleep(_POLL_S)
            self._web, self._ended = None, web.process
        if self._ended:
            self._ended.kill()
            self._ended.wait()

    def unstored(self) -> Iterator[Entry]:
        for _, frame in self._unstored:
            yield Entry(*loads(frame[messages.LENGTH.size :])[1:])

    def _attach(
        self, started: asyncio.Future[_WebProcess], whole_state: Callable[[], Json], now_s: float
    ) -> None:
        try:
            web = self._web = started.result()
        except OSError as error:
            self._retry_later(f"could not be started: {error.strerror}", now_s)
            return
        web.queue(self._settings)
        for _, frame in self._unstored:
            web.queue(frame)
        self.send(messages.SYNC, whole_state())

    def _lose(self, web: _WebProcess, fault: str, now_s: float) -> None:
        web.process.kill()
        web.close()
        self._web, self._ended = None, web.process
        if not web.is_heard:
            # The machine may only be busier than it was.
            self._start_s = _START_S
        if now_s - web.started_s > _STABLE_AFTER_S:
            self._pause_s = _FIRST_PAUSE_S
        self._retry_later(fault, now_s)

    def _retry_later(self, fault: str, now_s: float) -> None:
        self.fault = fault
        self.restarts += 1
        self._start_at_s = now_s + self._pause_s
        self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)
