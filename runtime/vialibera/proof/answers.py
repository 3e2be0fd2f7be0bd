"""Gets each obligation answered once: from this run, from the cache on disk, or by the solver."""

from __future__ import annotations

import os
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from typing import Literal

import pysat

from vialibera.proof import obligations
from vialibera.proof.obligations import GIVEN_UP, Obligation

# A file is a few kilobytes, and a large station has some hundreds.
MOST_FILES = 10_000

_SEAL_BYTES = 16
_QUEUED_PER_JOB = 8

# How many questions were answered in each way.
Tally = Counter[Literal["solved", "repeated", "cached"]]


class Answers:
    def __init__(
        self, cache: Path | None = None, pool: Executor | None = None, jobs: int = 1
    ) -> None:
        self._shelf = _Shelf(cache / "proof") if cache else None
        self._pool, self._jobs = pool, jobs
        self._known: dict[bytes, bytes | Future[bytes]] = {}
        self._cached: set[bytes] = set()
        self.tally: Tally = Counter()

    def close(self) -> None:
        if self._shelf and self.tally["solved"]:
            self._shelf.trim()

    def to_each(self, asked: Iterable[Obligation]) -> Iterator[bytes]:
        waiting: deque[bytes] = deque()
        solving: list[Future[bytes]] = []
        for obligation in asked:
            waiting.append(key := obligation.digest())
            if started := self._begin(key, obligation):
                solving = [future for future in solving if not future.done()] + [started]
            while waiting and (
                self._is_ready(waiting[0])
                or sum(not future.done() for future in solving) > _QUEUED_PER_JOB * self._jobs
            ):
                yield self._finish(waiting.popleft())
        yield from map(self._finish, waiting)

    def _begin(self, key: bytes, obligation: Obligation) -> Future[bytes] | None:
        if key not in self._known and self._shelf and (stored := self._shelf.read(key)):
            self._known[key] = stored
            self._cached.add(key)
        questions = len(obligation.questions)
        if key in self._known:
            self.tally["cached" if key in self._cached else "repeated"] += questions
            return None
        self.tally["solved"] += questions
        if self._pool:
            started = self._known[key] = self._pool.submit(obligations.solve, obligation)
            return started
        self._keep(key, obligations.solve(obligation))
        return None

    def _is_ready(self, key: bytes) -> bool:
        answers = self._known[key]
        return isinstance(answers, bytes) or answers.done()

    def _finish(self, key: bytes) -> bytes:
        answers = self._known[key]
        return answers if isinstance(answers, bytes) else self._keep(key, answers.result())

    def _keep(self, key: bytes, answers: bytes) -> bytes:
        self._known[key] = answers
        if self._shelf and GIVEN_UP not in answers:
            self._shelf.write(key, answers)
        return answers


class _Shelf:
    """A file for each obligation. One that is damaged, half written or gone is merely missed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        solver = Path(obligations.__file__).read_bytes() + pysat.__version__.encode()
        self._solver = blake2b(solver).digest()

    def _seal(self, content: bytes) -> bytes:
        return blake2b(self._solver + content, digest_size=_SEAL_BYTES).digest()

    def read(self, key: bytes) -> bytes | None:
        path = self._folder / self._seal(key).hex()
        try:
            content = path.read_bytes()
            os.utime(path)
        except OSError:
            return None
        seal, answers = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        return answers if seal == self._seal(key + answers) else None

    def write(self, key: bytes, answers: bytes) -> None:
        with suppress(OSError):
            self._folder.mkdir(exist_ok=True)
            (self._folder / self._seal(key).hex()).write_bytes(self._seal(key + answers) + answers)

    def trim(self) -> None:
        """Removes those that have gone unused for longest."""
        with suppress(OSError):
            if len(paths := list(self._folder.iterdir())) > MOST_FILES:
                for path in sorted(paths, key=os.path.getmtime)[:-MOST_FILES]:
                    path.unlink(missing_ok=True)
