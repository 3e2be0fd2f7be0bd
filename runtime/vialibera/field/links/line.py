"""The Modbus units at one serial port or network address, which take turns.

A unit that has missed a reply may be dead, and every request to it holds up the others. So such
*probes* go one at a time, with a respite between them. A gateway goes on waiting for a dead unit
after we have given up, and queues what follows: while it answers nothing the respite grows. And a
unit whose probe costs a living one a reply is then left alone for many seconds.
"""

from __future__ import annotations

import asyncio
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from vialibera.field.links.base import CLOSED, NO_REPLY, ClosedError, Link, LinkError, SilentError
from vialibera.field.links.requests import Request, Unanswered
from vialibera.field.model import Device
from vialibera.files.messages import Wording

# However many units share a line, a reply is given this long if `stale_after` allows.
_FAIR_WAIT_S = 0.1
_RESPITE_S, _LONGEST_RESPITE_S = 0.4, 2.0
_FIRST_BAN_S, _LONGEST_BAN_S = 5.0, 30.0
# A libmodbus unit waits 500 ms for its neighbour's reply, and takes our next request for it.
_LONG_QUIET_S = 0.55
# A living unit must have this part of its `stale_after` left after that quiet, and this long.
_RESERVE, _LEAST_RESERVE_S = 0.25, 0.27
# What a gateway answers in its unit's place.
UNREACHED = (10, 11)

_BUSY = Wording("link.busy", "{line} is too busy")
_BANNED = Wording(
    "link.banned",
    "no valid reply, and asking holds up the other units of {line}: it is tried rarely",
)


@dataclass
class _Unit:
    device: Device
    unanswered: Unanswered
    # When its data goes stale, if it is up.
    expires_at: float = math.inf
    misses: int = 0
    ban_s: float = 0.0
    banned_until: float = 0.0


