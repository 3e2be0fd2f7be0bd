"""Stepping stones: what a scan does to one route, in a few gates.

Each is proved with that route. Questions about others may then assume it, and need not look into
the route. One that is not proved is not used, and nothing else follows from that.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from vialibera.proof.bits import Bit
from vialibera.proof.lemmas import Lemmas
from vialibera.proof.observer import Observer
from vialibera.proof.world.movements import Movement


class Stone(NamedTuple):
    subject: str
    literal: int
    # It is of use to a question that reads one of these.
    nodes: tuple[int, ...]


class Stones:
    def __init__(self, scan: Observer, lemmas: Lemmas, movements: Iterable[Movement]) -> None:
        self._scan, self._lemmas = scan, lemmas
        # What the signal shows for a way is what that way's route asks for.
        self.lights: list[Stone] = []
        # Track that a train may need is held by its route.
        self.holds: list[Stone] = []
        # A route takes a section only on its own command, and only if no other has it.
        self.takes: list[Stone] = []
        for movement in movements:
            self.takes += self._takes(movement)
            self.lights += self._lights(movement)
            self.holds += (*self._holds(movement), *self._arrivals(movement))
        # No signal clears for a way that has no route.
        self.routeless = [
            Stone(part.subject, part.literal, (part.literal >> 1,))
            for name, claimed in scan.properties.items()
            if name.startswith("HAZ-2/way/")
            for part in claimed.parts
        ]

    def _lights(self, movement: Movement) -> Iterator[Stone]:
        route = self._scan.logic.elements["route"][movement.route]
        shown = {
            "proceed": movement.proceed,
            "proceed or steady": movement.assured,
            "lit": movement.signalled,
        }
        for text, light in shown.items():
            if (asked := self._lemmas.says(route, text, now=True)) is not None:
                holds = light.same_as(asked) if text == "proceed" else light >> asked
                yield _stone(movement, holds, light, asked)

    def _takes(self, movement: Movement) -> Iterator[Stone]:
        scan, says = self._scan, self._lemmas.says
        route, given = scan.logic.elements["route"][movement.route], scan.system.stimuli.given
        bits = (each.variables.get(("command", "set")) for each in (route, *route.many["chains"]))
        commanded = scan.any(scan.bit(given[bit]) for bit in bits if bit is not None)
        for leg in () if "through" in route.facts else route.many["legs"]:
            was_free, free = says(leg, "free"), says(leg, "free", now=True)
            unheld = says(leg, "section.no_path")
            if was_free is not None and free is not None and unheld is not None:
                yield _stone(movement, (was_free & ~free) >> (commanded & unheld), free)

    def _holds(self, movement: Movement) -> Iterator[Stone]:
        scan, says = self._scan, self._lemmas.says
        route = scan.logic.elements["route"][movement.route]
        legs = {leg.one["section"].name: leg for leg in route.many["legs"]}
        bound = (*movement.needs[:-1], movement.short_of_end)
        for section, needed in zip(movement.sections, bound, strict=True):
            if section in legs and (free := says(legs[section], "free", now=True)) is not None:
                holds = (needed | movement.signalled) >> ~free
                yield _stone(movement, holds, needed, movement.signalled, movement.assured)
        for overrun in movement.overruns:
            said = (says(zone, "held", now=True) for zone in self._lemmas.zones(route, overrun))
            causes = overrun.possible.now, overrun.given
            holds = scan.any(causes) >> scan.any(bit for bit in said if bit is not None)
            yield _stone(movement, holds, *causes)

    def _arrivals(self, movement: Movement) -> Iterator[Stone]:
        """What keeps a shunting move from a train that is running in."""
        says, route = self._lemmas.says, self._scan.logic.elements["route"][movement.route]
        if movement.way.shunts:
            cause, text = movement.assured, "all s in sections (s.no_train_arriving)"
        else:
            cause, text = movement.running_in.now, "running_in or not last.free"
        if (effect := says(route, text, now=True)) is not None:
            yield _stone(movement, cause >> effect, cause)


def _stone(movement: Movement, holds: Bit, *read: Bit) -> Stone:
    return Stone(movement.route, holds.literal, tuple(bit.literal >> 1 for bit in read))
