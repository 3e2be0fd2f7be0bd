"""Writes a device's output images, so that no failing part keeps the others from going off."""

from __future__ import annotations

import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass

from vialibera.field.images import OutputImage
from vialibera.field.links import RefusedError
from vialibera.field.model import Device
from vialibera.field.transfers import Span
from vialibera.field.watchdogs import Heartbeat


@dataclass(eq=False)
class _Part:
    """What one request writes: a whole image, or one cell of it."""

    image: OutputImage
    span: Span
    # Its bits in the image.
    shift: int
    mask: int
    has_heartbeat: bool
    tried_at: float = 0.0
    is_written: bool = False

    @property
    def may_be_on(self) -> bool:
        return bool(self.image.maybe_on & self.mask)


def _parts(images: Sequence[OutputImage], is_single: bool) -> Iterator[_Part]:
    for image in images:
        whole, at = image.transfer.span, image.transfer.heartbeat_at
        for span in whole.cut(1 if is_single else whole.cells):
            shift = (span.start - whole.start) * span.area.cell_bits
            mask = (1 << span.cells * span.area.cell_bits) - 1 << shift
            yield _Part(image, span, shift, mask, at is not None and bool(mask >> 8 * at & 1))


class Writer:
    def __init__(
        self,
        device: Device,
        images: Sequence[OutputImage],
        write: Callable[[Span, bytes, bool], Awaitable[None]],
    ) -> None:
        self._images = images
        self._write = write
        self._is_single = device.single_writes
        self._has_worked = False
        self._parts = list(_parts(images, self._is_single))

    @property
    def parts_in_doubt(self) -> int:
        return sum(part.may_be_on for part in self._parts)

    def has_untried(self, since: float) -> bool:
        return any(part.may_be_on and part.tried_at < since for part in self._parts)

    def forget(self) -> None:
        for part in self._parts:
            part.is_written = False

    async def write(
        self,
        may_drive: Callable[[], bool],
        heartbeat: Heartbeat | None,
        only_doubtful: bool = False,
    ) -> None:
        """A part is all off unless `may_drive` says so as it leaves."""
        refusal, all_off = None, True
        for part in self._due(may_drive()):
            # After a refusal only what may be on is worth a request, which may feed the watchdog.
            if (refusal or only_doubtful) and not part.may_be_on:
                continue
            drives = not refusal and may_drive()
            all_off = all_off and not drives
            try:
                await self._write_part(part, drives, None if refusal else heartbeat, all_off)
            except RefusedError as error:
                if error.bad_function and not self._is_single and not self._has_worked:
                    self._is_single, self._parts = True, list(_parts(self._images, True))
                    return await self.write(may_drive, heartbeat, only_doubtful)
                if drives:
                    raise
                refusal = refusal or error
        if refusal:
            raise refusal

    def _due(self, drives: bool) -> list[_Part]:
        parts = self._parts
        if self._is_single and parts:
            # A request for every cell would take too long: those that change, and one in turn.
            oldest = min(parts, key=lambda part: (part.has_heartbeat, part.tried_at))
            parts = [
                part
                for part in parts
                if part is oldest
                or part.has_heartbeat
                or not part.is_written
                or part.image.to_change(drives) & part.mask
            ]
        if len(parts) <= 1:
            return parts

        def rank(part: _Part) -> tuple[bool, bool, float]:
            """Offs first, and the last to fail last. The heartbeat vouches for all before it."""
            goes_off = part.image.maybe_on & part.mask & ~(part.image.wanted * drives)
            return part.has_heartbeat, not goes_off, 0.0 if drives else part.tried_at

        return sorted(parts, key=rank)

    async def _write_part(
        self, part: _Part, drives: bool, heartbeat: Heartbeat | None, all_off: bool
    ) -> None:
        image, part.tried_at = part.image, time.monotonic()
        value = bits = image.wanted & part.mask if drives else 0
        if part.has_heartbeat:
            word = heartbeat.next_word(all_off, part.tried_at) if heartbeat else b""
            image.beat = int.from_bytes(word, "little")
            bits |= image.beat << 8 * (image.transfer.heartbeat_at or 0)
        data = (bits >> part.shift).to_bytes(part.span.size_bytes, "little")
        image.begin_write(value, part.mask)
        try:
            await self._write(part.span, data, self._is_single)
        except RefusedError:
            raise
        except BaseException:
            image.lost |= value
            raise
        image.confirm_write(value, part.mask)
        part.is_written = self._has_worked = True
