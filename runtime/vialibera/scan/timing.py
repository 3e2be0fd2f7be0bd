"""Keeping time: the grid of deadlines, a loop that wakes on it, and a tame garbage collector."""

from __future__ import annotations

import asyncio
import ctypes
import gc
import math
import select
import selectors
from contextlib import suppress

_YOUNG_OBJECTS = 700
_FULL_COLLECTION_EVERY_S = 600.0


class Deadlines:
    """Absolute deadlines on a fixed grid: lateness never adds up, and nothing is caught up."""

    def __init__(self, first_s: float, period_s: float) -> None:
        self._first_s = first_s
        self._period_s = period_s
        self._index = 0
        self._added_s = math.inf
        self.missed = 0

    @property
    def next_s(self) -> float:
        return min(self._added_s, self._on_grid_s)

    @property
    def _on_grid_s(self) -> float:
        return self._first_s + self._index * self._period_s

    def add(self, at_s: float) -> None:
        """One deadline off the grid, if it comes before the next."""
        self._added_s = at_s

    def advance(self, now_s: float) -> None:
        """Move to the first deadline after `now_s`, counting those passed over."""
        was_added, self._added_s = self._added_s < self._on_grid_s, math.inf
        if was_added and now_s < self._on_grid_s:
            return
        index = max(self._index, int((now_s - self._first_s) / self._period_s)) + 1
        self.missed += index - self._index - 1
        self._index = index


class _PreciseSelector(selectors.DefaultSelector):
    """epoll rounds a timeout up to a whole millisecond; `select` on its descriptor does not."""

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is not None and timeout > 0:
            if not select.select([self], [], [], timeout)[0]:
                return []
            timeout = 0
        return super().select(timeout)


def precise_loop() -> asyncio.AbstractEventLoop:
    return asyncio.SelectorEventLoop(_PreciseSelector())


class Collector:
    """Collects garbage only when asked, and never looks at what start-up built."""

    def __init__(self) -> None:
        self._full_at_s: float | None = None

    def __enter__(self) -> Collector:
        gc.freeze()
        gc.disable()
        # Give back what start-up has freed; only glibc has this call.
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)
        return self

    def __exit__(self, *_: object) -> None:
        gc.enable()

    def in_spare_time(self, now_s: float) -> None:
        if self._full_at_s is None or now_s >= self._full_at_s:
            self._full_at_s = now_s + _FULL_COLLECTION_EVERY_S
            gc.collect()
        elif gc.get_count()[0] > _YOUNG_OBJECTS:
            gc.collect(1)
