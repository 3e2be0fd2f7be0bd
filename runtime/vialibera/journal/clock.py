"""The wall clock as retention may use it: one wrong reading must not cost the history."""

from __future__ import annotations

_JUMP_MS = 60_000
# A start may come before the time server has answered.
_STEADY_AT_START_MS = 3_600_000
_STEADY_AFTER_A_JUMP_MS = 86_400_000


class SteadyClock:
    """Trusts the wall clock only once it has long kept step with the monotonic one."""

    def __init__(self, wall_ms: int, monotonic_ms: int) -> None:
        self._offset_ms = wall_ms - monotonic_ms
        self._trusted_from_ms = monotonic_ms + _STEADY_AT_START_MS

    def is_trusted(self, wall_ms: int, monotonic_ms: int) -> bool:
        before_ms, self._offset_ms = self._offset_ms, wall_ms - monotonic_ms
        if abs(self._offset_ms - before_ms) > _JUMP_MS:
            self._trusted_from_ms = monotonic_ms + _STEADY_AFTER_A_JUMP_MS
        return monotonic_ms >= self._trusted_from_ms
