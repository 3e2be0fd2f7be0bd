"""One track: its trains, its link, and two ends of which nothing is known but their promises.

In a step either end may scan, restart or do nothing, and one train may move. A train counts as in
a section from when that has stopped being empty, until the next one has.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cache
from itertools import pairwise

from vialibera.engine.relays.circuit import Circuit
from vialibera.proof.bits import Bit, Formulas
from vialibera.proof.line import promises
from vialibera.proof.line.reachability import can_happen


class _Machine(Formulas):
    """Latches that start off, free choices, and what every step must obey."""

    def __init__(self) -> None:
        super().__init__(Circuit(1))
        self.next: dict[int, int] = {}
        self.rules: list[Bit] = []

    def variable(self) -> Bit:
        return self.bit(self.circuit.new_variable())

    def set(self, latch: Bit, value: Bit) -> Bit:
        self.next[latch.literal >> 1] = value.literal
        return value


class _End:
    def __init__(self, machine: _Machine) -> None:
        self._machine = machine
        self.scans, self._restarts = machine.variable(), machine.variable()
        machine.rules.append(~(self.scans & self._restarts))
        self._view: dict[str, Bit] = {}

    def __call__(self, name: str) -> Bit:
        """As of the end's latest scan."""
        if name not in self._view:
            self._view[name] = self.remember(name, lambda _: self._machine.variable())
        return self._view[name]

    def remember(self, _name: str, update: Callable[[Bit], Bit]) -> Bit:
        was = self._machine.variable()
        kept = ~self.scans & ~self._restarts & was
        return self._machine.set(was, kept | (self.scans & update(was)))

    def in_each_scan(self, holds: Bit) -> None:
        self._machine.rules.append(self.scans >> holds)

    def listen(self, neighbour: _End, word: str) -> None:
        """The link may bring any word, however old, except as the answer to a call."""
        said = self._machine.variable()
        self._machine.set(said, self("call") & (said | neighbour(f"tell_{word}")))
        self.in_each_scan((self("answered") & self(f"heard_{word}")) >> said)


class _Traffic:
    """The trains from one end. `signals` let them into each block section but the first."""

    def __init__(
        self, machine: _Machine, origin: _End, far: _End, empty: list[Bit], signals: list[Bit]
    ) -> None:
        sent, exiting, *inside, arriving = places = [
            machine.variable() for _ in range(len(empty) + 3)
        ]
        moves = [machine.variable() & place for place in places]
        machine.rules.append(machine.at_most_one(moves))
        for place, move, signal in zip(inside, moves[2:], signals, strict=False):
            # A driver who has seen proceed may be unable to stop.
            allowed = machine.variable()
            machine.set(allowed, place & ~move & (allowed | signal))
            machine.rules.append(move >> allowed)

        # The station's own proof keeps two trains apart up to the line end. Under a light, that
        # is the operator's check, made before the command.
        is_clear = ~sent & ~exiting
        checked = machine.variable()
        has_authority = origin("proceeds") | (origin("lights") & checked)
        starts = machine.variable() & has_authority & is_clear
        is_commanded = origin.scans & origin("asks_light")
        machine.set(checked, (checked | (is_commanded & is_clear)) & ~starts)
        stays_behind = machine.variable()
        now = [machine.set(sent, starts | (sent & ~moves[0] & ~stays_behind))]
        for place, (enters, leaves) in zip(places[1:], pairwise(moves), strict=True):
            now.append(machine.set(place, enters | (place & ~leaves)))
        seen = (origin("exit_empty"), *empty, far("approach_empty"))
        machine.rules += (~(place & shown) for place, shown in zip(now[1:], seen, strict=True))

        shunting = machine.variable()
        faces = machine.set(shunting, machine.variable() & (shunting | origin("faces")))
        self.bound = now[0] | now[1] | faces
        self.under_way = machine.any((sent, exiting, shunting, *inside, arriving))
        self.catches_up = machine.any(
            move & ahead for move, ahead in zip(moves[1:], (*inside, arriving), strict=False)
        )
        self.arrives = arriving


class Track:
    """`senders` are the ends that trains leave from: "keeper", "other" or both."""

    def __init__(self, count: int, senders: Collection[str], broken: str = "") -> None:
        """`broken` leaves out the promise with that breach, to show that it is needed."""
        self._machine = machine = _Machine()
        keeper, other = _End(machine), _End(machine)
        self.breaches = []
        is_reversible = len(senders) > 1
        for end, promised in (
            (
                keeper,
                promises.of_keeper(
                    machine, keeper, keeper.remember, count, is_reversible=is_reversible
                ),
            ),
            (other, promises.of_other(other, other.remember)),
        ):
            for holds, breach in promised:
                self.breaches.append(breach)
                if breach != broken:
                    end.in_each_scan(holds)
        keeper.listen(other, "quiet")
        keeper.listen(other, "approach_clear")
        other.listen(keeper, "may_enter")

        empty = [keeper(f"empty {k}") for k in range(count)]
        outward = [keeper(f"outward {k}") for k in range(1, count)]
        inward = [keeper(f"inward {k}") for k in reversed(range(count - 1))]
        traffic = {}
        if "keeper" in senders:
            traffic[keeper] = _Traffic(machine, keeper, other, empty, outward)
        if "other" in senders:
            traffic[other] = _Traffic(machine, other, keeper, empty[::-1], inward)
        self.head_on = machine.false
        if is_reversible:
            self.head_on = machine.all(trains.under_way for trains in traffic.values())
            for end, trains in traffic.items():
                end.in_each_scan(trains.bound >> end("bound"))
        self.shared_section = machine.any(trains.catches_up for trains in traffic.values())
        self.arrivals = [trains.arrives for trains in traffic.values()]

    def can_happen(self, event: Bit) -> bool:
        machine = self._machine
        allowed = machine.all(machine.rules)
        return can_happen(machine.circuit, machine.next, allowed.literal, event.literal)


@cache
def is_safe(count: int, senders: frozenset[str]) -> bool:
    track = Track(count, senders)
    return not track.can_happen(track.head_on | track.shared_section)
