"""Whether a train that is found again may be another one, which came while it was out of sight.

A number is in doubt if something unexplained lies where its train can have run to; or if its train
can have gone out of sight, and one that is due or missing can have come in its place.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from heapq import heappop, heappush
from itertools import count

from vialibera.centre.network import Network, Place
from vialibera.centre.picture import Picture
from vialibera.centre.runs import Runs
from vialibera.centre.tracing import FASTEST_MPS
from vialibera.centre.trains import Step, Train
from vialibera.railway.line_file import TrackEnd

# In less time than this, no train leaves a section and is followed into it.
_EXCHANGE_MS = 20_000


class Doubts:
    """`found` has, for each train that has just been found, where and when it was last seen."""

    def __init__(
        self,
        network: Network,
        picture: Picture,
        runs: Runs,
        owners: Mapping[Place, Train],
        found: Mapping[Train, tuple[Place, int]],
        now_ms: int,
    ) -> None:
        self._network, self._picture, self._runs, self._owners = network, picture, runs, owners
        self._found, self._now_ms = found, now_ms
        self._ahead = {
            train: self._reach(train.head, lost_ms)
            for train, (_, lost_ms) in found.items()
            if now_ms - lost_ms >= _EXCHANGE_MS and not train.is_provisional
        }

    def next_one(self, trains: Collection[Train]) -> Train | None:
        """One at a time, since each doubt leaves a train missing and another unexplained."""
        for train in filter(lambda train: train.is_seen, self._ahead):
            if self._has_double(train):
                return train
            if self._may_be_gone(train, set()) and self._has_successor(train, trains):
                return train
        return None

    def _reach(self, start: Step, since_ms: int) -> list[Step]:
        """Whatever stands in the way now may have come later."""
        most_m, order = FASTEST_MPS * (self._now_ms - since_ms) / 1000, count()
        queue, reached = [(0.0, next(order), start)], {}
        while queue and queue[0][0] < most_m:
            run_m, _, (hop, at, _) = heappop(queue)
            onward = self._network.starting.get(hop.end, []) if hop.end else []
            is_last = at == len(hop.places) - 1
            for step in [Step(h, 0) for h in onward] if is_last else [Step(hop, at + 1)]:
                if step not in reached:
                    reached[step] = True
                    heappush(queue, (run_m + step.hop.lengths_m[step.at], next(order), step))
        return list(reached)

    def _is_unexplained(self, place: Place, since_ms: int) -> bool:
        owner = self._owners.get(place)
        is_new = not owner or (owner.is_provisional and owner.described_ms >= since_ms)
        return is_new and place in self._picture.occupied

    def _has_double(self, train: Train) -> bool:
        return any(
            self._is_unexplained(step.place, self._found[train][1])
            and self._picture.runs_that_way(step.hop, step.at)
            for step in self._ahead[train]
        )

    def _may_be_gone(self, train: Train, asked: set[Train]) -> bool:
        """Off the line, into track that is not known, or into the place of one that is gone."""
        asked.add(train)
        if self._found[train][0] in self._picture.unknown and train.head.hop not in train.ahead:
            return True
        for step in (train.head, *self._ahead[train]):
            if step.place in self._picture.unknown or (step.is_last and step.hop.leaves_line):
                return True
            other = self._owners.get(step.place)
            if other and other in self._ahead and other not in asked:
                is_same_way = other.head.hop.end == step.hop.end
                if is_same_way and self._may_be_gone(other, asked):
                    return True
        return False

    def _has_successor(self, train: Train, trains: Collection[Train]) -> bool:
        missing = (self._reach(t.head, t.lost_ms) for t in trains if t.lost_ms is not None)
        return any(
            step.place == train.head.place
            for steps in (*missing, *self._of_those_due(self._found[train][1]))
            for step in steps
        )

    def _of_those_due(self, since_ms: int) -> Iterator[list[Step]]:
        """Where they can be. The first at an open end is not missing if a train stands there."""
        waiting = {
            end
            for end, entry in self._network.entries.items()
            for at, place in enumerate(entry.places)
            if self._is_unexplained(place, since_ms) and self._picture.runs_that_way(entry, at)
        }
        ends: set[TrackEnd] = set()
        for run in self._runs.overdue(since_ms, self._now_ms):
            if end := run.service and run.service.entry:
                (waiting.discard if end in waiting else ends.add)(end)
        for end in ends:
            yield self._reach(Step(self._network.entries[end], -1), since_ms)
