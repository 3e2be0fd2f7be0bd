"""Which machines a channel still has to step, in this scan and in the next."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple


class Move(NamedTuple):
    """A transition taken: the instance's and the transition's index, and the leaf it left."""

    instance: int
    transition: int
    source: int


class Agenda:
    def __init__(self) -> None:
        self._heap: list[int] = []
        self._next_scan: set[int] = set()
        self._position = -1

    def __bool__(self) -> bool:
        return bool(self._heap or self._next_scan)

    def add(self, index: int) -> None:
        """A machine that the scan has already passed waits for the next one."""
        if index > self._position:
            heappush(self._heap, index)
        else:
            self._next_scan.add(index)

    def before(self, end: int) -> Iterator[int]:
        """Each waiting machine below `end`, once and in order, also those added meanwhile."""
        heap = self._heap
        while heap and heap[0] < end:
            index = heappop(heap)
            if index != self._position:
                self._position = index
                yield index
        self._position = end - 1

    def end_scan(self) -> None:
        self._heap = sorted(self._next_scan)
        self._next_scan.clear()
        self._position = -1
