"""The DCO's commands to the centre itself: for train numbers, and for automatic route setting."""

from __future__ import annotations

from vialibera.centre.control import Control
from vialibera.centre.network import Place
from vialibera.centre.schedule import Run
from vialibera.centre.services import NUMBER
from vialibera.centre.trains import Train
from vialibera.engine.records import NotACommand, Reason
from vialibera.files import did_you_mean
from vialibera.files.messages import Wording, joined, no_such

GRAMMAR = (
    "enter NUMBER STATION SECTION",
    "move NUMBER STATION SECTION",
    "correct NUMBER NEW",
    "remove NUMBER",
    "automatic on",
    "automatic off",
    "take train NUMBER",
    "give train NUMBER",
    "take station STATION",
    "give station STATION",
)

_NOT_A_COMMAND = Wording("centre.not_a_command", "this is no command of the centre; write {forms}")
_NOT_A_NUMBER = Wording(
    "centre.not_a_number", "{number} cannot be a train's number; use up to 16 letters and digits"
)
_NO_TRAIN = Wording("centre.no_train", "no train has the number {number}")
_IN_USE = Wording("centre.in_use", "another train has the number {number}")
_NOT_OCCUPIED = Wording("centre.not_occupied", "section {name} does not show occupied")
_DESCRIBED = Wording(
    "centre.described", "train {number} is in section {name}; correct or remove that number"
)
_NO_TIMETABLE = Wording("centre.no_timetable", "the centre was started without a timetable")


class Refused(Exception):
    def __init__(self, rule: str, wording: Wording, **names: str) -> None:
        self.reason = Reason.of(rule, wording(**names))


def carry_out(control: Control, text: str, now_ms: int) -> None:
    """`NotACommand` or `Refused`, with nothing changed, unless it is done."""
    words = text.split()
    keywords = 2 if words[:1] and words[0].lower() in ("automatic", "take", "give") else 1
    match [word.lower() for word in words[:keywords]] + words[keywords:]:
        case ["enter", number, station, *section] if section:
            place = _place(control, station, " ".join(section))
            _check_new(control, number)
            _number(control, _undescribed(control, place, None, now_ms), number, now_ms)
        case ["move", number, station, *section] if section:
            place, train = _place(control, station, " ".join(section)), _train(control, number)
            if (there := _undescribed(control, place, train, now_ms)) is not train:
                control.describer.remove(train)
                control.runs.undo(there.run)
                control.describer.rename(there, train.number, train.run)
                there.has_moved = True
        case ["correct", number, new]:
            train = _train(control, number)
            _check_new(control, new)
            _number(control, train, new, now_ms)
        case ["remove", number]:
            run = _run(control, number, now_ms)
            for train in [t for t in control.describer.trains.values() if t.run is run]:
                control.describer.remove(train)
            run.status = "ended" if run.status == "ended" else "removed"
        case ["automatic", "on" | "off" as switch]:
            if switch == "on" and not control.runs.schedule.timetable:
                raise Refused("CTR-3", _NO_TIMETABLE)
            control.is_automatic = switch == "on"
        case ["take" | "give" as verb, "train", number]:
            _run(control, number, now_ms).is_manual = verb == "take"
        case ["take" | "give" as verb, "station", station]:
            stations = control.manual_stations
            (stations.add if verb == "take" else stations.discard)(_station(control, station))
        case _:
            first = words[0].lower() if words else ""
            forms = [form for form in GRAMMAR if form.split()[0] == first] or GRAMMAR
            raise NotACommand(_NOT_A_COMMAND(forms=" | ".join(forms)))


def _station(control: Control, name: str) -> str:
    names = {known.casefold(): known for known in control.network.line.stations}
    if name.casefold() not in names:
        raise NotACommand(joined(no_such(["station"], name), did_you_mean(name, names.values())))
    return names[name.casefold()]


def _place(control: Control, station: str, section: str) -> Place:
    network, station = control.network, _station(control, station)
    tracks = [track for end, track in network.track_at.items() if end.station == station]
    places = {place.name: place for track in tracks for place in network.sections_of[track]}
    places |= {place.name: place for place in network.bits if place.station == station}
    if section not in places:
        raise NotACommand(joined(no_such(["section"], section), did_you_mean(section, places)))
    return places[section]


def _find(control: Control, number: str) -> Train | None:
    trains = control.describer.trains.values()
    return next((t for t in trains if t.number.casefold() == number.casefold()), None)


def _train(control: Control, number: str) -> Train:
    if not (train := _find(control, number)):
        raise Refused("CTR-2", _NO_TRAIN, number=number[:40])
    return train


def _run(control: Control, number: str, now_ms: int) -> Run:
    """Of a train on the line, or else of one that is still to come."""
    to_come = None if _find(control, number) else control.runs.named(number, now_ms)
    return to_come or _train(control, number).run


def _check_new(control: Control, number: str) -> None:
    if not NUMBER.fullmatch(number):
        raise NotACommand(_NOT_A_NUMBER(number=number[:40]))
    if _find(control, number):
        raise Refused("CTR-2", _IN_USE, number=number)


def _undescribed(control: Control, place: Place, but: Train | None, now_ms: int) -> Train:
    if place not in control.picture.occupied:
        raise Refused("CTR-2", _NOT_OCCUPIED, name=place.name)
    train = control.describer.describe(place, now_ms)
    if not train.is_provisional and train is not but:
        raise Refused("CTR-2", _DESCRIBED, number=train.number, name=place.name)
    return train


def _number(control: Control, train: Train, number: str, now_ms: int) -> None:
    """The times so far stay with the train, unless it has ended one run and begins another."""
    old = train.run
    run = control.runs.named(number, now_ms) or Run(number, now_ms)
    if old.status != "ended":
        run.actual, run.is_manual = old.actual, run.is_manual or old.is_manual
        control.runs.undo(old)
    control.describer.rename(train, run.number, run)
