"""systemd's notify protocol. Without `NOTIFY_SOCKET` it does nothing."""

from __future__ import annotations

import os
import socket
from contextlib import suppress


class Notifier:
    def __init__(self) -> None:
        # Taken out of the environment, so that the web process cannot speak for the scan.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) if address else None
        self._status = ""
        self._is_ready = False

    def alive(self, status: str, serving: bool) -> None:
        """Feed the watchdog. Readiness is told once, as soon as the API answers too."""
        if serving and not self._is_ready:
            self._is_ready = self._send("READY=1")
        if status != self._status and self._send(f"STATUS={' '.join(status.split())}"):
            self._status = status
        self._send("WATCHDOG=1")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def _send(self, text: str) -> bool:
        if self._socket:
            with suppress(OSError):
                self._socket.sendto(text.encode(), socket.MSG_DONTWAIT, self._address)
                return True
        return False
