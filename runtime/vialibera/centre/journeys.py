"""Every way by which a train may run to where it is bound."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence

from vialibera.centre.network import Hop, Network, Post

_MOST_WAYS = 64


class Journey:
    """The hops that lead from a `start` to a last hop, each `allowed`; empty if there are none."""

    def __init__(
        self,
        network: Network,
        starts: Iterable[Post],
        allowed: Callable[[Hop], bool],
        is_last: Callable[[Hop], bool],
    ) -> None:
        self._network = network
        posts = list(dict.fromkeys(starts))
        first, seen, found = tuple(posts), set(posts), []
        for post in posts:
            for hop in filter(allowed, network.starting.get(post, ())):
                found.append(hop)
                if hop.end and hop.end not in seen and not is_last(hop):
                    seen.add(hop.end)
                    posts.append(hop.end)
        self.last = frozenset(filter(is_last, found))
        self.hops = _leading_to(self.last, found)
        self.onward: dict[Post | None, list[Hop]] = {}
        for hop in found:
            if hop in self.hops:
                self.onward.setdefault(hop.start, []).append(hop)
        # For each area: what each way through it needs, and the station that the train comes from.
        self.ways: dict[str, tuple[int, ...]] = {}
        self.comes_from: dict[str, str] = {}
        self._find_ways([post for post in first if post in self.onward])

    def _find_ways(self, starts: Sequence[Post]) -> None:
        network = self._network
        ways: dict[str, list[int]] = defaultdict(list)
        entries = {post: (post.station, 0, post.name) for post in starts}
        queue = list(entries)
        for entry in queue:
            station, approach, self.comes_from[entries[entry][0]] = entries[entry]
            stack = [(entry, approach, 0)]
            while stack and len(ways[station]) < _MOST_WAYS:
                post, needs, depth = stack.pop()
                for hop in self.onward[post]:
                    if hop.arrives_by and hop.leaves_by:
                        area = f"track {network.track_at[hop.leaves_by]}"
                        ways[area], self.comes_from[area] = [network.areas[area]], station
                        last = self._to_home(hop)
                        if last.end and last.end not in entries and last.end in self.onward:
                            entries[last.end] = (hop.arrives_by.station, last.needs, station)
                            queue.append(last.end)
                    if hop in self.last or hop.leaves_by:
                        ways[station].append((needs | hop.needs) & network.areas[station])
                    elif hop.end and depth < _MOST_WAYS:
                        stack.append((hop.end, needs | hop.needs, depth + 1))
        self.ways = {area: tuple(dict.fromkeys(masks)) for area, masks in ways.items()}

    def _to_home(self, hop: Hop) -> Hop:
        while hop.end and hop.end.kind == "block_signal":
            hop = self.onward[hop.end][0]
        return hop


def _leading_to(last: Collection[Hop], hops: Iterable[Hop]) -> frozenset[Hop]:
    ending: dict[Post | None, list[Hop]] = defaultdict(list)
    for hop in hops:
        ending[hop.end].append(hop)
    useful = list(last)
    for hop in useful:
        useful += ending.pop(hop.start, ())
    return frozenset(useful)


def to_next_platform(network: Network, start: Post) -> Journey:
    """For a train that is in no timetable: it is taken to stop at the next station, and stay."""
    return Journey(
        network, [start], lambda _: True, lambda hop: bool(hop.route and not hop.arrives_by)
    )
