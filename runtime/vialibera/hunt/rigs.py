"""The rigs that plays run on."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from vialibera.engine import Command, Interlocking, Program, StepRecord
from vialibera.engine.channels.channel_b import ChannelB, Verdict
from vialibera.engine.channels.comparison import BitChanges, Channels, Request
from vialibera.scenario import Rig
from vialibera.scenario.rig import SCAN_MS


class WatchedRig(Rig):
    after_scan: Callable[[StepRecord | None], None] | None = None

    def scan(self, command: Command | None = None, after_ms: int = SCAN_MS) -> StepRecord | None:
        record = super().scan(command, after_ms)
        if self.after_scan:
            self.after_scan(record)
        return record


class _ChannelBAlone(Channels):
    def __init__(self, program: Program, bits: bytes) -> None:
        self._variables = program.variables
        self.output_names = program.network.output_names
        self.b = ChannelB(program.network, bits)
        self.confirmed_bits = self.b.bits

    @property
    def a_is_due(self) -> bool:
        return False

    def confirm_with_a(
        self, changes: BitChanges, request: Request | None, verdict: Verdict
    ) -> Iterator[None]:
        return iter(())


class Unconfirmed(Interlocking):
    _channels_type = _ChannelBAlone


class DraftRig(WatchedRig):
    """Several times faster for having no channel A. It only ever suggests what to try for real."""

    _interlocking_type = Unconfirmed
