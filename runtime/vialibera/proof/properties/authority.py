"""From a signal that gives an authority, follow the detected points."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer, Require
from vialibera.proof.world.movements import steered
from vialibera.proof.world.ways import Need, Way, Ways
from vialibera.railway.kinds import CROSSING, LINE, SECTION, SIGNAL


def state(scan: Observer, ways: Ways) -> None:
    # By section, then by signal: that signal's authority runs over it, or overruns into it.
    covering: dict[str, dict[str, list[Bit]]] = defaultdict(lambda: defaultdict(list))
    overrunning: dict[str, dict[tuple[str, str], list[Bit]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for signal in ways.starting_at:
        require = scan.claim(
            "RTE-3", f"way/{signal}", f"signal {signal} clears only for a way that a train may take"
        )
        leads_on = scan.any(steered(scan, ways, way.moves) for way in ways.starting_at[signal])
        require(
            scan.assured(signal) >> leads_on,
            "the detected points lead to no signal or end that a route may have",
        )
        for way in ways.starting_at[signal]:
            along = scan.assured(signal) & steered(scan, ways, way.moves)
            _path(scan, ways, way, along)
            for section in ways.sections(way.moves):
                covering[section][signal].append(along)
            for section, through in _exit_zone(scan, ways, way, along):
                overrunning[section][signal, way.destination].append(through)

    for route in scan.station.routes.values():
        ordered = scan.on(SIGNAL.wire(route.origin, "flashing")) & scan.shows(
            "route", route.name, "locked"
        )
        for section in ways.sections(route.moves):
            covering[section][route.origin].append(ordered)
    for section, by_signal in covering.items():
        covers = {signal: scan.any(bits) for signal, bits in by_signal.items()}
        if len(covers) > 1 or overrunning[section]:
            require = scan.claim(
                "RTE-1",
                f"one-authority/{section}",
                f"no two signals give authority over section {section}",
            )
            require(scan.at_most_one(covers.values()), "two signals give authority over it")
            for (signal, end), bits in overrunning[section].items():
                others = scan.any(
                    bit for other, bit in covers.items() if other not in (signal, end)
                )
                require(
                    scan.any(bits) >> ~others,
                    f"another signal's authority runs over the exit zone of {signal}",
                )


def _path(scan: Observer, ways: Ways, way: Way, along: Bit) -> None:
    signal, towards = way.signal, f"towards {way.destination}"
    sections = ways.sections(way.moves)
    require = scan.claim(
        "RTE-3", f"track/{signal}", f"the track ahead of signal {signal} at proceed is clear"
    )
    proceed = along & scan.on(SIGNAL.wire(signal, "proceed"))
    # What may be occupied ahead of a low signal is for SHN-2 to say.
    for section in () if way.shunts else sections:
        require(
            proceed >> _proved_clear(scan, section), f"section {section}, {towards}, is not clear"
        )

    require = scan.claim(
        "RTE-3",
        f"points/{signal}",
        f"points and flanks ahead of signal {signal} are detected, with their keys accounted for",
    )
    _points(scan, require, along, ways.needs(way), towards)
    if not scan.spec.v422.trains_over_work:
        for point, *_ in ways.run_over(way.moves):
            require(
                along >> ~scan.shows("key", point, "work"),
                f"point {point}, {towards}, is under work",
            )

    require = scan.claim(
        "RTE-3",
        f"surroundings/{signal}",
        f"signal {signal} clears only with crossings closed, line ready and zones in service",
    )
    surroundings(scan, require, along, sections, way.destination)
    for zone, spec in scan.spec.zones.items():
        if not set(spec.sections).isdisjoint(sections):
            require(along >> scan.key_secured(zone), f"the key of zone {zone} is not secured")


def surroundings(
    scan: Observer, require: Require, given: Bit, sections: list[str], end: str
) -> None:
    """What every authority needs, the flashing light included."""
    for name, crossing in scan.spec.level_crossings.items():
        if not set(crossing.sections).isdisjoint(sections):
            closed = scan.on(CROSSING.wire(name, "closed")) & ~scan.on(CROSSING.wire(name, "open"))
            require(given >> closed, f"level crossing {name} is not closed")
    if end in scan.spec.ends and scan.spec.ends[end].kind == "line":
        require(
            given >> ~scan.shows("line", end, "inhibited", "inhibiting"), f"line {end} is inhibited"
        )
        if end in scan.spec.joins:
            return
        require(given >> scan.on(LINE.wire(end, "clear")), f"the block of {end} is not clear")
        if scan.spec.ends[end].direction == "both":
            outbound = scan.on(LINE.wire(end, "outbound")) & scan.on(LINE.wire(end, "request"))
            require(given >> outbound, f"line {end} is not set outbound")


def _exit_zone(scan: Observer, ways: Ways, way: Way, along: Bit) -> list[tuple[str, Bit]]:
    exits = [zone for zone in ways.exits(way) if zone.moves]
    if not exits:
        return []
    signal, beyond = way.signal, f"beyond {way.destination}"
    require = scan.claim(
        "TAB-3",
        f"exit-zone/{signal}",
        f"the exit zone of each way from signal {signal} is clear and protected",
    )
    leads_on = scan.any(steered(scan, ways, zone.moves) for zone in exits)
    require(along >> leads_on, f"a facing point {beyond} is not detected")
    overrun = []
    for zone in exits:
        through = along & steered(scan, ways, zone.moves)
        proceed = through & scan.on(SIGNAL.wire(signal, "proceed"))
        for section in ways.sections(zone.moves):
            require(
                proceed >> _proved_clear(scan, section),
                f"section {section}, {beyond}, is not clear",
            )
            overrun.append((section, through))
        _points(scan, require, through, zone.needs, beyond)
    return overrun


def _proved_clear(scan: Observer, section: str) -> Bit:
    return scan.on(SECTION.wire(section, "clear")) & scan.shows("section", section, "clear")


def _points(
    scan: Observer, require: Require, given: Bit, needs: Iterable[Need], where: str
) -> None:
    for point, position in dict.fromkeys((need.point, need.position) for need in needs):
        lies = scan.detected(point, position) & ~scan.driven(point)
        require(given >> lies, f"point {point}, {where}, is not detected {position}")
        lent = scan.shows("key", point, "work") & (
            scan.key_in(point) | scan.shows("key", point, "out")
        )
        require(
            given >> (scan.key_secured(point) | lent),
            f"the key of point {point} is not accounted for",
        )
