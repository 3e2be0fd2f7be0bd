"""Our side of a device's watchdog: a profile's steps, and a PLC's heartbeat."""

from __future__ import annotations

import random
from collections.abc import Iterable

from vialibera.field.addresses import COILS, HOLDING_REGISTERS
from vialibera.field.links import Link, LinkError, RefusedError
from vialibera.field.model import Watchdog
from vialibera.field.profiles import Step
from vialibera.field.transfers import Span
from vialibera.files.messages import Wording, say

# Set in the heartbeat while the image sent with it is all off. A PLC program that has tripped or
# restarted waits for it, so that no write from before can switch an output on again.
RESTART_FLAG = 0x8000

_LAST_COUNT = 0x7FFF
_MOST_BEATS_AWAITED = 4096

_REGISTER = Wording("watchdog.register", "the watchdog's holding register {address}")
_COIL = Wording("watchdog.coil", "the watchdog's coil {address}")
_NOT_SET = Wording("watchdog.not_set", "{place} cannot be set: {cause}")
_NOT_READ = Wording("watchdog.not_read", "{place} cannot be read: {cause}")
_DIFFERS = Wording("watchdog.differs", "{place} reads {found}, not {wanted}")
_RESTARTED = say("watchdog.restarted", "the PLC program has restarted, or its watchdog has tripped")


def _span(step: Step) -> Span:
    return Span(HOLDING_REGISTERS if step.coil is None else COILS, step.index, 1)


def _value(step: Step, watchdog: Watchdog) -> int:
    if step.value is not None:
        return step.value
    return (watchdog.time_ms or 0) // watchdog.profile.time_unit_ms


def _place(step: Step) -> str:
    return (_REGISTER if step.coil is None else _COIL)(address=f"{step.index:#06x}")


async def read_step(link: Link, step: Step) -> int:
    value = int.from_bytes(await link.read(_span(step)))
    return value if step.coil is None else value & 1


async def holds(link: Link, step: Step, watchdog: Watchdog) -> bool:
    try:
        return await read_step(link, step) == _value(step, watchdog)
    except RefusedError as error:
        raise RefusedError(_NOT_READ(place=_place(step), cause=error)) from error


async def write_steps(link: Link, steps: Iterable[Step], watchdog: Watchdog) -> None:
    for step in steps:
        value = _value(step, watchdog)
        try:
            if not step.if_different or await read_step(link, step) != value:
                await link.write_cell(_span(step), value)
        except RefusedError as error:
            if not step.optional:
                raise RefusedError(_NOT_SET(place=_place(step), cause=error)) from error


async def verify_step(link: Link, step: Step, watchdog: Watchdog) -> None:
    try:
        found = await read_step(link, step)
    except RefusedError as error:
        if step.optional:
            return
        raise RefusedError(_NOT_READ(place=_place(step), cause=error)) from error
    if found != _value(step, watchdog):
        raise LinkError(_DIFFERS(place=_place(step), found=found, wanted=_value(step, watchdog)))


class Heartbeat:
    """A counter that only a running PLC program can echo. It lasts for one connection."""

    def __init__(self) -> None:
        # When the latest echoed count was sent: the program has run since then.
        self.proved_at: float | None = None
        self._count = random.randrange(_LAST_COUNT)
        self._sent_at: dict[int, float] = {}
        self._echo: int | None = None

    def next_word(self, all_off: bool, now: float) -> bytes:
        self._count = self._count % _LAST_COUNT + 1
        word = self._count | RESTART_FLAG if all_off else self._count
        self._sent_at[word] = now
        if len(self._sent_at) > _MOST_BEATS_AWAITED:
            del self._sent_at[next(iter(self._sent_at))]
        return word.to_bytes(2)

    def hear(self, echo: int) -> None:
        before, self._echo = self._echo, echo
        # The first echo proves nothing: a stopped CPU may hold any value.
        if before is None or echo == before:
            return
        if echo in self._sent_at:
            while (oldest := next(iter(self._sent_at))) != echo:
                del self._sent_at[oldest]
            self.proved_at = self._sent_at.pop(echo)
        elif self.proved_at is not None:
            raise LinkError(_RESTARTED)
