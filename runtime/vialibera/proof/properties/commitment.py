"""What a train may still need shows as locked, and its line stays asked for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer
from vialibera.proof.world.lineside import Lineside
from vialibera.proof.world.movements import Movement
from vialibera.proof.world.ways import Way, Ways


def state(
    scan: Observer, ways: Ways, lineside: Lineside, movements: Mapping[Way, Movement]
) -> None:
    by_route = {movement.route: movement for movement in movements.values()}
    promised: dict[str, list[Bit]] = defaultdict(list)
    for name in scan.station.routes:
        text = f"what {name} gives a train stays locked until it has passed, or is safely freed"
        require = scan.claim("RTE-5", f"held/{name}", text)
        if not (movement := by_route.get(name)):
            require(scan.false, "the layout has no such way")
            continue
        way, needs = movement.way, dict(zip(movement.sections, movement.needs, strict=True))
        for section, needed in {**needs, movement.sections[-1]: movement.short_of_end}.items():
            require(needed >> scan.shows("section", section, "locked"), f"{section} is freed")
            promised[section].append(needed)
        held = [(n.point, needs[scan.layout.pieces[n.cause].section]) for n in ways.needs(way)]
        held += [(n.point, run.possible.now) for run in movement.overruns for n in run.zone.needs]
        for point, needed in held:
            require(needed >> scan.shows("point", point, "locked"), f"point {point} is freed")
        for line in ways.lines_met(way):
            if scan.spec.ends[line].direction == "both":
                require(movement.needs[-1] >> scan.asks_for(line), f"line {line} is given up")
        if way.destination in scan.logic.elements["line"]:
            line = way.destination
            require = scan.claim(
                "BLK-2", f"departed/{name}", f"{line} shows inhibited only behind {name}"
            )
            on_its_way = movement.was_short_of_end & scan.shows("route", name, "occupied")
            require(on_its_way >> ~scan.shows("line", line, "inhibited"), "a train is on its way")
        for section in ways.flank_area(way):
            require = scan.claim("TAB-8", f"flank-area/{name}", f"nothing stands beside {name}")
            explained = lineside.empty[section] | scan.shows("section", section, "locked")
            require(movement.proceed >> explained, f"a vehicle may be in section {section}")
    for section, promises in promised.items():
        if len(promises) > 1:
            text = f"section {section} is never promised to two trains"
            require = scan.claim("RTE-1", f"one-train/{section}", text)
            require(
                scan.at_most_one(promises), "it is given to a second before the first has passed"
            )
