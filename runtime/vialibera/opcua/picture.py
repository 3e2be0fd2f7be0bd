"""What each variable shows, and whether it can be believed. No OPC UA library is needed here.

A variable is known by its browse path. Whatever rests on data that is not fresh is `Bad`: a wire of
a stale device and the state of its element, the logic's word after a halt, and all but the
connection's own health when the runtime is silent.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from enum import StrEnum

from vialibera.journal.records import Json
from vialibera.railway.kinds.block import BLOCK


class Bad(StrEnum):
    """The values are the names of OPC UA status codes."""

    SILENT = "BadNoCommunication"
    STALE = "BadDeviceFailure"
    HALTED = "BadOutOfService"
    # The runtime came back with a station that has no such thing.
    GONE = "BadConfigurationError"


Path = tuple[str, ...]
Element = tuple[str, str]
Reading = bool | int | str | list[str] | Bad
Readings = dict[Path, Reading]

# The type of each variable, by the last part of its path. Any other is a wire, and Boolean.
TYPES: dict[str, type] = {
    **dict.fromkeys(("State", "Name", "Fault", "HaltCause"), str),
    **dict.fromkeys(("Run", "Scan", "Errors", "Active", "Unacknowledged"), int),
    "List": list,
}
CONNECTED = ("Health", "Connected")

_RUNTIME = ("station", "runtime")
# The runtime goes on raising and clearing these after a halt.
_OUTLASTING = ("device", "station")


class Picture:
    def __init__(self, description: Json, state: Json) -> None:
        self._state = state
        self._values: dict[str, bool | None] = dict(state["wires"])
        self._device_of = {name: wire["device"] for name, wire in description["wires"].items()}
        self._wires_of: dict[Element, list[str]] = defaultdict(list)
        for wire in self._device_of:
            for element in _resting_on(wire):
                self._wires_of[element].append(wire)
        self._alarmed: set[Element] = set()
        self._trouble = self._what_is_wrong()

    def whole(self) -> Readings:
        devices = [("device", name) for name in self._state["devices"]]
        elements = _elements(self._state)
        return {
            **self._health(),
            **self._states(elements),
            **self._wires(self._device_of),
            **self._alarms([*elements, *devices]),
        }

    def after(self, event: str, data: Json, state: Json) -> Readings:
        """What an event of the stream may have changed. `state` already includes it."""
        self._state = state
        if event == "wires":
            self._values |= data["wires"]
        before, self._trouble = self._trouble, self._what_is_wrong()
        if event == "state" or before != self._trouble:
            return self.whole()
        if event == "wires":
            wires = [wire for wire in data["wires"] if wire in self._device_of]
            resting = (element for wire in wires for element in _resting_on(wire))
            return self._wires(wires) | self._states(resting)
        if event == "change":
            return self._states(_elements(data)) | (self._alarms([]) if data["alarms"] else {})
        return self._health()

    def _what_is_wrong(self) -> tuple[bool, set[str]]:
        """Whether it has halted, and which devices are stale."""
        devices = self._state["devices"]
        return bool(self._state["halted"]), {name for name in devices if not devices[name]["up"]}

    def _wire(self, wire: str) -> bool | Bad:
        is_halted, stale = self._trouble
        if is_halted:
            return Bad.HALTED
        value = self._values.get(wire)
        return Bad.STALE if value is None or self._device_of[wire] in stale else value

    def _wires(self, wires: Iterable[str]) -> Readings:
        return {_path_of(wire): self._wire(wire) for wire in wires}

    def _states(self, elements: Iterable[Element]) -> Readings:
        readings: Readings = {}
        for kind, name in elements:
            words = self._state["elements"].get(kind, {}).get(name)
            if words is None:
                continue
            wires = map(self._wire, self._wires_of.get((kind, name), ()))
            bad = next((each for each in wires if isinstance(each, Bad)), None)
            if self._state["halted"] and (kind, name) != _RUNTIME:
                bad = Bad.HALTED
            readings[kind, name, "State"] = bad or " ".join(words)
        return readings

    def _alarms(self, elements: Iterable[Element]) -> Readings:
        """The summary, and the flags of these elements and of all that have or had an alarm."""
        listed = self._state["alarms"].values()
        active = [alarm for alarm in listed if alarm["active"]]
        before, self._alarmed = self._alarmed, set(map(self.source_of, active))
        readings: Readings = {
            ("Alarms", "Active"): len(active),
            ("Alarms", "Unacknowledged"): sum(not alarm["acknowledged_by"] for alarm in listed),
            ("Alarms", "List"): [alarm_text(alarm) for alarm in active],
        }
        for element in (*elements, *before, *self._alarmed):
            is_frozen = self._state["halted"] and element[0] not in _OUTLASTING
            readings[*element, "Alarm"] = Bad.HALTED if is_frozen else element in self._alarmed
        return readings

    def source_of(self, alarm: Json) -> Element:
        """Alarms of the journal and the like are shown at the runtime."""
        kind, name = alarm["kind"], alarm["name"]
        known = (
            self._state["devices"] if kind == "device" else self._state["elements"].get(kind, ())
        )
        return (kind, name) if name in known else _RUNTIME

    def _health(self) -> Readings:
        state = self._state
        readings: Readings = {
            CONNECTED: True,
            ("Health", "Fault"): "",
            ("Health", "Name"): state["station"],
            ("Health", "Ready"): state["ready"],
            ("Health", "Halted"): bool(state["halted"]),
            ("Health", "HaltCause"): state["halted"] or "",
            ("Health", "Run"): state["run"],
            ("Health", "Scan"): state["scan"],
        }
        for name, device in state["devices"].items():
            readings["device", name, "Up"] = device["up"]
            readings["device", name, "Fault"] = device["fault"] or ""
            readings["device", name, "Errors"] = device["errors"]
        return readings


def silenced(paths: Iterable[Path], fault: str) -> Readings:
    readings: Readings = dict.fromkeys(paths, Bad.SILENT)
    return readings | {CONNECTED: False, ("Health", "Fault"): str(fault)}


def alarm_text(alarm: Json) -> str:
    return f"{alarm['reason']['rule']}: {alarm['reason']['text']}"


def _elements(holder: Json) -> list[Element]:
    return [(kind, name) for kind, named in holder["elements"].items() for name in named]


def _path_of(wire: str) -> Path:
    """A name may hold dots; a kind and a role do not."""
    kind, _, rest = wire.partition(".")
    name, _, role = rest.rpartition(".")
    return kind, name, role


def _resting_on(wire: str) -> list[Element]:
    kind, name, _ = _path_of(wire)
    # A line end that joins a neighbour shows what the neighbour's words say.
    return [(kind, name), ("line", name)] if kind == BLOCK.name else [(kind, name)]