class Line(ABC):
    # Whether the other end queues requests and frames the replies itself.
    IS_GATEWAY = False

    def __init__(self, devices: Sequence[Device]) -> None:
        self.is_shared = len(devices) > 1
        # Counts each opening, so that every unit learns of a break.
        self.connection = 0
        self._device = devices[0]
        # A gateway may put one unit's name on another's reply.
        common = Unanswered()
        self.units = {
            device.unit: _Unit(device, common if self.IS_GATEWAY else Unanswered())
            for device in devices
        }
        # While one unit is waited for the others cannot be asked, and must not go stale.
        fresh_for_s = min(device.fresh_for_s for device in devices)
        self._longest_wait_s = max(
            fresh_for_s / (2 * len(devices) - 1), min(fresh_for_s / 3, _FAIR_WAIT_S)
        )
        self._quiet_after_timeout_s = max(each.quiet_after_timeout_ms for each in devices) / 1000
        self._connect_timeout_s = max(each.connect_timeout_ms for each in devices) / 1000
        self._turn, self._probing = asyncio.Lock(), asyncio.Lock()
        self._free_at = self._missed_at = self._heard_at = 0.0
        # The units that have timed out since the last reply: the first, the last, and how often.
        self._first_silent: _Unit | None = None
        self._last_silent: _Unit | None = None
        self._timeouts = 0

    @property
    @abstractmethod
    def is_open(self) -> bool: ...

    @abstractmethod
    async def _open(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    async def _transact(self, unit: int, request: Request, wait_s: float) -> bytes:
        """Send at once, and give the reply's function code and data."""

    async def _wait_until_free(self, unit: int) -> None:
        if (wait_s := self._free_at - time.monotonic()) > 0:
            await asyncio.sleep(wait_s)

    async def open(self) -> None:
        if not self.is_open:
            async with self._turn:
                if not self.is_open:
                    self.close()
                    await self._open()
                    self.connection += 1
                    self._heard_at = time.monotonic()

    async def exchange(self, link: Link, connection: int, request: Request) -> tuple[bytes, bool]:
        """The reply, and whether it is certain to be this request's."""
        unit = self.units[link.device.unit]
        if not unit.misses or not self.is_shared:
            return await self._take_turn(link, connection, request)
        if time.monotonic() < unit.banned_until:
            raise LinkError(_BANNED(line=self._device.endpoint) if unit.ban_s else NO_REPLY)
        async with self._probing:
            while (wait_s := self._missed_at + self._respite_s(unit) - time.monotonic()) > 0:
                await asyncio.sleep(min(wait_s, self._longest_wait_s))
            return await self._take_turn(link, connection, request)

    def _respite_s(self, unit: _Unit) -> float:
        if self._timeouts and self.IS_GATEWAY:
            return min(_RESPITE_S * 2.0 ** min(self._timeouts - 2, 8), _LONGEST_RESPITE_S)
        # The first probe carries the all-off image.
        is_urgent = unit.misses == 1 and not self._timeouts
        return min(self._longest_wait_s, _RESPITE_S) if is_urgent else _RESPITE_S

    async def _take_turn(self, link: Link, connection: int, request: Request) -> tuple[bytes, bool]:
        unit = self.units[link.device.unit]
        unit.expires_at = link.expires_at
        async with self._turn:
            await self._wait_until_free(link.device.unit)
            if connection != self.connection or not self.is_open:
                raise ClosedError(CLOSED)
            sent_at = time.monotonic()
            wait_s = link.deadline() - sent_at
            if wait_s <= 0:
                raise LinkError(_BUSY(line=self._device.endpoint))
            # Behind a dead unit's request, a living one's must wait for the gateway to give up.
            if not (self.IS_GATEWAY and self._timeouts and not unit.misses):
                wait_s = min(wait_s, self._longest_wait_s)
            unit.unanswered.append(request)
            try:
                with link.asking():
                    reply = await self._transact(link.device.unit, request, wait_s)
            except (SilentError, asyncio.CancelledError):
                self._note_timeout(unit, sent_at)
                raise
            self._note_reply(unit)
            if request.is_refused_by(reply) and reply[1] in UNREACHED:
                unit.misses, self._missed_at = unit.misses + 1, self._heard_at
                return reply, False
            unit.misses, unit.ban_s = 0, 0.0
            link.replies += 1
            return reply, unit.unanswered.settle(reply)

    def _note_reply(self, unit: _Unit) -> None:
        self._heard_at = time.monotonic()
        self._free_at = self._heard_at + unit.device.pause_ms / 1000
        if self._first_silent is not None and not self._first_silent.ban_s:
            self._first_silent.banned_until = 0.0
        self._first_silent = self._last_silent = None
        self._timeouts = 0

    def _note_timeout(self, unit: _Unit, sent_at: float) -> None:
        now, before = time.monotonic(), self._last_silent
        if not unit.misses and before is not None and before.misses > 1:
            before.ban_s = min(max(3 * before.ban_s, _FIRST_BAN_S), _LONGEST_BAN_S)
            before.banned_until = now + before.ban_s
        self._first_silent, self._last_silent = self._first_silent or unit, unit
        if self.IS_GATEWAY and unit is self._first_silent:
            # Those that fell silent after it may only be queueing behind it, so they go first.
            unit.banned_until = now + _LONGEST_RESPITE_S
        unit.misses += 1
        self._timeouts += 1
        self._free_at = max(now + self._quiet_after_timeout_s, self._affordable_quiet(sent_at))
        self._missed_at = self._free_at if self._has_living_units() else now
        # A shared connection outlives a unit's fault, unless it may itself be what has failed.
        if self._device.host and now - self._heard_at > unit.device.fresh_for_s + _RESPITE_S:
            self.close()

    def _has_living_units(self) -> bool:
        return any(not unit.misses for unit in self.units.values())

    def _affordable_quiet(self, sent_at: float) -> float:
        until = sent_at + _LONG_QUIET_S
        living = [unit for unit in self.units.values() if not unit.misses]
        # Each of the others may have died at the same moment, and cost a timeout of its own.
        free_at = until + (len(living) - 1) * (self._longest_wait_s + _FAIR_WAIT_S / 2)
        can_wait = all(
            free_at <= unit.expires_at - max(_RESERVE * unit.device.fresh_for_s, _LEAST_RESERVE_S)
            for unit in living
        )
        return until if can_wait and self.is_shared and not self.IS_GATEWAY else 0.0
