"""Modbus requests, and which of them a reply may belong to.

An RTU reply does not say which request it answers, and some converters stamp whatever comes from
their serial side with the latest TCP header. So no header is relied on. Replies may be lost or
late, but they keep their order: a reply is certain only if it fits no earlier request that is still
unanswered. One certain reply writes off all the requests before it.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

EXCEPTION_FLAG = 0x80

# No device is taken to hold back a reply for longer than this many further requests.
_MOST_UNANSWERED = 32


class Request(NamedTuple):
    pdu: bytes
    reply_start: bytes
    reply_bytes: int

    @property
    def function(self) -> int:
        return self.pdu[0]

    def is_granted_by(self, reply: bytes) -> bool:
        return len(reply) == self.reply_bytes and reply.startswith(self.reply_start)

    def is_refused_by(self, reply: bytes) -> bool:
        return len(reply) == 2 and reply[0] == self.function | EXCEPTION_FLAG

    def fits(self, reply: bytes) -> bool:
        return self.is_granted_by(reply) or self.is_refused_by(reply)


class Unanswered(deque[Request]):
    def __init__(self) -> None:
        super().__init__(maxlen=_MOST_UNANSWERED)

    def settle(self, reply: bytes) -> bool:
        """Give it to the oldest request that it fits; tell whether that is the latest."""
        at = next((at for at, request in enumerate(self) if request.fits(reply)), -1)
        for _ in range(at + 1):
            self.popleft()
        return not self

    def cleared_by(self, request: Request) -> int:
        """How many earlier requests a reply to this one is sure to write off."""
        alike = (at for at, other in enumerate(self) if other.function == request.function)
        return next(alike, len(self))
