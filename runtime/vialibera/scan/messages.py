"""What the scan and its web process say to each other, over three sockets.

- The *feed* is a stream from the scan: the settings, the entries not yet known to be stored, a
  `SYNC` with the whole state, and from then on whatever happens.
- *Requests* are datagrams to the scan, which reads a few in each cycle's spare time.
- The *mailbox* holds at most one command. Both processes can read it, and the kernel gives a
  datagram to one reader only. So a command that the web process takes back is certain never to
  run, however long the scan was stopped.

Messages are tuples of plain types. Both ends are the same interpreter, so `marshal` serves.
"""

from __future__ import annotations

import marshal
import socket
import struct
from typing import Any, NamedTuple

Message = tuple[Any, ...]

# On the feed.
SETTINGS = "settings"
ENTRY = "entry"
SYNC = "sync"
BEAT = "beat"
REPLY = "reply"
# Requests.
STORED = "stored"
INSPECT = "inspect"
BITS = "bits"

LENGTH = struct.Struct("!I")
_LARGEST_DATAGRAM_BYTES = 4096


class Order(NamedTuple):
    """A command in the mailbox. Times are on the monotonic clock, which processes share."""

    ticket: int
    text: str
    role: str
    user: str
    # The scan drops a command that it finds later than this.
    take_by_s: float
    # The caller is no longer waiting by now, so the command must not take effect.
    finish_by_s: float


class Descriptors(NamedTuple):
    """The web process's ends, given on its command line."""

    listener: int
    feed: int
    requests: int
    mailbox_in: int
    mailbox_out: int


def frame(*message: Any) -> bytes:
    payload = marshal.dumps(message)
    return LENGTH.pack(len(payload)) + payload


def post(datagrams: socket.socket, *message: Any) -> bool:
    """Send a datagram if there is room for it, without waiting."""
    try:
        datagrams.send(marshal.dumps(message), socket.MSG_DONTWAIT)
    except OSError:
        return False
    return True


def collect(datagrams: socket.socket) -> Message | None:
    """Take a datagram if there is one, without waiting."""
    try:
        payload = datagrams.recv(_LARGEST_DATAGRAM_BYTES, socket.MSG_DONTWAIT)
    except OSError:
        return None
    return tuple(marshal.loads(payload)) if payload else None
