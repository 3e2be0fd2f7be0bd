"""What a driver must offer."""

from __future__ import annotations

import asyncio
import errno
import math
import os
import socket
import struct
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from vialibera.field.model import Device
from vialibera.field.transfers import Span
from vialibera.files.messages import Wording, say, text_of

BROKE = Wording("link.broke", "the connection broke: {cause}")
CLOSED = say("link.closed", "the device closed the connection")
NO_REPLY = say("link.no_reply", "no valid reply in time")
_CANNOT_CONNECT = Wording("link.cannot_connect", "cannot connect to {address}: {cause}")


class LinkError(Exception):
    """The device did not answer as it must."""


class UnansweredError(LinkError):
    """The unit itself said nothing. Some treat a request that they do not know like that."""


class ClosedError(UnansweredError):
    """The connection was ended or declined from the other side, as by a device that restarts."""


class SilentError(UnansweredError):
    """A request was sent, and its time ran out."""

    def __init__(self) -> None:
        super().__init__(NO_REPLY)


class RefusedError(LinkError):
    """The device answered properly, and said no."""

    def __init__(
        self, cause: str, *, bad_address: bool = False, bad_function: bool = False
    ) -> None:
        super().__init__(cause)
        self.bad_address = bad_address
        self.bad_function = bad_function


class Link(ABC):
    """One request at a time. After a `LinkError` other than a refusal, close and open it again."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.timeout_s = device.fresh_for_s
        # No request leaves or is waited for after this.
        self.expires_at = math.inf
        # When a request may last have reached the device, and so have fed its watchdog.
        self.active_at = -math.inf
        # Refusals count too.
        self.replies = 0
        # Places that the map says can be read.
        self.readable: Sequence[Span] = ()

    def deadline(self) -> float:
        return min(time.monotonic() + self.timeout_s, self.expires_at)

    @contextmanager
    def asking(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.active_at = time.monotonic()

    @abstractmethod
    async def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    async def read(self, span: Span) -> bytes:
        """Exactly `span.size_bytes` bytes, as they travel."""

    @abstractmethod
    async def write(self, span: Span, data: bytes) -> None:
        """Returns once the device has confirmed it."""

    async def write_cell(self, span: Span, value: int) -> None:
        await self.write(span, value.to_bytes(span.size_bytes))

    def release(self) -> None:
        """Close for good, with whatever is shared with other links."""
        self.close()


def cannot_connect(device: Device, error: BaseException) -> ClosedError:
    return ClosedError(_CANNOT_CONNECT(address=device.endpoint, cause=describe(error)))


def cause_of(error: Exception) -> str:
    """Whatever a library raises on a strange reply, it is the link that has failed."""
    return text_of(error) if isinstance(error, LinkError) else repr(error)[:200]


def describe(error: BaseException) -> str:
    """The system's words for the failure at the bottom of a library's exception."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, TimeoutError):
            return say("link.no_answer", "no answer")
        if getattr(cause, "errno", None) == errno.EWOULDBLOCK:
            return say("link.in_use", "another program has it open")
        if isinstance(cause, socket.gaierror):
            return say("link.unknown_host", "that host name is not known")
        if isinstance(cause, OSError) and cause.errno:
            code = errno.errorcode.get(cause.errno)
            return say(f"errno.{code}", os.strerror(cause.errno).lower())
        cause = cause.__cause__ or cause.__context__
    return str(error)[:200] or type(error).__name__


def reset(transport: asyncio.BaseTransport | None) -> None:
    """Close at once. After a polite close the system would go on delivering an old write."""
    if isinstance(transport, asyncio.WriteTransport):
        with suppress(OSError):
            no_linger = struct.pack("ii", 1, 0)
            transport.get_extra_info("socket").setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, no_linger
            )
        transport.abort()
