"""Whether every train can still finish its journey (CTR-3).

The answer is a plan: an order in which the trains, moved one at a time over free track, all get to
their ends. Finding one is hard in general, so the search is greedy. It first brings trains to
refuges, where they leave a way for those coming against them, and then runs them out. It may miss
a plan, which only holds a train back; it never gives a false one. The last plan is always tried
too, so the first move of that plan is always allowed, and the line cannot lock up by caution.

Obstacles never move. But where they close a whole station or track to a train, it is taken that
one way will be opened, on which no train can stop. Otherwise one fault would halt the whole line.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from vialibera.centre.journeys import Journey
from vialibera.centre.network import Hop, Network, Post

Plan = list[tuple[str, tuple[Hop, ...]]]


@dataclass
class Mover:
    name: str
    journey: Journey
    length_m: float
    # The signal at which it will stand once it has run over all that is set for it.
    at: Post | None
    held: int
    area: str = ""
    # The obstacles that it heeds, and the areas that they close to it.
    heeded: int = 0
    closed: int = 0


class Verdict(NamedTuple):
    stuck: frozenset[str]
    plan: Plan


def find_way_out(
    network: Network, movers: Sequence[Mover], obstacles: int, last_plan: Plan
) -> Verdict:
    """A mover at an open line end is outside, and comes in as soon as it can, wanted or not."""
    best = None
    for attempt in ("forward", "replay", "backward", "eager"):
        search = _Search(network, movers[:: -1 if attempt == "backward" else 1], obstacles)
        if attempt == "replay":
            search.replay(last_plan)
        verdict = search.finish(is_eager=attempt == "eager")
        if best is None or len(verdict.stuck) < len(best.stuck):
            best = verdict
        if not best.stuck:
            break
    return best or Verdict(frozenset(), [])


class _Search:
    def __init__(self, network: Network, movers: Iterable[Mover], obstacles: int) -> None:
        self._network = network
        self._movers = {mover.name: replace(mover) for mover in movers}
        self._outside = sorted(
            (m for m in self._movers.values() if m.at and m.at.kind == "line"), key=lambda m: m.name
        )
        self._plan: Plan = []
        self._obstacles = 0
        self._add_obstacles(obstacles)
        self._let_in()

    def replay(self, plan: Plan) -> None:
        for name, hops in plan:
            mover = self._movers.get(name)
            starts = [hop.start for hop in hops]
            if mover and mover.held and mover.at in starts:
                rest = hops[starts.index(mover.at) :]
                taken = self._taken(mover)
                if all(hop in mover.journey.hops and not hop.needs & taken for hop in rest):
                    self._move(mover, rest)

    def finish(self, *, is_eager: bool) -> Verdict:
        def shelter(mover: Mover) -> bool:
            return not self._is_refuge(mover, mover.area, mover.held) and to_refuge(mover)

        def to_refuge(mover: Mover) -> bool:
            return self._run(mover, lambda area, held: self._is_refuge(mover, area, held))

        def run_out(mover: Mover) -> bool:
            return self._run(mover, None)

        def squeeze_in(mover: Mover) -> bool:
            is_on_line = bool(mover.at and mover.journey.onward[mover.at][0].leaves_by is None)
            return is_on_line and creep(mover)

        def creep(mover: Mover) -> bool:
            return self._run(mover, lambda *_: True)

        def park(mover: Mover) -> bool:
            return self._run(mover, None, may_stay=True)

        later = (park, squeeze_in, to_refuge) if is_eager else (to_refuge, park, squeeze_in)
        while self._movers and (
            self._each(shelter)
            or self._each(run_out)
            or any(self._first(move) for move in (*later, creep))
        ):
            pass
        return Verdict(frozenset(self._movers), self._plan)

    def _each(self, move: Callable[[Mover], bool]) -> bool:
        return sum(move(mover) for mover in list(self._movers.values()) if mover.held) > 0

    def _first(self, move: Callable[[Mover], bool]) -> bool:
        return any(move(mover) for mover in list(self._movers.values()) if mover.held)

    def _taken(self, mover: Mover) -> int:
        taken = mover.heeded
        for other in self._movers.values():
            if other is not mover:
                taken |= other.held
        return taken

    def _run(
        self, mover: Mover, may_stop: Callable[[str, int], bool] | None, *, may_stay: bool = False
    ) -> bool:
        """Move it to the nearest signal at which it `may_stop`, or else to its end."""
        taken, journey, network = self._taken(mover), mover.journey, self._network
        ways: list[tuple[Post | None, int, tuple[Hop, ...]]] = [(mover.at, mover.held, ())]
        visited = {mover.at}
        for post, before, way in ways:
            for hop in journey.onward.get(post, ()):
                if hop.needs & taken:
                    continue
                if hop in journey.last:
                    if hop.leaves_line or may_stay:
                        return self._move(mover, (*way, hop))
                    continue
                held = network.cover(hop, mover.length_m, before)
                is_stand = hop.end and hop.end.kind == "signal" and not held & mover.closed
                if is_stand and may_stop and may_stop(_area_of(network, hop), held):
                    return self._move(mover, (*way, hop))
                if hop.end not in visited:
                    visited.add(hop.end)
                    ways.append((hop.end, held, (*way, hop)))
        return False

    def _move(self, mover: Mover, hops: tuple[Hop, ...]) -> bool:
        for hop in hops:
            mover.held = self._network.cover(hop, mover.length_m, mover.held)
        mover.at, mover.area = hops[-1].end, _area_of(self._network, hops[-1])
        self._plan.append((mover.name, hops))
        if hops[-1] in mover.journey.last:
            del self._movers[mover.name]
            if not hops[-1].leaves_line:
                self._add_obstacles(mover.held)
        self._let_in()
        return True

    def _let_in(self) -> None:
        for mover in list(self._outside):
            entry = mover.journey.onward[mover.at][0]
            if not entry.needs & self._taken(mover):
                self._outside.remove(mover)
                mover.at, mover.held, mover.area = entry.end, entry.mask, entry.station

    def _is_refuge(self, mover: Mover, area: str, held: int) -> bool:
        """Whether it would leave, with those of its direction, a way for every other train."""
        origin = mover.journey.comes_from.get(area)
        against = set()
        for other in self._movers.values():
            if other.journey.comes_from.get(area, origin) != origin:
                against.add((other.journey.ways[area], other.heeded))
            elif other is not mover:
                held |= other.held
        return all(any(not way & (held | heeded) for way in ways) for ways, heeded in against)

    def _add_obstacles(self, more: int) -> None:
        self._obstacles |= more
        touched = {a: mask for a, mask in self._network.areas.items() if mask & self._obstacles}
        closed: dict[Journey, int] = defaultdict(int)
        for journey in {mover.journey for mover in self._movers.values()}:
            for area, mask in touched.items():
                if (ways := journey.ways.get(area)) and all(w & self._obstacles for w in ways):
                    closed[journey] |= mask
        for mover in self._movers.values():
            mover.closed = closed[mover.journey]
            mover.heeded = self._obstacles & ~mover.closed


def _area_of(network: Network, hop: Hop) -> str:
    return network.area_of[hop.places[-1]]
