"""What a scenario or an instructor can do to the plant: the words after `field`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from vialibera.files import parse_duration_ms
from vialibera.files.phrases import Misfit, Names, Phrasebook, Slot, quote
from vialibera.railway import Station
from vialibera.railway.kinds.block import section_names
from vialibera.railway.spec import LOW, MAIN, Position
from vialibera.sim.plant import Consist, Impossible, Plant, Train

FIELD_STEPS: Phrasebook[None] = Phrasebook()
_step = FIELD_STEPS.add

_CONSIST = "[length METRES] [speed KMH] [heavy] [runaway]"
_LONGEST_DURATION_MS = 7 * 24 * 3_600_000
_ROLLING_KMH = 20
_WAGONS_M = 40


def field_slots(station: Station) -> dict[str, Slot]:
    spec = station.spec
    lines = {name: end for name, end in spec.ends.items() if end.kind == "line"}
    kinds = {name: signal.kind for name, signal in spec.signals.items() if signal.into}
    signals = [name for name, kind in kinds.items() if kind in (*MAIN, *LOW)]
    mains = [name for name, kind in kinds.items() if kind in MAIN]
    with_lamps = [name for name, kind in kinds.items() if kind in (*MAIN, "distant")]
    hydraulic = [name for name, point in spec.all_points.items() if point.drive == "hydraulic"]
    has_boards = spec.signalling == "etcs-l2"
    in_block = [name for join in spec.joins.values() for name in section_names(join)]
    sections = Names("section", [*station.layout.sections, *in_block])
    return {
        "SECTION": sections,
        "POINT": Names("point", spec.all_points),
        "TRACK": Names("plain track", spec.tracks),
        "SIDING": Names("siding", [n for n, end in spec.ends.items() if end.kind == "siding"]),
        "HYDRAULIC": Names("hydraulic point", hydraulic),
        "KEY": Names("key", spec.all_points | spec.zones),
        "CROSSING": Names("level crossing", spec.level_crossings),
        "LINE": Names("line", lines),
        "ENTRY": Names(
            "line that trains come from",
            [
                name
                for name, end in lines.items()
                if end.direction != "out" and name not in spec.joins
            ],
        ),
        "SIGNAL": Names("signal", signals),
        "PROVED": Names(
            "signal with proved lamps",
            with_lamps if spec.lamp_proving and not has_boards else (),
            "lamps fail only at a lineside station with lamp_proving",
        ),
        "BOARD": Names(
            "marker board", mains if has_boards else (), "only an ETCS L2 station has the radio"
        ),
        "DESTINATION": Names("signal or end", {**spec.signals, **spec.ends}),
        "WIRE": Names("wire", station.wires),
        "TRAIN": _train_name,
        "METRES": _number("length in metres", 5, 2000),
        "KMH": _number("speed in km/h", 1, 400),
        "DURATION": read_duration,
        "DIPS": lambda text, _: _dips(text, sections),
        "POSITIONS": lambda text, _: _positions(text, Names("point", spec.all_points)),
    }


def _train_name(word: str, _earlier: Sequence[Any]) -> str:
    if not re.fullmatch(r"[\w.-]{1,24}", word):
        raise Misfit(f"{quote(word)} is not a train's name", "use up to 24 letters and digits")
    return word


def _number(noun: str, least: int, most: int) -> Slot:
    def read(word: str, _earlier: Sequence[Any]) -> int:
        if not re.fullmatch(r"[0-9]{1,6}", word) or not least <= int(word) <= most:
            raise Misfit(f"{quote(word)} is not a {noun}", f"give a number from {least} to {most}")
        return int(word)

    return read


def read_duration(word: str, _earlier: Sequence[Any] = ()) -> int:
    try:
        duration_ms = parse_duration_ms(word)
    except ValueError:
        fix = "write it in one word with a unit, as 20ms, 8s or 5min"
        raise Misfit(f"{quote(word)} is not a duration", fix) from None
    if duration_ms > _LONGEST_DURATION_MS:
        raise Misfit(f"{quote(word)} is too long", "wait for 168h at most")
    return duration_ms


def _dips(text: str, sections: Names) -> list[tuple[str, int, int]]:
    words = text.split()
    dips = [
        (sections(section), read_duration(start), read_duration(end))
        for section, start, end in zip(words[::3], words[1::3], words[2::3], strict=False)
    ]
    if len(words) % 3 or any(start_ms >= end_ms for _, start_ms, end_ms in dips):
        fix = "give each section with when it drops and when it recovers, as: I 0ms 1s"
        raise Misfit(f"{quote(text)} is not a list of dips", fix)
    return dips


def _positions(text: str, points: Names) -> dict[str, str]:
    words = text.split()
    if len(words) % 2:
        raise Misfit(f"{quote(text)} is not a list of points", "give each with normal or reverse")
    position = Names("position", ("normal", "reverse"))
    return {points(words[i]): position(words[i + 1]) for i in range(0, len(words), 2)}


@_step("occupy|vacate SECTION")
def _occupy(plant: Plant, verb: str, section: str) -> None:
    plant.set_occupied(section, verb == "occupy")


@_step("dip DIPS...")
def _dip(plant: Plant, dips: list[tuple[str, int, int]]) -> None:
    for dip in dips:
        plant.track_of(dip[0]).circuits.dip(*dip)


@_step("unshunt SECTION DURATION")
def _unshunt(plant: Plant, section: str, duration_ms: int) -> None:
    plant.track_of(section).circuits.lose_shunt(section, duration_ms)


@_step("staff enter|leave KEY")
def _move_staff(plant: Plant, verb: str, site: str) -> None:
    (plant.send_staff if verb == "enter" else plant.staff.leave)(site)


@_step("take|return|tl KEY")
def _move_key(plant: Plant, verb: str, name: str) -> None:
    key = plant.keys[name]
    {"take": key.take, "return": key.put_back, "tl": key.use_tl}[verb]()


@_step("turn|unturn HYDRAULIC")
def _turn_key(plant: Plant, verb: str, name: str) -> None:
    key = plant.keys[name]
    (key.turn if verb == "turn" else key.unturn)()


@_step("crank POINT normal|reverse")
def _crank(plant: Plant, point: str, position: Position) -> None:
    plant.points[point].crank(position)


@_step("handle HYDRAULIC normal|reverse")
def _handle(plant: Plant, point: str, position: Position) -> None:
    plant.points[point].work_handle(position)


def _fault(kind: str) -> Callable[..., None]:
    def set_failed(plant: Plant, verb: str, *name: str) -> None:
        plant.set_failed(kind, " ".join(name), verb == "fail")

    return set_failed


for _kind, _slot in {
    "section": "SECTION",
    "point": "POINT",
    "key": "KEY",
    "crossing": "CROSSING",
    "contact": "CROSSING",
    "line": "LINE",
    "lamp": "PROVED red|yellow|green",
    "radio": "BOARD",
    "balise": "SIGNAL",
    "track-balise": "SECTION",
}.items():
    _step(f"fail|repair {_kind} {_slot}")(_fault(_kind))


@_step("repair all")
def _repair_all(plant: Plant) -> None:
    plant.repair_all()


@_step("force WIRE on|off")
def _force(plant: Plant, wire: str, value: str) -> None:
    plant.force(wire, value == "on")


@_step("unforce WIRE")
def _unforce(plant: Plant, wire: str) -> None:
    plant.force(wire, None)


def _consist(
    length_m: int | None, speed_kmh: int | None, heavy: str | None, runaway: str | None
) -> Consist:
    usual = Consist()
    return Consist(
        length_m or usual.length_m, speed_kmh or usual.speed_kmh, bool(runaway), bool(heavy)
    )


@_step(f"train TRAIN from ENTRY {_CONSIST} [eager]")
def _send_train(plant: Plant, name: str, line: str, *options: Any) -> None:
    plant.send_train(name, line, _consist(*options[:-1]), eager=bool(options[-1]))


@_step(f"train TRAIN at SIGNAL {_CONSIST}")
def _place_train(plant: Plant, name: str, signal: str, *consist: Any) -> None:
    plant.place_train(name, signal, _consist(*consist))


@_step(f"train TRAIN out of SIDING {_CONSIST}")
def _send_from_siding(plant: Plant, name: str, siding: str, *consist: Any) -> None:
    plant.send_from_siding(name, siding, _consist(*consist))


@_step("wagons TRAIN on TRACK [length METRES]")
def _place_wagons(plant: Plant, name: str, track: str, length_m: int | None) -> None:
    plant.place_wagons(name, track, length_m or _WAGONS_M)


@_step("roll TRAIN into POINT [speed KMH]")
def _roll(plant: Plant, name: str, point: str, speed_kmh: int | None) -> None:
    plant.roll_wagon(name, point, speed_kmh or _ROLLING_KMH)


def _crewed(plant: Plant, name: str) -> Train:
    train = plant.find_train(name)
    if train.gone or train.wrecked or not train.spans:
        raise Impossible(f"train {name} is {plant.describe_train(name)['words'][0]}")
    return train


@_step("train TRAIN order DESTINATION [POSITIONS...]")
def _order(plant: Plant, name: str, destination: str, told: dict[str, Position] | None) -> None:
    train = _crewed(plant, name)
    train.driver.take_order(destination, told or {})
    train.timer.start(0)


@_step("train TRAIN stop|resume|go|pass|reverse")
def _tell_driver(plant: Plant, name: str, verb: str) -> None:
    train = _crewed(plant, name)
    driver = train.driver
    {
        "stop": driver.hold,
        "resume": driver.resume,
        "go": driver.go,
        "pass": driver.pass_at_stop,
        "reverse": train.reverse,
    }[verb]()
    train.timer.start(0)


@_step("train TRAIN shunt on|off")
def _shunt(plant: Plant, name: str, value: str) -> None:
    train = _crewed(plant, name)
    (train.begin_shunting if value == "on" else train.end_shunting)()


@_step("train TRAIN propel")
def _propel(plant: Plant, name: str) -> None:
    _crewed(plant, name).reverse(propel=True)


@_step("train TRAIN stop beyond SIGNAL")
def _stop_beyond(plant: Plant, name: str, signal: str) -> None:
    train = _crewed(plant, name)
    train.driver.stop_beyond(signal)
    train.timer.start(0)


@_step("train TRAIN couple TRAIN")
def _couple(plant: Plant, name: str, wagons: str) -> None:
    train = _crewed(plant, name)
    if _crewed(plant, wagons) is train:
        raise Impossible(f"train {name} cannot couple to itself")
    train.driver.couples_to = wagons
    train.timer.start(0)


@_step("train TRAIN overrun METRES")
def _overrun(plant: Plant, name: str, overrun_m: int) -> None:
    train = _crewed(plant, name)
    train.driver.misjudge(overrun_m)
    train.timer.start(0)


@_step("train TRAIN leave METRES as TRAIN")
def _divide(plant: Plant, name: str, length_m: int, wagons: str) -> None:
    plant.divide_train(_crewed(plant, name), length_m, wagons)


@_step("train TRAIN scmt on|off")
def _switch_scmt(plant: Plant, name: str, value: str) -> None:
    plant.find_train(name).driver.scmt.enabled = value == "on"


@_step("train TRAIN remove")
def _remove_train(plant: Plant, name: str) -> None:
    plant.find_train(name).remove()
