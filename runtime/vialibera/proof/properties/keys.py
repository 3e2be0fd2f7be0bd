"""Keys for hand operation, and the three circuits of Schema V422."""

from __future__ import annotations

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer
from vialibera.proof.properties.lights import Flashing, running_over
from vialibera.railway.kinds import KEY, POINT, SIGNAL


def state(scan: Observer, flashing: Flashing) -> None:
    routes = running_over(scan)
    for point, spec in scan.spec.all_points.items():
        under_flashing = scan.any(flashing[route].now for route, _ in routes[point] if flashing)
        _freeing(scan, point, under_flashing)
        _work(scan, point)
        if spec.drive == "hydraulic":
            _local_operation(scan, point)
    for key in scan.logic.elements["key"]:
        _unit(scan, key)
    signals = [name for name in scan.spec.signals if scan.has(SIGNAL.wire(name, "proceed"))]
    _md(scan, signals)
    if scan.spec.v422.circuit == "none":
        _unmodified(scan, signals)
    if scan.spec.v422.circuit == "provisional":
        _provisional(scan, signals, flashing)
    else:
        require = scan.claim(
            "V422-5", "one-by-one", "this circuit never waits for all keys together"
        )
        require(~scan.shows("station", "keys", "proving"), "the keys are being proved together")


def _freeing(scan: Observer, point: str, under_flashing: Bit) -> None:
    unlocked = scan.shows("point", point, "free")
    reasons = scan.shows("key", point, "work")
    if scan.spec.all_points[point].has_motor:
        reasons |= (scan.shows("station", "keys", "md") & unlocked) | under_flashing
    for name, zone in scan.spec.shunting_zones.items():
        if point in zone.access:
            reasons |= (
                scan.shows("zone", name, "excluded") & scan.shows("key", name, "out") & unlocked
            )
    require = scan.claim(
        "KEY-1",
        f"freed/{point}",
        f"key {point} is freed only for work, MD, a flashing movement or its zone",
    )
    require(scan.on(KEY.wire(point, "release")) >> reasons, "it is freed for none of these")


def _unit(scan: Observer, key: str) -> None:
    wire = KEY.wire(key, "in")
    require = scan.claim(
        "KEY-2",
        f"unit/{key}",
        f"key {key} is shown as it is, and as faulty if it goes while nothing frees it",
    )
    require(
        scan.shows("key", key, "held", "released").same_as(scan.key_in(key)),
        "its word belies its wire",
    )
    require(
        scan.shows("key", key, "unknown").same_as(~scan.fresh(wire)),
        "stale data is taken for its state",
    )
    gone = scan.fresh(wire) & ~scan.key_in(key)
    unfreed = scan.showed("key", key, "held", "faulty")
    require(
        (gone & unfreed) >> scan.shows("key", key, "faulty"),
        "it has gone unfreed and is not faulty",
    )
    lent = scan.showed("key", key, "released", "out")
    require(
        (gone & lent) >> scan.shows("key", key, "out"), "it was taken while freed and is not out"
    )


def _work(scan: Observer, point: str) -> None:
    begins, ends = scan.accepted(f"work {point} on REF"), scan.accepted(f"work {point} off")
    require = scan.claim(
        "KEY-4",
        f"work/{point}",
        f"work on point {point} begins while it is free, and ends with its key in",
    )
    require(begins >> scan.showed("point", point, "free"), "work begins on a locked point")
    require(ends >> scan.key_in(point), "work ends with the key out")
    expected = begins | (scan.showed("key", point, "work") & ~ends)
    require(scan.shows("key", point, "work").same_as(expected), "work begins or ends uncommanded")


