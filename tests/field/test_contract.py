"""One contract for every driver, under every fault of the link."""

import time
from contextlib import asynccontextmanager

import pytest

from field.proxies import S7, Modbus, proxied
from support.devices import SCAN_S, on_simulated_time, rtu, s7, scanning, serving, small_map, tcp
from vialibera.field import on_free_ports

CLEAR, OCCUPIED, FAR = "section.A.clear", "section.B.clear", "section.C.clear"
PROCEED, LINK, OPEN = "signal.S.proceed", "link.signal.S.proceed", "crossing.X.open"
OTHER_INPUT, OTHER_PROCEED = "section.O.clear", "signal.O.proceed"

COILS = ("10001", "10002", "10064", "00001", "00002")
# The device under test, its addresses, and its neighbour.
DRIVERS = {
    "modbus-tcp": (tcp(), COILS, tcp(more="port: 503,")),
    "modbus-tcp-beckhoff": (tcp("beckhoff-bk9000"), COILS, tcp(more="port: 503,")),
    "modbus-tcp-wago-registers": (
        tcp("wago-750"),
        ("30001.0", "30001.9", "30004.15", "40001.3", "40001.12"),
        tcp(more="port: 503,"),
    ),
    "modbus-rtu": (rtu(), COILS, tcp()),
    "modbus-rtu-shared": (rtu(), COILS, rtu(unit=2)),
    "s7": (s7(), ("DB1.DBX2.0", "DB1.DBX2.1", "DB1.DBX9.7", "DB2.DBX2.0", "DB2.DBX2.1"), tcp()),
}
every_driver = pytest.mark.parametrize("driver", DRIVERS)


def rewriting(name):
    return lambda frames: lambda reply: [(0, getattr(frames, name)(reply))]


def dripping(pause_s):
    return lambda _: lambda reply: [(at * pause_s, reply[at : at + 1]) for at in range(len(reply))]


TAMPERINGS = {
    "lost replies": lambda _: lambda reply: [],
    "late": lambda frames: lambda reply: [(0.65, frames.poisoned(reply))],
    "dripped slowly": dripping(0.1),
    "cut short": lambda frames: lambda reply: [(0, frames.poisoned(reply)[:-1])],
    "garbage": lambda _: lambda reply: [(0, b"\xff" * len(reply))],
    "fewer bits": rewriting("fewer_bits"),
    "wrong count": rewriting("wrong_count"),
    "wrong function": rewriting("wrong_function"),
    "wrong echo": rewriting("wrong_echo"),
    "wrong sender": rewriting("wrong_sender"),
    "wrong reference": rewriting("wrong_reference"),
    "exception": rewriting("refusal"),
}


class Case:
    def __init__(self, driver, io_map, scanner, proxy):
        self.device = io_map.devices["tested"]
        self.scanner, self.rack, self.proxy = scanner, scanner.rack, proxy
        self.frames = S7() if driver == "s7" else Modbus(bool(self.device.serial))
        self.shares_line = driver == "modbus-rtu-shared"
        self.began_at = time.monotonic()
        self._scans, self._requests = scanner.scans, scanner.health("other").requests

    def inject(self, fault):
        if fault == "silence":
            self.proxy.drops_requests = True
        elif fault == "no power":
            self.rack.set_fault("tested", "off")
        else:
            self.proxy.tamper = TAMPERINGS[fault](self.frames)

    def heal(self):
        self.proxy.heal()
        self.rack.set_fault("tested", None)

    def outputs(self, wire):
        return [
            (at, on) for at, name, on in self.rack.history if name == wire and at >= self.began_at
        ]

    async def expect_stale(self):
        limit_s = self.device.stale_after_ms / 1000 + 2 * SCAN_S
        assert await self.scanner.until(lambda: self.scanner.seen[LINK] is None) <= limit_s
        assert [self.scanner.seen[wire] for wire in (CLEAR, OCCUPIED, FAR, PROCEED)] == [None] * 4

    async def expect_recovery(self):
        assert await self.scanner.until_fresh() <= 2
        await self.scanner.scan_for(1.5)
        assert self.scanner.field.all_fresh
        assert [self.scanner.seen[wire] for wire in (CLEAR, OCCUPIED, FAR)] == [True, False, False]
        assert self.scanner.seen[PROCEED] is False
        assert [on for _, on in self.outputs(PROCEED)] == [False], "the signal cleared again"
        # What the logic still asks for returns, but only after it has stepped on fresh inputs.
        assert self.rack.outputs[OPEN]
        fresh_at = next(
            at
            for at, *change in self.scanner.history
            if at > self.began_at and change == [LINK, True]
        )
        assert all(at >= fresh_at for at, on in self.outputs(OPEN) if on)

    def expect_no_harm_done(self):
        assert True not in self.scanner.values_of(OCCUPIED) + self.scanner.values_of(FAR)
        assert self.scanner.values_of(OTHER_INPUT) == [True], self.scanner.field.take_link_events()
        assert self.rack.outputs[OTHER_PROCEED]
        requests = self.scanner.health("other").requests - self._requests
        share = 0.5 if self.shares_line else 0.98
        assert requests >= share * 2 * (self.scanner.scans - self._scans - 1)


