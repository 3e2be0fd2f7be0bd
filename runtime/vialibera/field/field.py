"""Every device of a map, as the scan sees them: images and their age, never a wait."""

from __future__ import annotations

import asyncio
import math
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass

from vialibera.field.images import Changes, OutputImage
from vialibera.field.links import make_links
from vialibera.field.model import IoMap
from vialibera.field.neighbour_link import NeighbourLink
from vialibera.field.poller import Poller

CLOSE_TIMEOUT_S = 3.0

_MOST_EVENTS_KEPT = 1000
_MOST_RETURNING_WIRES = 1000
# Over all devices, so that a large rack's scan is not spent on it.
_READ_BACKS_A_SECOND = 250


@dataclass(frozen=True, slots=True)
class DeviceHealth:
    up: bool
    # Since its data was last known to be good; None if it never was.
    age_s: float | None
    # Why it is down; empty while it is up.
    cause: str
    faults: int
    requests: int
    # Outputs that are switched off, and may yet be on at their terminals.
    unconfirmed: tuple[str, ...] = ()
    # Whether all its outputs are read back, so that another master would be noticed.
    reads_back: bool = True


@dataclass(frozen=True, slots=True)
class LinkEvent:
    """A device came up or went down, or stays down for a new reason."""

    device: str
    up: bool
    cause: str


