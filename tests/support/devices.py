"""The drivers against emulated devices, over real sockets and pseudo-terminals.

Everything shares one event loop whose clock moves only when nothing is left to read, so deadlines
can be asserted exactly, however busy the machine is.
"""

import asyncio
import functools
import selectors
import time
from contextlib import asynccontextmanager
from types import SimpleNamespace
from unittest import mock

from support import STATIONS
from vialibera.field import Field, on_free_ports, parse_io_map
from vialibera.railway import Wire, load_station
from vialibera.railway.kinds import KINDS
from vialibera.sim.devices import Rack

SCAN_S = 0.02
STATION_FILE = STATIONS / "borgo-alto.yaml"


@functools.cache
def reference_station():
    return load_station(STATION_FILE)


def declared(kind, element, role, direction):
    contact = KINDS[kind].contacts.get(role) if kind in KINDS else None
    flags = (contact.read_back, contact.linked) if contact else ()
    return Wire(kind, element, role, direction, False, *flags)


class WiresOnly:
    """All that an I/O map needs of a station."""

    spec = SimpleNamespace(joins={})

    def __init__(self, names):
        inputs = ("clear", "in", "normal", "reverse")
        parts = (name.split(".") for name in names)
        wires = (declared(*part, "in" if part[2] in inputs else "out") for part in parts)
        self.wires = {wire.name: wire for wire in wires}


def small_map(devices, wires, folder="."):
    """`devices`: name -> its YAML between braces; `wires`: name -> "device address [flag]"."""
    lines = ["format: 1", "devices:"]
    lines += [f"  {name}: {{{text}}}" for name, text in devices.items()]
    lines.append("wires:")
    for name, place in wires.items():
        device, address, *flags = place.split()
        more = "".join(f", {flag}: true" for flag in flags)
        lines.append(f'  {name}: {{device: {device}, address: "{address}"{more}}}')
    return parse_io_map("\n".join(lines), f"{folder}/map.yaml", WiresOnly(wires))


def tcp(watchdog="external", more=""):
    return (
        f"protocol: modbus-tcp, host: 127.0.0.1, {more} stale_after: 200ms,"
        f" watchdog: {{profile: {watchdog}, time: 500ms}}"
    )


def s7(more="", heartbeat="send: DB2.DBW0, echo: DB1.DBW0"):
    watchdog = f"s7-heartbeat, {heartbeat}" if heartbeat else "external"
    return (
        f"protocol: s7, host: 127.0.0.1, {more} stale_after: 200ms,"
        f" watchdog: {{profile: {watchdog}, time: 500ms}}"
    )


def rtu(unit=1, serial="line"):
    return (
        f"protocol: modbus-rtu, serial: {serial}, unit: {unit}, stale_after: 500ms,"
        " watchdog: {profile: external, time: 1s}"
    )


class _Clock(selectors.PollSelector):
    """`poll`, unlike `epoll`, makes a pseudo-terminal hand over what was written to it."""

    now = 1000.0

    def select(self, timeout=None):
        events = super().select(0) or (timeout != 0 and super().select(0)) or []
        if not events and timeout is None:
            return super().select(1)
        # Each turn of the loop takes a moment, as it would in real time.
        self.now += 0.00001 if events else timeout + 0.00001
        return events


def on_simulated_time(test):
    @functools.wraps(test)
    def run(*arguments, **options):
        clock = _Clock()
        with (
            mock.patch("time.monotonic", lambda: clock.now),
            asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(clock)) as runner,
        ):
            # As a daemon would log these with a traceback, they fail the test.
            escaped = []
            runner.get_loop().set_exception_handler(lambda _, context: escaped.append(context))
            runner.get_loop().clock = clock
            runner.run(test(*arguments, **options))
            assert not escaped

    return run


def suspend(duration_s):
    """As SIGSTOP does: time passes, and nothing runs."""
    asyncio.get_running_loop().clock.now += duration_s


class Scanner:
    """A scan whose only logic is the signal's: drop without the link, and stay dropped."""

    def __init__(self, io_map, rack=None):
        self.field = Field(io_map)
        self.rack = rack
        self.scan_s = io_map.scan_ms / 1000
        self.seen = {}
        # (time, wire, value) of all that the logic was shown.
        self.history = []
        self.scans = 0
        self._next_at = None

    async def scan(self, count=1):
        changes = {}
        for _ in range(count):
            now = time.monotonic()
            self._next_at = max(self._next_at or now, now)
            await asyncio.sleep(self._next_at - now)
            changes = self.field.take_changes(time.monotonic())
            self.seen |= changes
            self.history += [(time.monotonic(), *change) for change in changes.items()]
            lost = [name for name, on in changes.items() if name.startswith("link.") and not on]
            self.field.set_outputs({name.removeprefix("link."): False for name in lost})
            self._next_at += self.scan_s
            self.field.end_scan(self._next_at)
            self.scans += 1
        return changes

    async def scan_for(self, duration_s):
        await self.scan(round(duration_s / self.scan_s))

    async def until(self, condition, within_s=30):
        """Scan until it holds, and give the time that took."""
        started_at = time.monotonic()
        while not condition():
            assert time.monotonic() - started_at <= within_s, self.health()
            await self.scan()
        return time.monotonic() - started_at

    async def until_fresh(self, within_s=30):
        return await self.until(lambda: self.field.all_fresh, within_s)

    def health(self, device=None):
        health = self.field.health(time.monotonic())
        return health[device] if device else health

    def values_of(self, wire, since=0):
        return [value for at, name, value in self.history if name == wire and at >= since]


@asynccontextmanager
async def scanning(io_map, rack=None):
    scanner = Scanner(io_map, rack)
    scanner.field.start()
    try:
        yield scanner
    finally:
        await scanner.field.close()


@asynccontextmanager
async def serving(io_map):
    """A rack that also keeps `history`: (time, wire, on) of each output's change."""
    history = []
    rack = Rack(
        io_map, lambda changes: history.extend((time.monotonic(), *c) for c in changes.items())
    )
    rack.history = history
    await rack.start()
    try:
        yield rack
    finally:
        await rack.close()


@asynccontextmanager
async def wired(io_map):
    """A scanner on the map's emulated rack, with every device up."""
    io_map = on_free_ports(io_map)
    async with serving(io_map) as rack, scanning(io_map, rack) as scanner:
        scanner.io_map = io_map
        await scanner.until_fresh()
        yield scanner
