"""The rigs that plays run on."""

from __future__ import annotations

from collections.abc import Callable

from vialibera.engine import Command, Interlocking, Program, StepRecord
from vialibera.engine.channels.channel_b import ChannelB
from vialibera.engine.channels.comparison import BitChanges, Channels, Request, Verdict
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
        self.output_names = list(program.equations.outputs)
        self.b = ChannelB(program.variables, program.equations, program.network, bits)

    def confirm_with_a(
        self, changes: BitChanges, request: Request | None, verdict: Verdict
    ) -> None:
        pass


class Unconfirmed(Interlocking):
    _channels_type = _ChannelBAlone

    @property
    def settled(self) -> bool:
        return bool(self.halted) or (self._started and not self.channels.b.agenda)


class DraftRig(WatchedRig):
    """Several times faster for having no channel A. It only ever suggests what to try for real."""

    _interlocking_type = Unconfirmed
