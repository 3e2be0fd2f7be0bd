"""The plant on real time, behind the devices of an I/O map."""

from __future__ import annotations

import asyncio
from collections.abc import Callable

from vialibera.field import IoMap
from vialibera.files.phrases import Names, Phrasebook, Sentence, Slot
from vialibera.railway import Station
from vialibera.sim.devices import FAULTS, Rack
from vialibera.sim.field_steps import FIELD_STEPS, field_slots
from vialibera.sim.instructor import DONE, Reply
from vialibera.sim.plant import Impossible, Incident, Plant, Timing

_STEPS: Phrasebook[None] = Phrasebook()


class Emulator:
    """Make and use it inside one event loop."""

    def __init__(
        self,
        station: Station,
        io_map: IoMap,
        on_incident: Callable[[Incident], None],
        timing: Timing | None = None,
    ) -> None:
        self.plant = Plant(station, timing)
        self.rack = Rack(io_map, self._outputs_changed)
        self._on_incident = on_incident
        self._loop = asyncio.get_running_loop()
        self._started_at = self._loop.time()
        self._next_event: asyncio.Handle | None = None
        self._slots: dict[str, Slot] = {
            **field_slots(station),
            "DEVICE": Names("device", io_map.devices),
            "FIELD_STEP": lambda text, _: FIELD_STEPS.parse(text, self._slots),
        }

    async def start(self) -> None:
        await self.rack.start()
        self._publish()

    async def close(self) -> None:
        await self.rack.close()
        if self._next_event:
            self._next_event.cancel()

    async def describe(self) -> Reply:
        self._publish()
        state, devices = self.plant.describe(), self.rack.status()
        state["faults"] += ({"kind": "link", "name": n} for n in devices if devices[n]["fault"])
        own = [pattern for pattern in _STEPS.patterns if "DEVICE" in pattern]
        return 200, {
            **state,
            "time_ms": self.plant.now_ms,
            "devices": devices,
            "steps": [f"field {pattern}" for pattern in FIELD_STEPS.patterns] + own,
            "names": {
                name: list(slot.names)
                for name, slot in self._slots.items()
                if isinstance(slot, Names) and name != "WIRE"
            },
        }

    async def take_step(self, text: str) -> Reply:
        step = _STEPS.parse(text, self._slots)
        self._catch_up()
        step(self)
        self._publish()
        return DONE

    def _outputs_changed(self, changes: dict[str, bool]) -> None:
        self._catch_up()
        self.plant.set_outputs(changes)
        # Not from inside the device's write, which is still being served.
        self._publish_at(self._loop.time())

    def _catch_up(self) -> None:
        self.plant.advance(round((self._loop.time() - self._started_at) * 1000))

    def _publish(self) -> None:
        plant = self.plant
        self._catch_up()
        self.rack.set_inputs(plant.take_changes())
        if (event_ms := plant.next_event_ms()) is not None:
            self._publish_at(self._started_at + event_ms / 1000)
        for incident in plant.take_incidents():
            self._on_incident(incident)

    def _publish_at(self, when: float) -> None:
        if self._next_event:
            self._next_event.cancel()
        self._next_event = self._loop.call_at(when, self._publish)


@_STEPS.add(f"field fail link DEVICE [{'|'.join(FAULTS)}]")
def _fail_link(emulator: Emulator, device: str, fault: str | None) -> None:
    try:
        emulator.rack.set_fault(device, fault or "silent")
    except ValueError as error:
        raise Impossible(str(error)) from error


@_STEPS.add("field repair link DEVICE")
def _repair_link(emulator: Emulator, device: str) -> None:
    emulator.rack.set_fault(device, None)


@_STEPS.add("field reboot DEVICE")
def _reboot(emulator: Emulator, device: str) -> None:
    emulator.rack.reboot(device)


@_STEPS.add("field repair all")
def _repair_all(emulator: Emulator) -> None:
    emulator.plant.repair_all()
    for device in emulator.rack.status():
        emulator.rack.set_fault(device, None)


@_STEPS.add("field FIELD_STEP...")
def _field(emulator: Emulator, step: Sentence[None]) -> None:
    step(emulator.plant)