@asynccontextmanager
async def signal_at_proceed(driver, folder):
    tested, addresses, other = DRIVERS[driver]
    wires = dict(zip((CLEAR, OCCUPIED, FAR, PROCEED, OPEN), addresses, strict=True))
    wires = {wire: f"tested {address}" for wire, address in wires.items()}
    wires |= {OTHER_INPUT: "other 10001", OTHER_PROCEED: "other 00001"}
    io_map = on_free_ports(small_map({"tested": tested, "other": other}, wires, folder))
    async with (
        serving(io_map) as rack,
        proxied(io_map, "tested") as (seen_map, proxy),
        scanning(seen_map, rack) as scanner,
    ):
        rack.set_inputs({CLEAR: True, OTHER_INPUT: True})
        await scanner.until_fresh()
        scanner.field.set_outputs({PROCEED: True, OPEN: True, OTHER_PROCEED: True})
        await scanner.scan(5)
        assert rack.outputs[PROCEED]
        case = Case(driver, io_map, scanner, proxy)
        yield case
        case.expect_no_harm_done()


@every_driver
@pytest.mark.parametrize("fault", ["silence", "no power", *TAMPERINGS])
@on_simulated_time
async def test_a_lasting_fault_drops_the_signal_for_good_and_heals(driver, fault, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:
        case.inject(fault)
        await case.expect_stale()
        await case.scanner.scan_for(1.5)
        assert not case.rack.outputs[PROCEED]
        assert case.scanner.values_of(LINK, case.began_at) == [None]
        assert case.scanner.health("tested").cause
        case.heal()
        await case.expect_recovery()


@pytest.mark.parametrize("driver", [name for name in DRIVERS if "rtu" not in name])
@pytest.mark.parametrize("fault", ["lost replies", "wrong echo", "exception"])
@on_simulated_time
async def test_a_device_that_still_hears_us_is_switched_off_before_its_watchdog_trips(
    driver, fault, tmp_path
):
    async with signal_at_proceed(driver, tmp_path) as case:
        # An S7 connection cannot even be made without replies, so let its greeting through.
        tamper = TAMPERINGS[fault](case.frames)
        is_greeting = lambda reply: driver == "s7" and reply[19:20] not in (b"\x04", b"\x05")  # noqa: E731
        case.proxy.tamper = lambda reply: [(0, reply)] if is_greeting(reply) else tamper(reply)
        await case.scanner.scan_for(0.2 + 2 * SCAN_S)
        assert not case.rack.outputs[PROCEED]
        assert case.rack.status()["tested"]["trips"] == 0


@pytest.mark.parametrize("driver", [name for name in DRIVERS if "rtu" not in name])
@pytest.mark.parametrize("event", ["reset", "reboot"])
@on_simulated_time
async def test_a_connection_lost_for_an_instant_drops_the_signal_for_good(driver, event, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:
        case.proxy.reset() if event == "reset" else case.rack.reboot("tested")
        await case.expect_stale()
        await case.expect_recovery()


@every_driver
@on_simulated_time
async def test_a_reboot_that_misses_one_request_drops_the_signal_for_good(driver, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:
        case.inject("no power")
        await case.scanner.scan(2)
        case.heal()
        await case.expect_stale()
        await case.expect_recovery()


@every_driver
@pytest.mark.parametrize("fault", ["one slow reply", "dripped quickly"])
@on_simulated_time
async def test_a_slow_reply_is_not_a_lost_link(driver, fault, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:
        if fault == "dripped quickly":
            case.proxy.tamper = dripping(0.0002)(case.frames)
        else:
            case.proxy.tamper = lambda reply: [(0 if case.proxy.tampered else 0.1, reply)]
        await case.scanner.scan_for(1)
        assert case.proxy.tampered
        assert case.scanner.values_of(LINK) == [True]
        assert case.outputs(PROCEED) == []


@every_driver
@pytest.mark.parametrize("delay_s", [0, 0.005])
@on_simulated_time
async def test_a_duplicated_reply_answers_no_other_request(driver, delay_s, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:
        case.proxy.tamper = lambda reply: [(0, reply), (delay_s, case.frames.poisoned(reply))]
        await case.scanner.scan_for(1)
        case.heal()
        assert await case.scanner.until_fresh() <= 2
        assert True not in [on for _, on in case.outputs(PROCEED)]


@every_driver
@pytest.mark.parametrize("delay_s", [0.22, 0.3, 0.52, 0.56, 0.6, 0.7, 0.9, 1.2])
@on_simulated_time
async def test_one_late_reply_never_shows_an_occupied_section_clear(driver, delay_s, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:

        def hold_one_read(reply):
            if case.proxy.tampered or not case.frames.is_read(reply):
                return [(0, reply)]
            case.rack.set_inputs({CLEAR: False})
            return [(delay_s, reply)]

        case.proxy.tamper = hold_one_read
        await case.scanner.scan_for(delay_s + 2)
        assert case.scanner.seen[CLEAR] is False
        assert True not in case.scanner.values_of(CLEAR, case.began_at)


@every_driver
@on_simulated_time
async def test_a_write_that_lands_after_its_timeout_is_overwritten(driver, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:
        on_line = case.proxy.requests[-8:]
        permissive = [each for each in on_line if not case.shares_line or each[0] == 1]
        case.inject("silence")
        await case.expect_stale()
        case.heal()
        await case.scanner.until_fresh()
        await case.scanner.scan(2)
        land(case, permissive)
        await case.scanner.scan(3)
        assert [on for _, on in case.outputs(PROCEED)] == [False, True, False]


def land(case, requests):
    """Hand old requests to the device, as a slow network would."""
    unit = case.rack._units["tested"]
    for request in requests:
        unit.answer(request[1:-2] if case.device.serial else request[7:])


@pytest.mark.parametrize("driver", ["modbus-tcp", "s7"])
@on_simulated_time
async def test_a_connection_is_closed_before_the_next_and_attempts_are_spaced(driver, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:
        case.inject("exception")
        await case.scanner.scan_for(5)
        assert case.proxy.most_at_once == 1
        assert 10 <= case.proxy.connections <= 30


@every_driver
@on_simulated_time
async def test_the_libraries_log_nothing_and_each_change_is_one_event(driver, tmp_path, caplog):
    async with signal_at_proceed(driver, tmp_path) as case:
        case.scanner.field.take_link_events()
        case.inject("wrong sender")
        await case.scanner.scan_for(3)
        case.heal()
        await case.scanner.until_fresh()
        events = case.scanner.field.take_link_events()
        assert [event.up for event in events] == [False] * (len(events) - 1) + [True]
        assert 2 <= len(events) <= 4
    assert [record for record in caplog.records if record.name != "asyncio"] == []


@every_driver
@on_simulated_time
async def test_closing_writes_the_safe_image(driver, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:
        case.expect_no_harm_done = lambda: None
        assert await case.scanner.field.close() == []
        assert not any(case.rack.outputs.values())
        assert case.rack.status()["tested"]["trips"] == 0


@every_driver
@on_simulated_time
async def test_closing_names_a_device_that_cannot_be_reached(driver, tmp_path):
    async with signal_at_proceed(driver, tmp_path) as case:
        case.expect_no_harm_done = lambda: None
        case.inject("silence")
        assert await case.scanner.field.close() == ["tested"]
        assert not case.rack.outputs[OTHER_PROCEED]
