"""Point drives, track sections, level crossings and the start-up hold."""

from __future__ import annotations

from collections import defaultdict
from itertools import product

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer
from vialibera.railway.kinds import CROSSING, KEY, POINT, SECTION

_POSITIONS = ("normal", "reverse")


def state(scan: Observer) -> None:
    registering: dict[str, list[Bit]] = defaultdict(list)
    for name, route in scan.station.routes.items():
        asks = scan.sets(name)
        if name in scan.spec.through:
            was_free = ~scan.showed("route", name, "registered", "locked")
            asks |= was_free & scan.shows("route", name, "registered")
        for point in {*route.needs, *(p for other in route.other_exits for p in other.needs)}:
            registering[point].append(asks)
    for point, spec in scan.spec.all_points.items():
        if spec.has_motor:
            _throws(scan, point, scan.any(registering[point]))
        if scan.has(POINT.wire(point, "facing_normal")):
            _indicators(scan, point)
        if spec.drive != "spring":
            _trailing(scan, point, scan.any(registering[point]))
    for section in scan.layout.sections:
        _section(scan, section)
    for name, crossing in scan.spec.level_crossings.items():
        require = scan.claim(
            "LVX-1",
            f"open/{name}",
            f"level crossing {name} opens only with its sections clear and free",
        )
        for section in crossing.sections:
            idle = scan.on(SECTION.wire(section, "clear")) & scan.shows("section", section, "clear")
            require(scan.on(CROSSING.wire(name, "open")) >> idle, f"section {section} is not clear")
    _start_up(scan)


def _throws(scan: Observer, point: str, route_asks: Bit) -> None:
    group = scan.layout.group_of(point)
    starts = scan.throw_starts(point)
    require = scan.claim(
        "PNT-1",
        f"throw/{point}",
        f"point {point} moves only when clear, with its key held, and by `throw` only when free",
    )
    for member in group:
        section = scan.layout.piece_of(member).section
        clear = scan.on(SECTION.wire(section, "clear")) & scan.shows("section", section, "clear")
        here = (other for other in group if scan.layout.piece_of(other).section == section)
        waived = scan.any(map(scan.waives_section, here)) & scan.fresh(
            SECTION.wire(section, "clear")
        )
        require(starts >> (clear | waived), f"section {section} is not clear")
        # What a route may move is for HAZ-2 to say: a section can be locked for its other points.
        by_hand = starts & ~route_asks
        require(by_hand >> scan.showed("section", section, "free"), f"section {section} is locked")
        require(by_hand >> scan.showed("point", member, "free"), f"point {member} is locked")
        was_held = scan.key_in(member) & ~scan.on_before(KEY.wire(member, "release"))
        require(starts >> was_held, f"key {member} is freed or out")
    require(scan.driven(point) >> scan.key_secured(point), "it is driven with its key freed or out")
    drives = {position: POINT.wire(point, f"drive_{position}") for position in _POSITIONS}
    require(scan.at_most_one(map(scan.on, drives.values())), "it is driven both ways")

    require = scan.claim(
        "PNT-2",
        f"commanded/{point}",
        f"point {point} moves only when asked, with its partners, and until it is over or cut off",
    )
    linked = scan.all(map(scan.linked, drives.values()))
    live = linked & scan.all(scan.fresh(POINT.wire(point, position)) for position in _POSITIONS)
    timed_out = scan.expired("point", point, "throw")
    for position, wire in drives.items():
        thrown = scan.any(scan.throws(member, position) for member in group)
        require(
            scan.starts(wire) >> (thrown | route_asks),
            "a throw starts that nobody asked for in this scan",
        )
        for member in group:
            follows = scan.on(POINT.wire(member, f"drive_{position}")) | scan.detected(
                member, position
            )
            require(scan.starts(wire) >> follows, f"it starts without point {member}")
        may_end = scan.detected(point, position) | timed_out | ~live | ~scan.key_in(point)
        require(scan.on_before(wire) >> (scan.on(wire) | may_end), "a throw is broken off")
    require(scan.driven(point) >> (live & ~timed_out), "it is driven blind, or beyond its time")


def _indicators(scan: Observer, point: str) -> None:
    text = f"the indicators of point {point} show only the position that is detected"
    require = scan.claim("SCC-7", f"indicators/{point}", text)
    for side, position in product(("facing", "trailing"), _POSITIONS):
        lies = scan.detected(point, position) & ~scan.driven(point)
        require(scan.on(POINT.wire(point, f"{side}_{position}")) >> lies, f"one shows {position}")


def _trailing(scan: Observer, point: str, route_asks: Bit) -> None:
    require = scan.claim(
        "PNT-5", f"trailed/{point}", f"point {point} stays lost if it is forced over"
    )
    group = scan.layout.group_of(point)
    throws = (scan.throws(member, lie) for member in group for lie in _POSITIONS)
    unasked = scan.key_in(point) & ~route_asks & ~scan.any(throws)
    unasked &= scan.all(scan.fresh(POINT.wire(point, position)) for position in _POSITIONS)
    trailed = scan.shows("point", point, "trailed")
    for position, other in (_POSITIONS, _POSITIONS[::-1]):
        lies = scan.shows("point", point, position)
        lay = scan.remember(("point", point, f"lay {position}"), lambda _, lies=lies: lies).before
        require((lay & unasked & scan.detected(point, other)) >> trailed, "it is not noticed")
        require(trailed >> ~lies, f"it counts as {position}")
    stays = scan.showed("point", point, "trailed") & ~scan.accepted(f"reset point {point} REF")
    require(stays >> trailed, "it mends itself")


def _section(scan: Observer, section: str) -> None:
    wire = SECTION.wire(section, "clear")
    clear, was_clear = (says("section", section, "clear") for says in (scan.shows, scan.showed))
    require = scan.claim(
        "RTE-6",
        f"detection/{section}",
        f"section {section} counts as clear only after its delay, and stale data is never a train",
    )
    require(clear >> scan.on(wire), "it counts as clear while its wire is off")
    require(
        clear >> (was_clear | scan.expired("section", section, "clear")),
        "it counts as clear at once",
    )
    require(clear.same_as(~scan.shows("section", section, "occupied")), "it is both, or neither")
    reads_occupied = scan.fresh(wire) & ~scan.on(wire)
    train, was_train = (
        ~says("section", section, "clear", "unknown") for says in (scan.shows, scan.showed)
    )
    require(
        train >> (reads_occupied | (was_train & scan.fresh(wire))),
        "stale data is taken for a train",
    )
    require(reads_occupied >> train, "a train is not noticed")
    require(
        ~scan.on(wire) >> ~scan.running("section", section, "clear"),
        "its delay runs on while it is not clear",
    )


def _start_up(scan: Observer) -> None:
    starting = scan.shows("station", "runtime", "starting")
    require = scan.claim(
        "SAF-3",
        "start-up",
        "during the start-up hold no route registers, no point moves and no key is freed",
    )
    ends = scan.showed("station", "runtime", "starting") & ~starting
    require(ends >> scan.expired("station", "runtime", "startup"), "the hold ends early")
    for name in scan.station.routes:
        require(starting >> scan.shows("route", name, "idle"), f"route {name} is not idle", name)
    moving = ("drive_normal", "drive_reverse", "local_enable", "release", "open")
    for name, wire in scan.station.wires.items():
        if wire.role in moving:
            require(starting >> ~scan.on(name), f"{name} is on", wire.element)
