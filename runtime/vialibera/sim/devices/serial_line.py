"""A serial line of emulated Modbus RTU units.

Where the map's `serial` path exists, the units answer on that port. Where it does not, a
pseudo-terminal is made and linked there, for the runtime to open with the same map.
"""

from __future__ import annotations

import asyncio
import errno
import os
import re
import time
import tty
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

import serial
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from vialibera.field.links.modbus_rtu import open_port, read_port
from vialibera.sim.devices.modules import Module
from vialibera.sim.devices.units import Unit

# A pause this long ends a frame; it is generous because a busy machine stretches pauses.
_FRAME_GAP_S = 0.04
_SHORTEST_FRAME_BYTES = 4
_OWN_LINK = re.compile(r"/proc/[0-9]+/fd/[0-9]+")


class SerialBus:
    def __init__(self, units: Mapping[int, Unit]) -> None:
        self.units = units
        self._device = next(iter(units.values())).device
        self._framer = FramerRTU(DecodePDU(is_server=True))
        self._resources = ExitStack()
        self._received = b""
        self._received_at = 0.0

    async def start(self) -> None:
        path = Path(self._device.serial)
        if path.is_symlink() and _OWN_LINK.fullmatch(str(path.readlink())):
            if path.exists():
                raise OSError(errno.EADDRINUSE, "another emulator serves it")
            path.unlink()
        if path.exists():
            port: serial.Serial = self._resources.enter_context(open_port(self._device))
            descriptor = port.fileno()
        elif path.is_relative_to("/dev"):
            raise OSError(errno.ENODEV, "no such port; name a path such as ./line to have one made")
        else:
            descriptor = self._make_pseudo_terminal(path)
        loop = asyncio.get_running_loop()
        loop.add_reader(descriptor, self._on_readable, descriptor)
        self._resources.callback(loop.remove_reader, descriptor)

    def _make_pseudo_terminal(self, link: Path) -> int:
        ours, theirs = os.openpty()
        self._resources.callback(os.close, ours)
        self._resources.callback(os.close, theirs)
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        # A link through /proc dies with this process. One to /dev/pts would outlive a killed
        # emulator, and lead to whichever terminal is given that number next.
        through_proc = Path(f"/proc/{os.getpid()}/fd/{theirs}")
        link.symlink_to(through_proc if through_proc.exists() else os.ttyname(theirs))
        self._resources.callback(link.unlink, missing_ok=True)
        return ours

    def on_power_loss(self, unit: Unit) -> None:
        """A serial line has no connection to lose."""

    def close(self) -> None:
        self._resources.close()

    def _on_readable(self, descriptor: int) -> None:
        if (data := read_port(descriptor)) is None:
            self.close()
            return
        if time.monotonic() - self._received_at > _FRAME_GAP_S:
            self._received = b""
        self._received, self._received_at = self._received + data, time.monotonic()
        while frame := self._take_frame():
            module = self.units.get(frame[0])
            if isinstance(module, Module) and module.answers:
                reply = self._framer.encode(module.answer(frame[1:-2]), frame[0], 0)
                with suppress(OSError):
                    os.write(descriptor, reply)

    def _take_frame(self) -> bytes | None:
        if len(self._received) < _SHORTEST_FRAME_BYTES:
            return None
        try:
            size = self._framer.decoder.calculateRtuFrameSize(self._received) or len(self._received)
        except (IndexError, KeyError):
            return None
        if len(self._received) < size:
            return None
        frame, self._received = self._received[:size], self._received[size:]
        if FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
            return frame
        self._received = b""
        return None
