"""Channel B's inner loops in C, where the installation found a compiler for `kernel.c`."""

from __future__ import annotations

import ctypes
import hashlib
import mmap
import os
from array import array
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from vialibera.engine.channels.kernel import Kernel, Move

_SOURCE = Path(__file__).with_name("kernel.c")


@cache
def library() -> Any:
    """It is named after its source, so one that is out of date is not found: then None."""
    if os.environ.get("VIALIBERA_KERNEL") == "python":
        return None
    try:
        digest = hashlib.sha256(_SOURCE.read_bytes()).hexdigest()[:12]
        return ctypes.PyDLL(str(_SOURCE.with_name(f"kernel-{digest}.so")))
    except OSError:
        return None


def kernel_name() -> str:
    return "C" if library() else "Python"


class NativeKernel(Kernel):
    def _start(self) -> None:
        network, nodes = self._network, len(self.bits)
        self._moves = array("i", [0]) * (3 * network.first_output + 1)
        buffers: tuple[Any, ...] = (
            *(network.inputs_at, network.inputs, network.readers_at, network.readers),
            *(network.coil_literals, network.part_of),
            *(network.firsts, network.enabled_at, network.enabled, network.targets),
            network.kept_current,
            *(self.bits, self.coils, self.touched, bytearray(nodes)),
            # Little of the ring is ever used, and the rest takes no memory.
            *(self._open_contacts, mmap.mmap(-1, 4 * nodes, mmap.MAP_PRIVATE), self._moves),
        )
        # While these views live, no buffer can move or be freed.
        self._views = [(ctypes.c_char * 0).from_buffer(buffer) for buffer in buffers]
        counts = (network.variable_count, nodes, len(self.coils), network.first_output)
        fields = (*map(ctypes.addressof, self._views), *counts)
        self._fields = (ctypes.c_void_p * len(fields))(*fields)
        self._library = library()
        self._call(self._library.start)

    def _call(self, function: Callable[..., int], *arguments: object) -> int:
        if (result := function(self._fields, *arguments)) < 0:
            raise RuntimeError("the relay equations are in a state that cannot be")
        return result

    def holds(self, literal: int) -> bool:
        return bool(self._call(self._library.holds, literal))

    def set_bits(self, changes: Iterable[tuple[int, int]]) -> None:
        if packed := array("i", [2 * bit + value for bit, value in changes]):
            self._call(self._library.set_bits, packed.tobytes(), len(packed))

    def step(self, machine: int, end: int) -> list[Move]:
        numbers = iter(self._moves[: self._call(self._library.step, machine, end)])
        return [tuple.__new__(Move, move) for move in zip(numbers, numbers, numbers, strict=True)]
