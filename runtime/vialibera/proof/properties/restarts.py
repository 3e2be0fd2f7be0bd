"""What a restart must remember, and when it may do without the start-up hold (SAF-3)."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from vialibera.proof.observer import Observer
from vialibera.proof.world.movements import Movement
from vialibera.railway.kinds import POINT, SIGNAL
from vialibera.railway.kinds.station import REGIMES

# An element, the words that must outlast a restart, and the commands that must be on disk first.
_Restriction = tuple[str, str, tuple[str, ...], tuple[str, ...]]


def state(scan: Observer, movements: Collection[Movement]) -> None:
    for kind, name, words, commands in _restrictions(scan):
        require = scan.claim("SAF-3", f"retained/{name}", f"a restart lifts nothing from {name}")
        kept = scan.would_show(kind, name, *words)
        require(scan.showed(kind, name, *words) >> kept, f"{kind} {name} is no longer {words[0]}")
        for text in commands:
            require(scan.accepted(text) >> scan.is_stored(text), f"{text} is not put on disk first")
    _record_lost(scan)
    _clean_stop(scan, movements)
    if scan.spec.signalling == "etcs-l2":
        _authorities(scan, [movement for movement in movements if not movement.way.shunts])


def _restrictions(scan: Observer) -> Iterator[_Restriction]:
    spec, lines = scan.spec, scan.logic.elements["line"]
    for name in spec.all_points:
        yield "key", name, ("work",), (f"work {name} on REF", f"work {name} off")
        yield "point", name, ("trailed",), (f"reset point {name} REF",)
        yield "point", name, ("barred",), (f"bar point {name} on REF", f"bar point {name} off")
    for name in scan.layout.sections:
        yield (
            "section",
            name,
            ("barred",),
            (f"bar section {name} on REF", f"bar section {name} off"),
        )
    for name in spec.signals:
        yield "signal", name, ("held",), (f"hold {name} on", f"hold {name} off")
    for name in spec.level_crossings:
        yield "crossing", name, ("by_hand",), (f"close {name} on", f"close {name} off")
    for name in spec.zones:
        yield "zone", name, ("excluded",), (f"exclude {name}", f"include {name}")
        yield "zone", name, ("handed_over",), (f"handover {name} REF",)
    for name in lines:
        yield (
            "line",
            name,
            ("inhibited", "inhibiting"),
            (f"inhibit {name} on", f"inhibit {name} off"),
        )
        yield "line", name, ("requested",), ()
        yield "line", name, ("barred",), (f"bar line {name} on REF", f"bar line {name} off")
        yield "line", name, ("by_order",), ()
    for kind, names in (("line", lines), ("signal", spec.signals)):
        for name in names:
            yield (
                kind,
                name,
                ("scmt_excluded",),
                (f"scmt exclude {name} REF", f"scmt restore {name}"),
            )
    yield "station", "runtime", ("unconfirmed",), ("confirm setup REF",)
    for name in REGIMES:
        yield "station", "regime", (name,), (f"regime {name}",)


def _record_lost(scan: Observer) -> None:
    require = scan.claim("SAF-3", "record-lost", "a start with no record is restrictive")
    restrictive = [("station", "runtime", "unconfirmed"), ("station", "regime", "P")]
    restrictive += [("zone", name, "excluded") for name in scan.spec.zones]
    for kind, name, word in restrictive:
        require(scan.would_show(kind, name, word, lost=True), f"{name} is not {word}", name)
    for name in scan.logic.elements["line"]:
        held = scan.would_show("line", name, "inhibited", "inhibiting", lost=True)
        if scan.spec.ends[name].direction == "both":
            held &= scan.would_show("line", name, "requested", lost=True)
        require(held, f"line {name} is not inhibited and asked for", name)


def _clean_stop(scan: Observer, movements: Collection[Movement]) -> None:
    require = scan.claim("SAF-3", "clean-stop", "no start skips its hold while anything may move")
    no_hold = scan.held_nothing()
    for movement in movements:
        overruns = (overrun.possible.before for overrun in movement.overruns)
        runs = scan.any((movement.was_short_of_end, movement.running_in.before, *overruns))
        require(no_hold >> ~runs, f"a train may be running on {movement.route}", movement.route)
    for name in scan.spec.all_points:
        drives = (scan.on_before(POINT.wire(name, f"drive_{lie}")) for lie in ("normal", "reverse"))
        require(no_hold >> ~scan.any(drives), f"point {name} is moving", name)
    require(
        no_hold >> scan.showed("station", "runtime", "running"), "the hold is running", "runtime"
    )
    require(no_hold >> ~scan.showed("station", "keys", "md"), "MD is on", "keys")


def _authorities(scan: Observer, movements: Collection[Movement]) -> None:
    text = "an authority that was never revoked outlasts a restart, and lets nothing move"
    require = scan.claim("RTE-10", "restart", text)
    for movement in movements:
        signal, name = movement.way.signal, movement.route
        may_use_it = movement.on_board.before & movement.coming.before
        require(may_use_it >> scan.would_drive(signal, "revoke"), f"{name} is forgotten", name)
    starting = scan.shows("station", "runtime", "starting")
    pending = []
    for signal in dict.fromkeys(movement.way.signal for movement in movements):
        asked = starting & scan.drove(signal, "revoke")
        revoked = scan.on(SIGNAL.wire(signal, "revoked")) | scan.accepted(f"revoke {signal} REF")
        latch = scan.remember(
            ("signal", signal, "pending"), lambda was, a=asked, r=revoked: (was | a) & ~r
        )
        require(scan.would_drive(signal, "revoke", lost=True), f"{signal} needs its record", signal)
        pending.append(latch.now)
        require(
            latch.before >> scan.would_drive(signal, "revoke"), f"{signal} is forgotten", signal
        )
    for name in scan.station.routes:
        require(scan.any(pending) >> scan.shows("route", name, "idle"), f"{name} registers", name)
    for name in scan.spec.all_points:
        require(scan.any(pending) >> ~scan.driven(name), f"point {name} moves", name)
