"""What emulated modules and PLCs have in common: power, a link, and a watchdog's timer."""

from __future__ import annotations

import asyncio
import time

from vialibera.field.model import Device
from vialibera.sim.devices.memory import Memory

_EXTERNAL_WATCHDOG_S = 1.0
_WRITES_THAT_ARM = 3


class Unit:
    """By itself, a device whose watchdog was set by other means and needs no clearing.

    That watchdog is armed by cyclic writing, so that an output set by hand with a Modbus or S7 tool
    stays set.
    """

    def __init__(self, device: Device, memory: Memory) -> None:
        self.device = device
        self.memory = memory
        self.fault: str | None = None
        self.tripped = False
        self.trips = 0
        self._time_s = (device.watchdog.time_ms or 0) / 1000 or max(
            _EXTERNAL_WATCHDOG_S, 2 * device.fresh_for_s
        )
        self._expires_at: float | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._writes_in_a_row = 0
        self._written_at = 0.0

    @property
    def answers(self) -> bool:
        return self.fault not in ("silent", "off")

    @property
    def watchdog_runs(self) -> bool:
        return self._expires_at is not None

    def set_fault(self, fault: str | None) -> None:
        if "off" in (fault, self.fault) and fault != self.fault:
            self.power_cycle()
        self.fault = fault

    def power_cycle(self) -> None:
        self.stop_watchdog()
        self.tripped, self._writes_in_a_row = False, 0
        self.memory.clear_outputs()

    def stop_watchdog(self) -> None:
        self._expires_at = None
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _feed(self, time_s: float) -> None:
        self._expires_at = time.monotonic() + time_s
        # One timer a watchdog period, not one a request.
        if self._timer is None or self._timer.when() > self._expires_at:
            self._restart_timer(self._expires_at)

    def _restart_timer(self, expires_at: float) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_at(expires_at, self._on_timer)

    def _on_timer(self) -> None:
        self._check_watchdog()
        if self._expires_at is not None:
            self._restart_timer(self._expires_at)

    def _check_watchdog(self) -> None:
        if self._expires_at is not None and time.monotonic() >= self._expires_at:
            self.stop_watchdog()
            self.tripped = True
            self.trips += 1
            self.memory.clear_outputs()

    def _feed_by_cyclic_writes(self) -> None:
        now = time.monotonic()
        in_time = now - self._written_at < self._time_s
        self._writes_in_a_row = self._writes_in_a_row + 1 if in_time else 1
        self._written_at = now
        if self.tripped or self._writes_in_a_row >= _WRITES_THAT_ARM:
            self.tripped = False
            self._feed(self._time_s)
