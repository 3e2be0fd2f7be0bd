"""`io`: commissioning a rack, wire by wire."""

from __future__ import annotations

import asyncio
import json
import signal
import sys
from collections.abc import Coroutine
from contextlib import suppress
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from vialibera.cli._lines import At, IoMapFile, StationFile, map_at, station_at
from vialibera.field import IoMap, load_io_map
from vialibera.field.commissioning import PulseError, Watch, only_devices, pulse
from vialibera.field.images import Changes
from vialibera.files import BadInput, Problem, did_you_mean, format_duration, parse_duration_ms
from vialibera.files.terminal import harmless
from vialibera.journal import lock_data_folder

SHORTEST_PULSE_MS, LONGEST_PULSE_MS = 100, 30_000

app = typer.Typer(no_args_is_help=True, help="Watch a rack's wires, or pulse one output.")

_WORDS = {True: "on", False: "off", None: "unknown"}
_STYLES = {True: "bold green", False: "dim", None: "bold red"}
_REDRAW_S = 0.1
_RECENT_CHANGES = 5


def _until_signalled(work: Coroutine[Any, Any, None]) -> bool:
    """Run it, and let it tidy up after a signal; tell whether it ran to its end."""

    async def main() -> bool:
        task = asyncio.create_task(work)

        def cancel_once() -> None:
            if not task.cancelling():
                task.cancel()

        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, cancel_once)
        with suppress(asyncio.CancelledError):
            await task
        return not task.cancelled()

    return asyncio.run(main())


def _line(io_map: IoMap, wire: str, value: bool | None) -> str:
    terminal = io_map.terminals[wire]
    place = f"{terminal.wire.direction:<3} {terminal.device} {terminal.address}"
    return f"{wire:<28} {_WORDS[value]:<7} {place}"


def _stamped(text: str) -> str:
    return f"{datetime.now().time().isoformat('milliseconds')} {text}"


def _selected(io_map: IoMap, patterns: list[str]) -> list[str]:
    chosen: set[str] = set()
    problems = []
    for pattern in patterns:
        glob = pattern.casefold() if any(mark in pattern for mark in "*?") else None
        found = {
            name
            for name, terminal in io_map.terminals.items()
            if (glob and fnmatchcase(name.casefold(), glob))
            or pattern == terminal.device
            or f".{pattern.casefold()}." in f".{name.casefold()}."
        }
        if not found:
            fix = did_you_mean(pattern, [*io_map.terminals, *io_map.devices])
            problems.append(Problem(io_map.file, None, f"no wire matches {pattern}", fix))
        chosen |= found
    if problems:
        raise BadInput(problems)
    return [name for name in io_map.terminals if name in chosen or not patterns]


