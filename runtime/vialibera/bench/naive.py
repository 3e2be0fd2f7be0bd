"""The naive baseline: every `transitions` machine is triggered, once, in every scan."""

from __future__ import annotations

from itertools import chain

from vialibera.engine.channels.channel_a import ChannelA
from vialibera.engine.channels.comparison import BitChanges, Request, run_channel
from vialibera.railway import Logic


class Naive(ChannelA):
    """Channel A alone, with no record of who reads what. It works out no words or alarms."""

    def __init__(self, logic: Logic, bits: bytes) -> None:
        super().__init__(logic, bits)
        self._variables = logic.variables

    def _subscribe(self, reader: int) -> None:
        self._read.clear()

    def scan(self, changes: BitChanges, request: Request | None) -> bytes:
        self.due[:] = b"\1" * len(self.due)
        steps = run_channel(
            self, self._variables, [changes], request, lambda r: self.accepts(r.element, r.event)
        )
        for _ in chain(steps, self.end_scan()):
            pass
        return bytes(map(self._output, range(len(self.outputs))))