def _local_operation(scan: Observer, point: str) -> None:
    enable, freed = POINT.wire(point, "local_enable"), scan.on(KEY.wire(point, "release"))
    turned = scan.on(KEY.wire(point, "turned"))
    waited = scan.remember(
        ("waited", point), lambda had: turned & (had | scan.expired("key", point, "5min"))
    )
    require = scan.claim(
        "KEY-6",
        f"local/{point}",
        f"the handle of point {point} works with its key freed, or five minutes after it is turned",
    )
    require(scan.on(enable) >> turned, "it is enabled with no key turned")
    require(scan.on(enable) >> (freed | waited.now), "it is enabled without the five minutes")
    require(scan.on(enable) >> ~scan.driven(point), "it is enabled while the point is driven")
    lamp = scan.on(KEY.wire(point, "lamp_steady"))
    require(lamp >> (freed | scan.on(enable)), "the lamp is steady although nothing frees the key")
    over = scan.detected(point, "normal") | scan.detected(point, "reverse")
    require(
        scan.on(KEY.wire(point, "lock_release")) >> (turned & over),
        "the key leaves Tch/Mm mid-throw",
    )


def _md(scan: Observer, signals: list[str]) -> None:
    md, switched_on = scan.shows("station", "keys", "md"), scan.accepted("md on")
    require = scan.claim("KEY-3", "md", "MD and a proceed or steady light exclude each other")
    expected = switched_on | (scan.showed("station", "keys", "md") & ~scan.accepted("md off"))
    require(md.same_as(expected), "MD begins or ends uncommanded", "keys")
    for signal in signals:
        clears = scan.assured(signal) | scan.on(SIGNAL.wire(signal, "proceed"))
        require(md >> ~clears, f"signal {signal} clears under MD", signal)
        showing = scan.on_before(SIGNAL.wire(signal, "proceed")) | scan.on_before(
            SIGNAL.wire(signal, "steady")
        )
        require(switched_on >> ~showing, f"MD is accepted while signal {signal} is clear", signal)


def _unmodified(scan: Observer, signals: list[str]) -> None:
    access = {point for zone in scan.spec.shunting_zones.values() for point in zone.access}
    all_in = scan.all(scan.key_in(point) for point in scan.spec.all_points if point not in access)
    require = scan.claim(
        "V422-1", "chain", "with the circuit unmodified, any key that is not in holds every signal"
    )
    for signal in signals:
        require(scan.assured(signal) >> all_in, f"signal {signal} clears with a key away", signal)
    for point in scan.spec.all_points:
        require(~scan.accepted(f"work {point} on REF"), f"work on point {point} is accepted")


def _provisional(scan: Observer, signals: list[str], flashing: Flashing) -> None:
    keys = [point for point, spec in scan.spec.all_points.items() if spec.has_motor]
    routes = scan.station.routes
    releasing = scan.any(scan.running("route", route, "release") for route in routes)
    lit = scan.any(scan.on(SIGNAL.wire(signal, "flashing")) for signal in signals)
    in_use = scan.shows("station", "keys", "md") | releasing | lit
    all_in = scan.all(map(scan.key_in, keys))
    unproved = scan.remember(("unproved",), lambda before: (before | in_use) & ~all_in)
    ended = ~releasing & ~scan.any(movement.now for movement in flashing.values())
    require = scan.claim(
        "V422-3",
        "proving",
        "after MD, flashing or a release, no signal clears until all keys are in together",
    )
    for signal in signals:
        require(
            (unproved.now & ended) >> ~scan.assured(signal), f"signal {signal} clears before that"
        )

    lent = (scan.shows("key", key, "out") & ~scan.shows("key", key, "work") for key in keys)
    away = scan.any(lent)
    require = scan.claim(
        "V422-2", "chain", "a key that is out, but not for work, holds every signal"
    )
    for signal in signals:
        require(away >> ~scan.assured(signal), f"signal {signal} clears with one out", signal)

    faulty = scan.any(scan.shows("key", key, "faulty", "unknown") for key in keys)
    require = scan.claim(
        "V422-4",
        "faulty-key",
        "with a key faulty, MD is refused, and so are the DCO's flashing and release",
    )
    require(scan.accepted("md on") >> ~faulty, "MD is accepted")
    for route in routes:
        used = scan.accepted(f"flashing {route}") | scan.accepted(f"release {route}")
        require((used & scan.by("dco")) >> ~faulty, f"the DCO's command on {route} is accepted")
