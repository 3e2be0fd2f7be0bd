"""The plant on real time, behind the devices of an I/O map."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterator, Mapping
from contextlib import AsyncExitStack, contextmanager

from vialibera.field import IoMap
from vialibera.files.phrases import Names, Phrasebook, Sentence, Slot
from vialibera.railway import Line, Station
from vialibera.sim.devices import FAULTS, Rack
from vialibera.sim.field_steps import FIELD_STEPS, field_slots
from vialibera.sim.instructor import DONE, Reply
from vialibera.sim.plant import Impossible, Incident, LinePlant, Plant, Timing

INSTRUCTOR_STEPS: Phrasebook[None] = Phrasebook()


def instructor_slots(station: Station, io_map: IoMap) -> dict[str, Slot]:
    slots: dict[str, Slot] = {
        **field_slots(station),
        "DEVICE": Names("device", io_map.devices),
        "FIELD_STEP": lambda text, _: FIELD_STEPS.parse(text, slots),
    }
    return slots


class _RealTime:
    """Keeps a plant, or a line of them, up with the clock, and their racks up with them."""

    def __init__(self, plant: Plant | LinePlant, on_incident: Callable[[Incident], None]) -> None:
        self.racks: dict[Plant, Rack] = {}
        self._plant = plant
        self._on_incident = on_incident
        self._loop = asyncio.get_running_loop()
        self._started_at = self._loop.time()
        self._next_event: asyncio.Handle | None = None

    def catch_up(self) -> None:
        self._plant.advance(round((self._loop.time() - self._started_at) * 1000))

    def publish(self) -> None:
        self.catch_up()
        for plant, rack in self.racks.items():
            rack.set_inputs(plant.take_changes())
        if (event_ms := self._plant.next_event_ms()) is not None:
            self._publish_at(self._started_at + event_ms / 1000)
        for incident in self._plant.take_incidents():
            self._on_incident(incident)

    def publish_soon(self) -> None:
        self._publish_at(self._loop.time())

    def stop(self) -> None:
        if self._next_event:
            self._next_event.cancel()

    def _publish_at(self, when: float) -> None:
        self.stop()
        self._next_event = self._loop.call_at(when, self.publish)


class Emulator:
    """Make and use it inside one event loop."""

    def __init__(
        self,
        station: Station,
        io_map: IoMap,
        on_incident: Callable[[Incident], None],
        timing: Timing | None = None,
        *,
        on_line: tuple[Plant, _RealTime] | None = None,
    ) -> None:
        self.plant = on_line[0] if on_line else Plant(station, timing)
        self.rack = Rack(io_map, self._outputs_changed)
        self._time = on_line[1] if on_line else _RealTime(self.plant, on_incident)
        self._time.racks[self.plant] = self.rack
        self._slots = instructor_slots(station, io_map)

    async def start(self) -> None:
        await self.rack.start()
        self._time.publish()

    async def close(self) -> None:
        await self.rack.close()
        self._time.stop()

    async def describe(self) -> Reply:
        self._time.publish()
        state, devices = self.plant.describe(), self.rack.status()
        state["faults"] += ({"kind": "link", "name": n} for n in devices if devices[n]["fault"])
        own = [pattern for pattern in INSTRUCTOR_STEPS.patterns if "DEVICE" in pattern]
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
        step = INSTRUCTOR_STEPS.parse(text, self._slots)
        self._time.catch_up()
        step(self)
        self._time.publish()
        return DONE

    def _outputs_changed(self, changes: dict[str, bool]) -> None:
        self._time.catch_up()
        self.plant.set_outputs(changes)
        # Not from inside the device's write, which is still being served.
        self._time.publish_soon()


class LineEmulator:
    """Every rack of a line, over one plant. The links are the runtimes' own business."""

    def __init__(
        self,
        line: Line,
        maps: Mapping[str, IoMap],
        on_incident: Callable[[Incident], None],
        timing: Timing | None = None,
    ) -> None:
        self.plant = LinePlant(line, timing)
        self._time = _RealTime(self.plant, on_incident)
        self.stations = {
            name: Emulator(
                station, maps[name], on_incident, on_line=(self.plant.stations[name], self._time)
            )
            for name, station in line.stations.items()
        }

    async def start(self) -> None:
        """Serve every rack, or none."""
        async with AsyncExitStack() as started:
            for emulator in self.stations.values():
                await emulator.start()
                started.push_async_callback(emulator.close)
            started.pop_all()

    async def close(self) -> None:
        for emulator in self.stations.values():
            await emulator.close()

    @contextmanager
    def acting(self) -> Iterator[LinePlant]:
        """The plant as it is now; what is done to it then reaches the racks."""
        self._time.catch_up()
        try:
            yield self.plant
        finally:
            self._time.publish()


@INSTRUCTOR_STEPS.add(f"field fail link DEVICE [{'|'.join(FAULTS)}]")
def _fail_link(emulator: Emulator, device: str, fault: str | None) -> None:
    try:
        emulator.rack.set_fault(device, fault or "silent")
    except ValueError as error:
        raise Impossible(str(error)) from error


@INSTRUCTOR_STEPS.add("field repair link DEVICE")
def _repair_link(emulator: Emulator, device: str) -> None:
    emulator.rack.set_fault(device, None)


@INSTRUCTOR_STEPS.add("field reboot DEVICE")
def _reboot(emulator: Emulator, device: str) -> None:
    emulator.rack.reboot(device)


@INSTRUCTOR_STEPS.add("field repair all")
def _repair_all(emulator: Emulator) -> None:
    emulator.plant.repair_all()
    for device in emulator.rack.status():
        emulator.rack.set_fault(device, None)


@INSTRUCTOR_STEPS.add("field FIELD_STEP...")
def _field(emulator: Emulator, step: Sentence[None]) -> None:
    step(emulator.plant)
