"""When a device that has failed must be left alone, so that its watchdog can trip (SAF-5).

Any request may feed a watchdog, even one that is refused. So after a fault there is one window, as
long as `fresh_for_s`, in which to switch the outputs off by writing. If one may then still be on,
nothing at all is sent for the watchdog's time. The silence is repeated after each attempt that the
device answers without confirming them.
"""

from __future__ import annotations

import math

from vialibera.field.model import Device

# A device's clock is not ours, and it looks at its watchdog only once a cycle.
_MARGIN, _MARGIN_S = 1.1, 0.02
# A watchdog whose time the map does not give is tried with longer and longer silences.
_FIRST_GUESS_S, _LAST_GUESS_S = 1.0, 10.0


class Silence:
    def __init__(self, device: Device) -> None:
        self._device = device
        self.end()

    def end(self) -> None:
        """Every output is confirmed off."""
        self.window_ends_at: float | None = None
        self.ends_at = -math.inf
        # When a watchdog that works has dropped the outputs.
        self.tripped_at = math.inf
        self._guess_s = max(_FIRST_GUESS_S, 2 * self._device.fresh_for_s)

    def open_window(self, failed_at: float) -> None:
        self.end()
        self.window_ends_at = failed_at + self._device.fresh_for_s

    def begin(self, last_request_at: float) -> None:
        time_s = (self._device.watchdog.time_ms or 0) / 1000 or self._guess_s
        self._guess_s = max(min(2 * self._guess_s, _LAST_GUESS_S), self._guess_s)
        self.window_ends_at = None
        self.ends_at = last_request_at + time_s * _MARGIN + _MARGIN_S
        self.tripped_at = min(self.tripped_at, self.ends_at)