class _Watcher:
    def __init__(self, io_map: IoMap, wires: list[str], as_json: bool, is_live: bool) -> None:
        self._io_map = io_map
        self._wires = dict.fromkeys(wires)
        self._as_json = as_json
        self._is_live = is_live
        self._told_causes: dict[str, str] = {}
        self._recent: list[tuple[str, str]] = []
        devices = {io_map.terminals[wire].device for wire in wires}
        self.watch = Watch(only_devices(io_map, devices), self._on_change)

    async def view(self, once: bool) -> None:
        if self._is_live:
            await self._draw_forever()
        self._on_change(self.watch.values)
        if not once:
            await asyncio.Event().wait()

    def _on_change(self, changes: Changes) -> None:
        changes = {wire: value for wire, value in changes.items() if wire in self._wires}
        causes = {n: why for n, why in self.watch.causes.items() if self._told_causes.get(n) != why}
        self._told_causes |= causes
        lines = [(wire, _stamped(_line(self._io_map, wire, on))) for wire, on in changes.items()]
        if self._is_live:
            self._recent = [*self._recent, *lines][-_RECENT_CHANGES:]
        elif self._as_json and (changes or causes):
            devices = {name: {"up": not why, "cause": why} for name, why in causes.items()}
            print(json.dumps({"wires": changes, "devices": devices}), flush=True)
        elif not self._as_json:
            news = [_stamped(f"device {name}: {why or 'answers'}") for name, why in causes.items()]
            for line in (*news, *(line for _, line in lines)):
                print(line, flush=True)

    async def _draw_forever(self) -> None:
        console = Console(file=getattr(sys.stdout, "raw_stream", None))
        with Live(console=console, auto_refresh=False, screen=True) as live:
            while True:
                live.update(self._screen(console.width, console.height), refresh=True)
                await asyncio.sleep(_REDRAW_S)

    def _screen(self, width: int, height: int) -> Group:
        head = [
            Text(
                harmless(f"{name}: {why or 'answers'}"), "bold red" if why else "bold", no_wrap=True
            )
            for name, why in sorted(self.watch.causes.items())
        ]
        cell_width = max(map(len, self._wires)) + len(" unknown ")
        columns = max(width // cell_width, 1)
        room = max(height - len(head) - _RECENT_CHANGES - 2, 1)
        shown = list(self._wires)[: columns * room]
        rows = [Text(no_wrap=True) for _ in range(-(-len(shown) // columns))]
        recent = {wire for wire, _ in self._recent}
        for at, wire in enumerate(shown):
            value = self.watch.values[wire]
            cell = f"{_WORDS[value]:<7} {wire}"
            rows[at % len(rows)].append(cell, _STYLES[value] + " reverse" * (wire in recent))
            rows[at % len(rows)].append(" " * (cell_width - len(cell)))
        hidden = len(self._wires) - len(shown)
        hint = f"{hidden} more do not fit: name wires, such as 'point.*'. " if hidden else ""
        foot = Text(f"{hint}Latest changes (Ctrl-C ends):", "bold", no_wrap=True)
        return Group(*head, *rows, foot, *(Text(line, no_wrap=True) for _, line in self._recent))


@app.command("watch")
def watch_command(
    station_file: StationFile,
    io_map_file: IoMapFile,
    patterns: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WIRES]...", help="Wires, elements, devices or 'point.*'."),
    ] = None,
    once: Annotated[
        bool, typer.Option("--once", help="Read once; exit 1 if a device does not answer.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Write a JSON line a change.")] = False,
    at: At = None,
) -> None:
    """Show each wire live, by name. Nothing is written to any device."""
    io_map = load_io_map(map_at(io_map_file, at), station_at(station_file, at))
    is_live = sys.stdout.isatty() and not once and not as_json
    watcher = _Watcher(io_map, _selected(io_map, patterns or []), as_json, is_live)
    _until_signalled(watcher.watch.run(lambda: watcher.view(once)))
    if once and any(watcher.watch.causes.values()):
        raise typer.Exit(1)


def _pulse_faults(io_map: IoMap, wire: str, duration: str) -> list[Problem]:
    faults = []
    if wire not in io_map.terminals:
        outputs = [name for name, each in io_map.terminals.items() if each.wire.direction == "out"]
        faults.append(
            Problem(io_map.file, None, f"has no wire {wire}", did_you_mean(wire, outputs))
        )
    elif io_map.terminals[wire].wire.direction == "in":
        faults.append(Problem("", None, f"{wire} is an input", "look at it with io watch"))
    try:
        if not SHORTEST_PULSE_MS <= parse_duration_ms(duration) <= LONGEST_PULSE_MS:
            limits = f"{format_duration(SHORTEST_PULSE_MS)} to {format_duration(LONGEST_PULSE_MS)}"
            faults.append(Problem("--for", None, f"a pulse lasts from {limits}"))
    except ValueError as error:
        faults.append(Problem("--for", None, str(error)))
    return faults


def _confirmed() -> bool:
    print("Is everybody clear of it? [y/N] ", end="", flush=True)
    return sys.stdin.readline().strip().casefold() in ("y", "yes")


@app.command("pulse")
def pulse_command(
    station_file: StationFile,
    io_map_file: IoMapFile,
    wire: Annotated[str, typer.Argument(metavar="WIRE", help="The output to switch on.")],
    data: Annotated[
        Path,
        typer.Option("--data", metavar="DIR", help="The data folder of this rack's runtime."),
    ],
    duration: Annotated[
        str, typer.Option("--for", metavar="DURATION", help="How long, from 100ms to 30s.")
    ] = "1s",
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    at: At = None,
) -> None:
    """Switch one output on for a short time, with no interlocking.

    It is refused while a runtime uses the data folder.
    """
    io_map = load_io_map(map_at(io_map_file, at), station_at(station_file, at))
    if faults := _pulse_faults(io_map, wire, duration):
        raise BadInput(faults)
    terminal = io_map.terminals[wire]
    if not data.exists():
        print(f"warning: no runtime has used {data}; one with another data folder goes unnoticed")

    def tell(changes: Changes) -> None:
        with suppress(OSError):  # A terminal that has gone must not stop the switching off.
            for name, value in changes.items():
                print(_stamped(_line(io_map, name, value)), flush=True)

    with lock_data_folder(data):
        print(
            f"{wire} ({terminal.wire.meaning}) will be on for {duration} at {terminal.address} of"
            f" {terminal.device} ({io_map.devices[terminal.device].endpoint}).\n"
            f"No interlocking checks this, and every other output of {terminal.device} goes off."
        )
        if not yes and not _confirmed():
            print("not confirmed: nothing was driven", file=sys.stderr)
            raise typer.Exit(1)
        try:
            if not _until_signalled(pulse(io_map, wire, parse_duration_ms(duration) / 1000, tell)):
                raise PulseError("interrupted")
        except PulseError as error:
            print(error, file=sys.stderr)
            raise typer.Exit(1) from error
