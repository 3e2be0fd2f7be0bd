"""What emulated PLCs have in common: STOP, and the heartbeat program of deploy/."""

from __future__ import annotations

from vialibera.field.addresses import Word
from vialibera.field.transfers import Span
from vialibera.field.watchdogs import RESTART_FLAG
from vialibera.sim.devices.units import Unit


def _span_of(word: Word) -> Span:
    return Span(word.area, word.index, word.cells)


class Controller(Unit):
    _last_beat = 0

    def set_fault(self, fault: str | None) -> None:
        if (fault == "stop") != (self.fault == "stop"):
            # In STOP the outputs go off, and all the memory can still be read and written.
            self.memory.freeze_inputs(fault == "stop")
            self.stop_watchdog()
            if fault != "stop":
                self.power_cycle()
            self.memory.enable_outputs(fault != "stop")
        super().set_fault(fault)

    def power_cycle(self) -> None:
        super().power_cycle()
        if self.device.watchdog.send is not None:
            self._last_beat = self._beat(self.device.watchdog.send)
            self.tripped = True

    def _on_write(self) -> None:
        if self.fault == "stop":
            return
        if self.device.watchdog.send is None:
            self._feed_by_cyclic_writes()
        elif not self.tripped and not self.watchdog_runs:
            # A real CPU would have tripped long ago; the emulator waits for its first client.
            self._feed(self._time_s)

    def _beat(self, send: Word) -> int:
        return int.from_bytes(self.memory.read(_span_of(send)))

    def _run_program(self) -> None:
        if self.fault == "stop":
            return
        self._check_watchdog()
        send, echo = self.device.watchdog.send, self.device.watchdog.echo
        if send is not None and echo is not None:
            beat = self._beat(send)
            if beat != self._last_beat and (beat & RESTART_FLAG or not self.tripped):
                self.tripped = False
                self._feed(self._time_s)
            self._last_beat = beat
            self.memory.write(_span_of(echo), (0 if self.tripped else beat).to_bytes(2))
            if self.tripped:
                self.memory.clear_outputs()
        self.memory.drive_outputs()
