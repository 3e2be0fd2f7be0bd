"""Reads a transfer in as few requests as the device turns out to allow."""

from __future__ import annotations

from collections.abc import Awaitable, Callable

from vialibera.field.links import RefusedError, UnansweredError
from vialibera.field.model import Device
from vialibera.field.transfers import Span, Transfer, most_cells_read


class Reader:
    def __init__(
        self,
        device: Device,
        transfer: Transfer,
        read: Callable[[Span], Awaitable[bytes]],
        shift: int = 0,
    ) -> None:
        """`shift` is added to every address."""
        self.transfer = transfer
        self._read = read
        self._shift = shift
        self._has_size_limit = device.family == "modbus"
        self._whole = transfer.span.cut(most_cells_read(device)[transfer.span.area.cell_bits])
        self._spans = self._usual = self._whole
        # Only a connection's first read gets a second try, which could hide a real fault.
        self._is_first = True
        self._has_worked = False

    def forget(self) -> None:
        """A refusal is cheap to meet again, and may have been passing. A silence is remembered."""
        self._spans, self._is_first = self._usual, True

    async def read(self) -> int:
        while True:
            try:
                value = await self._read_spans()
            except RefusedError as error:
                if not (self._is_first and error.bad_address and self._cut_smaller()):
                    self._spans = self._usual
                    raise
            else:
                self._is_first, self._has_worked = False, True
                return value

    async def _read_spans(self) -> int:
        if self._has_worked or not self._bridges_gaps():
            return await self._join(self._spans)
        # Some boards ignore a read across a gap. One that has just answered is not simply absent.
        await self._join([self.transfer.span._replace(cells=1)])
        try:
            return await self._join(self._spans)
        except UnansweredError:
            self._cut_smaller()
            self._usual = self._spans
            raise

    async def _join(self, spans: list[Span]) -> int:
        value, whole = 0, self.transfer.span
        for span in spans:
            asked = span._replace(start=span.start + self._shift) if self._shift else span
            bits = int.from_bytes(await self._read(asked), "little")
            bits &= (1 << span.cells * span.area.cell_bits) - 1
            value |= bits << (span.start - whole.start) * span.area.cell_bits
        return value

    def _bridges_gaps(self) -> bool:
        return self._spans is self._whole and len(self.transfer.runs) > 1

    def _cut_smaller(self) -> bool:
        most_cells = max(span.cells for span in self._spans)
        if not self._bridges_gaps():
            if most_cells == 1 or not self._has_size_limit:
                return False
            # Boards have limits of 8, 16, 32 and so on.
            most_cells = 1 << (most_cells - 1).bit_length() - 1
        whole, at = self.transfer.span, self.transfer.heartbeat_at
        echo = -1 if at is None else whole.start + at * 8 // whole.area.cell_bits
        spans = (span for run in self.transfer.runs for span in run.cut(most_cells))
        # The echo vouches only for what is read with it or after it.
        self._spans = sorted(spans, key=lambda span: not span.start <= echo < span.end)
        return True