class Field:
    """Each scan calls `take_changes`, `set_outputs` and `end_scan`, in that order.

    Times are seconds of `time.monotonic()`.
    """

    def __init__(self, io_map: IoMap) -> None:
        """`BadInput` if a neighbour's port cannot be had."""
        self._neighbours = _open_neighbours(io_map)
        self._words = {
            wire.name: self._neighbours[track]
            for track, neighbour in io_map.neighbours.items()
            for wire in neighbour.wires
        }
        self._links = make_links(io_map)
        read_back_every_s = len(io_map.devices) / _READ_BACKS_A_SECOND
        self._pollers = {
            name: Poller(self._links[name], terminals, io_map.scan_ms / 1000, read_back_every_s)
            for name, terminals in io_map.terminals_by_device.items()
        }
        self._outputs: dict[str, tuple[Poller, OutputImage, int]] = {
            wires[0]: (poller, image, bit)
            for poller in self._pollers.values()
            for image in poller.driver.outputs
            for bit, wires in image.transfer.wires.items()
        }
        # Once another master has been seen, what it wrote. No output is driven after that.
        self.foreign_write = ""
        # The outputs are not those of any one step, so the neighbours are told nothing.
        self.is_between_steps = False
        self._link_inputs = _link_inputs(io_map)
        self._tasks: list[asyncio.Task[None]] = []
        self._written: set[Poller] = set()
        self._events: deque[LinkEvent] = deque(maxlen=_MOST_EVENTS_KEPT)
        self._devices: dict[str, Poller | NeighbourLink] = {**self._pollers, **self._neighbours}
        self._announced = {name: device.cause for name, device in self._devices.items()}

    def start(self) -> None:
        self._tasks = [
            asyncio.create_task(poller.run(), name=f"device {name}")
            for name, poller in self._pollers.items()
        ]

    def take_changes(self, now: float) -> Changes:
        """Inputs, read-backs and `link.*` inputs that changed since the last call; None is stale.

        Every wire starts as None. The logic must step once on each result.
        """
        self._written.clear()
        # A cut cable makes devices stale some scans apart. The step on the first losses can be
        # long, and the outputs of the others must not wait for it.
        if any(poller.is_lost(now) for poller in self._pollers.values()):
            for poller in self._pollers.values():
                poller.expire_early(now)
        changes: Changes = {}
        returned = 0
        for name, poller in self._pollers.items():
            if poller.foreign_write and not self.foreign_write:
                self._halt(poller.foreign_write)
            was_up = poller.up
            # A large device takes a while to report all its wires, so few come up in a scan.
            if was_up or returned < _MOST_RETURNING_WIRES:
                before = len(changes)
                poller.take_changes(now, changes)
                returned += 0 if was_up else len(changes) - before
            if poller.up != was_up:
                links = self._link_inputs[name]
                changes.update(dict.fromkeys(links, True) if poller.up else links)
        for neighbour in self._neighbours.values():
            neighbour.take_changes(now, changes)
        for name, device in self._devices.items():
            if device.cause != self._announced[name]:
                self._announced[name] = device.cause
                self._events.append(LinkEvent(name, device.up, device.cause))
        return changes

    def _halt(self, foreign_write: str) -> None:
        self.foreign_write = foreign_write
        for poller in self._pollers.values():
            poller.is_halted = True

    def silence_neighbours(self) -> None:
        """For good. Words that are all false would read as a track that is barred."""
        for neighbour in self._neighbours.values():
            neighbour.is_halted = True

    def set_outputs(self, changes: Mapping[str, bool]) -> None:
        """The requests leave as soon as the caller next awaits, even `asyncio.sleep(0)`."""
        touched = set()
        for wire, on in changes.items():
            if wire in self._words:
                self._words[wire].set_output(wire, on)
                continue
            poller, image, bit = self._outputs[wire]
            if image.set(bit, on):
                touched.add(poller)
        for poller in touched:
            poller.send_outputs()
        self._written |= touched

    def await_outputs(self, wires: Iterable[str]) -> None:
        """These will be set on. From now on the logic is not told that they are off."""
        for wire in wires:
            if wire in self._outputs:
                _, image, bit = self._outputs[wire]
                image.awaited |= 1 << bit

    def end_scan(self, next_step_at: float) -> None:
        """Feed the watchdogs, and time the reads to arrive just before the next step."""
        for poller in self._pollers.values():
            poller.end_scan(next_step_at, poller in self._written)
        if not self.is_between_steps:
            for neighbour in self._neighbours.values():
                neighbour.end_scan()

    @property
    def all_fresh(self) -> bool:
        return all(device.up for device in self._devices.values())

    def health(self, now: float) -> dict[str, DeviceHealth]:
        racks = {
            name: DeviceHealth(
                poller.up,
                _age_s(poller.data_at, now),
                poller.cause,
                poller.faults,
                poller.driver.requests,
                poller.unconfirmed(now),
                len(poller.driver.read_backs) == len(poller.driver.outputs),
            )
            for name, poller in self._pollers.items()
        }
        return racks | {
            name: DeviceHealth(
                link.up, _age_s(link.data_at, now), link.cause, link.faults, link.answers
            )
            for name, link in self._neighbours.items()
        }

    def rejected(self) -> dict[str, dict[str, int]]:
        """Datagrams that did not count, by track and cause."""
        return {track: dict(link.rejected) for track, link in self._neighbours.items()}

    def take_link_events(self) -> list[LinkEvent]:
        events = list(self._events)
        self._events.clear()
        return events

    def take_round_trips(self) -> dict[str, list[float]]:
        """Seconds from request to reply, since the last call."""
        kept = {name: poller.driver.round_trips_s for name, poller in self._pollers.items()}
        kept |= {track: link.round_trips_s for track, link in self._neighbours.items()}
        samples = {name: list(trips_s) for name, trips_s in kept.items()}
        for trips_s in kept.values():
            trips_s.clear()
        return samples

    async def close(self) -> list[str]:
        """Write the safe image; return the devices that did not confirm it."""
        tasks, self._tasks = self._tasks, []
        for neighbour in self._neighbours.values():
            neighbour.close()
        for poller in self._pollers.values():
            poller.stop()
        try:
            if tasks:
                await asyncio.wait(tasks, timeout=CLOSE_TIMEOUT_S)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            for link in self._links.values():
                link.release()
        return [name for name, poller in self._pollers.items() if not poller.confirmed_safe]


def _open_neighbours(io_map: IoMap) -> dict[str, NeighbourLink]:
    links = {}
    with ExitStack() as opened:
        for track, neighbour in io_map.neighbours.items():
            links[track] = NeighbourLink(neighbour, io_map.scan_ms / 1000, io_map.file)
            opened.callback(links[track].close)
        opened.pop_all()
    return links


def _age_s(data_at: float, now: float) -> float | None:
    return max(now - data_at, 0.0) if math.isfinite(data_at) else None


def _link_inputs(io_map: IoMap) -> dict[str, Changes]:
    """For each device, `link.WIRE` of each output that must not return unasked after its loss."""
    return {
        name: {terminal.wire.link: None for terminal in terminals if terminal.wire.linked}
        for name, terminals in io_map.terminals_by_device.items()
    }
