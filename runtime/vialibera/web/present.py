"""The logic as it stands now, worked out here from the scan's bits so that the scan is spared."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from starlette.exceptions import HTTPException

from vialibera.engine import Charts, Command, Program, Reason
from vialibera.engine.explaining import Explainer
from vialibera.engine.records import HALTED, NOT_ALLOWED
from vialibera.files.messages import text_of
from vialibera.railway import Logic, Station
from vialibera.web.scan_client import NotTakenError, ScanClient

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Moment:
    """The variables between two scans. Never ask its program for `equations`: they are large."""

    program: Program
    bits: bytearray
    explainer: Explainer
    scan: int
    halted: bool

    def refusal(self, command: Command) -> tuple[Reason, ...]:
        """Why the command would be refused if nothing changed first; nothing if it would not."""
        if self.halted:
            return (HALTED,)
        element = self.program.element(command.kind, command.name)
        needs = self.program.charts.by_kind[element.kind].commands[command.event].needs
        role = self.program.variables.roles[command.role]
        self.bits[role] = 1
        try:
            if self.explainer.holds(needs, element):
                return ()
            return self.explainer.reasons(needs, element) or (NOT_ALLOWED,)
        finally:
            self.bits[role] = 0


class Present:
    """It binds the station at the first look, and costs nothing until then."""

    def __init__(self, station: Station, charts: Charts, scan: ScanClient) -> None:
        self._station = station
        self._charts = charts
        self._scan = scan
        # One thread, so that looks can share the bits and whatever they cache.
        self._thread = ThreadPoolExecutor(1, "present")

    @cached_property
    def _bound(self) -> tuple[Program, bytearray, Explainer]:
        program = Logic(self._station, self._charts)
        bits = bytearray(program.variables.count)
        return program, bits, Explainer(program, bits)

    async def look(self, work: Callable[[Moment], _Result]) -> _Result:
        """Run `work` off the event loop, on the scan's present bits; a 503 if it gives none."""
        loop = asyncio.get_running_loop()
        # Binding a large station takes seconds, and the bits must not grow old meanwhile.
        program, bits, explainer = await loop.run_in_executor(self._thread, lambda: self._bound)
        try:
            reply = await self._scan.bits()
        except NotTakenError as error:
            raise HTTPException(503, text_of(error)) from error
        if "error" in reply:
            raise HTTPException(500, reply["error"])

        def on_the_bits() -> _Result:
            bits[:] = reply["bits"]
            return work(Moment(program, bits, explainer, reply["scan"], reply["halted"]))

        return await loop.run_in_executor(self._thread, on_the_bits)
