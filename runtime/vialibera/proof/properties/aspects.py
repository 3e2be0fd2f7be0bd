"""No aspect promises more than the way ahead allows (SIG-1 to SIG-3)."""

from __future__ import annotations

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer, Require
from vialibera.proof.world.movements import steered
from vialibera.proof.world.ways import Way, Ways
from vialibera.railway.kinds import SIGNAL
from vialibera.railway.spec import End

_SPRING_POINT_KMH = 30
_REDUCED_DISTANCE_M = 900
# The speed that each wire says the next signal is clear for.
_PROMISES = {"next_clear": 0.0, "next_60": 60.0, "next_100": 100.0}
_RAPPEL = {"rappel_60": 60.0, "rappel_100": 100.0}


def state(scan: Observer, ways: Ways) -> None:
    for name, signal in scan.spec.signals.items():
        if not scan.has(SIGNAL.wire(name, "next_clear")):
            continue
        rule = "SIG-1" if signal.is_main else "SIG-2"
        text = f"signal {name} never promises more than the way ahead allows"
        aspects = _Aspects(scan, ways, name, scan.claim(rule, f"aspect/{name}", text))
        if signal.is_main:
            aspects.of_main()
        else:
            aspects.of_distant()


def speed_kmh(scan: Observer, way: Way) -> float:
    limits = [float("inf")]
    for move in way.moves:
        if move.position:
            point = scan.spec.points[move.piece]
            limits += [point.speed] if move.position == "reverse" else []
            limits += [_SPRING_POINT_KMH] if point.drive == "spring" else []
    return min(limits)


class _Aspects:
    def __init__(self, scan: Observer, ways: Ways, signal: str, require: Require) -> None:
        self._scan, self._ways, self._signal, self._require = scan, ways, signal, require

    def of_main(self) -> None:
        scan, require, on = self._scan, self._require, self._on
        for role in ("direct", "next_direct", "next_far", "no_buffer", *_PROMISES, *_RAPPEL):
            require(on(role) >> on("proceed"), f"{role} is on at stop")
        for way in self._ways.starting_at[self._signal]:
            along, limit_kmh = steered(scan, self._ways, way.moves), speed_kmh(scan, way)
            for role, kmh in {"direct": float("inf"), **_RAPPEL}.items():
                if limit_kmh < kmh:
                    require(along >> ~on(role), f"{role} is on for the way to {way.destination}")
            beyond = self._way_ends(way)
            if beyond and beyond.kind == "buffer":
                require(along >> ~on("no_buffer"), f"the way to {way.destination} is a dead end")
            self._announces(way.destination, along, limit_kmh)
            if scan.has(red := SIGNAL.wire(way.destination, "red_ok")):
                cause = f"signal {way.destination} is dark"
                require((along & on("proceed")) >> scan.on(red), cause)
        if scan.has(SIGNAL.wire(self._signal, "red_ok")):
            require(on("next_clear") >> on("green_ok"), "it shows green with that lamp failed")
            shows_yellow = on("proceed") & ~on("next_direct")
            require(shows_yellow >> on("yellow_ok"), "its yellow lamp has failed")
            require((on("proceed") & ~on("direct")) >> on("red_ok"), "its red lamp has failed")

    def of_distant(self) -> None:
        scan, on = self._scan, self._on
        for main in self._ways.announced(self._signal):
            self._announces(main, scan.true, float("inf"))
        if scan.has(SIGNAL.wire(self._signal, "green_ok")):
            sound = on("green_ok") & on("yellow_ok")
            self._require(on("next_clear") >> sound, "it shows green with a lamp failed")

    def _on(self, role: str) -> Bit:
        return self._scan.on(SIGNAL.wire(self._signal, role))

    def _way_ends(self, way: Way) -> End | None:
        """The end that it runs up to, with or without a signal there."""
        return self._scan.spec.ends.get(way.moves[-1].leave)

    def _announces(self, ahead: str, along: Bit, own_kmh: float) -> None:
        scan = self._scan
        end, onward = scan.spec.ends.get(ahead), self._ways.starting_at.get(ahead, [])
        for role, promised in {**_PROMISES, "next_direct": own_kmh, "next_far": own_kmh}.items():
            fast = [way for way in onward if speed_kmh(scan, way) >= promised]
            leads = scan.any(steered(scan, self._ways, way.moves) for way in fast)
            clear = scan.on(SIGNAL.wire(ahead, "proceed")) & leads
            kept = scan.constant(end.kind == "line") if end else clear
            cause = f"{role} is on, and {ahead} does not allow it"
            self._require((along & self._on(role)) >> kept, cause)
        for way in onward:
            length_m = sum(scan.layout.pieces[move.piece].length_m for move in way.moves)
            end = scan.spec.ends.get(way.destination)
            if length_m < _REDUCED_DISTANCE_M and not (end and end.kind == "line"):
                told_far = along & self._on("next_far") & steered(scan, self._ways, way.moves)
                goes_on = scan.on(SIGNAL.wire(way.destination, "proceed"))
                self._require(told_far >> goes_on, f"a stop at {way.destination} is not announced")
