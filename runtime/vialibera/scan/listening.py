"""The address that the runtime listens on. The scan's process holds it across web restarts."""

from __future__ import annotations

import errno
import ipaddress
import re
import socket
import time
from dataclasses import dataclass

from vialibera.files import BadInput, Problem

DEFAULT_LISTEN = "127.0.0.1:8422"

_ADDRESS = re.compile(r"(?:(?:\[(?P<v6>[^\]]+)\]|(?P<host>[^:/\s\[\]]*)):)?(?P<port>[0-9]{1,5})")
_BACKLOG = 256
# A process that has just let go of the journal may hold its socket a moment longer.
_BUSY_FOR_S = 0.3


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(text: str, option: str) -> Address:
    """`HOST:PORT`; a bare port is on loopback."""
    match = _ADDRESS.fullmatch(text.strip().removeprefix("http://").rstrip("/"))
    if not match or int(match["port"]) >= 2**16:
        fix = f"write it as {DEFAULT_LISTEN} or [::1]:8422"
        raise BadInput(Problem(option, None, f"{text!r} is not a host and a port", fix))
    return Address(match["v6"] or match["host"] or "127.0.0.1", int(match["port"]))


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    deadline = time.monotonic() + _BUSY_FOR_S
    while True:
        listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind((address.host, address.port))
            listener.listen(_BACKLOG)
        except (OSError, TypeError) as error:
            listener.close()
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                cause = f"cannot listen on {address}: {getattr(error, 'strerror', error)}"
                raise BadInput(Problem("--listen", None, cause)) from error
            if time.monotonic() > deadline:
                fix = "stop the program that has it, or choose another port"
                raise BadInput(Problem("--listen", None, f"{address} is in use", fix)) from error
            time.sleep(_BUSY_FOR_S / 10)
        else:
            return listener
