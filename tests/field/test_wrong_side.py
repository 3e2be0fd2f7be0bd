"""Devices that could leave a signal at proceed, or show an occupied section clear."""

import asyncio
import time

import pytest

from field.mocks import WRITES, mocked
from support.devices import on_simulated_time, rtu, s7, scanning, small_map, tcp
from vialibera.files import BadInput

A, B = "section.A.clear", "section.B.clear"
FIRST, MIDDLE, LAST = SIGNALS = [f"signal.{name}.proceed" for name in "FML"]
OPEN = "crossing.X.open"
COILS = {A: "io 10001", FIRST: "io 00001", MIDDLE: "io 00003", LAST: "io 00005", OPEN: "io 00006"}
BYTES = {A: "io DB1.DBX9.0", FIRST: "io DB2.DBX2.0", MIDDLE: "io DB2.DBX4.0"}
BYTES |= {LAST: "io DB2.DBX6.0", OPEN: "io DB2.DBX6.1"}
RIGS = {
    "tcp": (tcp(), COILS),
    "beckhoff": (tcp("beckhoff-bk9000"), COILS),
    "rtu": (rtu().replace("1s", "500ms"), COILS),
    "s7": (s7(), BYTES),
    "s7-external": (s7(heartbeat=None), BYTES),
}


def rig(name):
    return small_map({"io": RIGS[name][0]}, RIGS[name][1])


async def switch_on(scanner, box, wires=SIGNALS):
    await scanner.until_fresh()
    await scanner.scan(2)
    scanner.field.set_outputs(dict.fromkeys(wires, True))
    await scanner.scan(20)
    assert all(map(box.is_on, wires))


def middle_block(box, fate):
    at = box.terminals[MIDDLE].address.index
    return lambda function, start, count: fate if function in WRITES and start == at else None


@pytest.mark.parametrize("name", RIGS)
@pytest.mark.parametrize("fate", [4, "deaf", "mute"])
@on_simulated_time
async def test_every_output_goes_off_when_a_middle_block_fails(name, fate):
    async with mocked(rig(name)) as (io_map, _, box), scanning(io_map) as scanner:
        await switch_on(scanner, box)
        box.fate = middle_block(box, fate)
        await scanner.scan_for(2 * box.device.fresh_for_s + box.watchdog_s)
        assert not any(map(box.is_on, SIGNALS))
        await scanner.scan_for(3)
        box.fate = lambda *_: None
        assert await scanner.until_fresh() <= 2
        assert [len(box.history[wire]) for wire in SIGNALS] == [3, 3, 3]


@pytest.mark.parametrize("name", ["tcp", "beckhoff", "rtu"])
@pytest.mark.parametrize("fault", ["refused", "replies lost"])
@on_simulated_time
async def test_each_block_that_listens_is_switched_off_without_the_watchdog(name, fault):
    async with mocked(rig(name), None) as (io_map, _, box), scanning(io_map) as scanner:
        await switch_on(scanner, box)
        box.fate = middle_block(box, 4) if fault == "refused" else lambda *_: "mute"
        await scanner.scan_for(2 * box.device.fresh_for_s)
        assert [box.is_on(wire) for wire in SIGNALS] == [False, fault == "refused", False]


@on_simulated_time
async def test_a_watchdog_of_unknown_time_is_given_ever_longer_to_trip():
    io_map = small_map({"io": tcp().replace(", time: 500ms", "")}, COILS)
    async with mocked(io_map, 4) as (io_map, _, box), scanning(io_map) as scanner:
        await switch_on(scanner, box)
        box.fate = middle_block(box, 4)
        await scanner.until(lambda: not box.is_on(MIDDLE), within_s=12)


@on_simulated_time
async def test_a_new_runtime_does_not_keep_alive_what_the_last_one_left_on():
    async with mocked(rig("tcp")) as (io_map, _, box):
        box.set(MIDDLE, True)
        box.set(LAST, True)
        box.fate = middle_block(box, 4)
        async with scanning(io_map) as scanner:
            await scanner.scan(3)
            assert not box.is_on(LAST)
            await scanner.until(lambda: not box.is_on(MIDDLE), within_s=1)


@pytest.mark.parametrize(("name", "is_checked"), [("tcp", False), ("beckhoff", True), ("s7", True)])
@on_simulated_time
async def test_an_off_is_unconfirmed_until_a_write_or_a_checked_watchdog(name, is_checked):
    async with mocked(rig(name)) as (io_map, _, box), scanning(io_map) as scanner:
        await switch_on(scanner, box)
        assert scanner.health("io").unconfirmed == ()
        box.fate = middle_block(box, 4)
        await scanner.scan(3)
        while box.is_on(MIDDLE):
            assert scanner.health("io").unconfirmed == (MIDDLE,)
            await scanner.scan()
        await scanner.scan_for(1)
        assert scanner.health("io").unconfirmed == (() if is_checked else (MIDDLE,))
        box.fate = lambda *_: None
        await scanner.until_fresh()
        assert scanner.health("io").unconfirmed == ()


@on_simulated_time
async def test_a_device_that_confirms_writes_and_ignores_them_is_left_to_its_watchdog():
    async with mocked(rig("tcp")) as (io_map, _, box), scanning(io_map) as scanner:
        await switch_on(scanner, box)
        modbus = box.modbus
        box.modbus = lambda pdu: [(0, pdu[:5])] if pdu[0] in WRITES else modbus(pdu)
        scanner.field.set_outputs({LAST: False})
        await scanner.until(lambda: LAST in scanner.health("io").unconfirmed, within_s=0.5)
        await scanner.until(lambda: not box.is_on(LAST), within_s=1.5)
        assert not scanner.field.foreign_write


@pytest.mark.parametrize("wires", [{A: "io 10001"}, COILS])
@on_simulated_time
async def test_a_plc_whose_profile_verifies_run_is_stale_in_stop(wires, tmp_path):
    (tmp_path / "plc.yaml").write_text(
        "format: 1\nprotocol: modbus\nverify: [{register: 9, value: 1}, {coil: 99, value: 0}]\n"
    )
    async with mocked(small_map({"io": tcp("plc.yaml")}, wires, tmp_path)) as (io_map, _, box):
        box.cells["holding register", 9] = 1
        async with scanning(io_map) as scanner:
            await scanner.until_fresh()
            box.cells["holding register", 9] = 0
            await scanner.until(lambda: scanner.seen[A] is None, within_s=0.2)
            await scanner.scan_for(2)
            assert scanner.values_of(A) == [False, None]


@pytest.mark.parametrize("wires", [{A: "io 30001.0"}, {A: "io 30001.0", FIRST: "io 40001.0"}])
@on_simulated_time
async def test_a_modbus_plc_that_stops_echoing_is_stale(wires):
    device = tcp("modbus-heartbeat, send: 40002, echo: 30002")
    async with (
        mocked(small_map({"io": device}, wires)) as (io_map, _, box),
        scanning(io_map) as scanner,
    ):
        await scanner.until_fresh()
        box.runs_program = False
        await scanner.until(lambda: scanner.seen[A] is None, within_s=0.24)
        await scanner.scan_for(1)
        assert "STOP" in scanner.health("io").cause
        box.runs_program = True
        await scanner.until_fresh(within_s=1)


def stall_once(box, stall_s):
    stalls = [stall_s]
    box.fate = lambda function, *_: stalls.pop() if stalls and function == 2 else 0.011


@pytest.mark.parametrize("stamps", ["latest", "buffered"])
@pytest.mark.parametrize("stall_s", [0.21, 0.3, 0.45, 0.9])
@pytest.mark.parametrize("layout", ["two reads", "two units"])
@on_simulated_time
async def test_a_converter_that_stamps_late_replies_swaps_nothing(stamps, stall_s, layout):
    io_map = small_map({"io": tcp()}, {A: "io 10001", B: "io 13001"})
    if layout == "two units":
        devices = {"io": tcp(), "two": tcp(more="unit: 2,")}
        io_map = small_map(devices, {A: "io 10001", B: "two 10001"})
    async with mocked(io_map, stamps=stamps) as (io_map, _, box, *_):
        box.set(A, True)
        for run in ("stalls", "is started again"):
            async with scanning(io_map) as scanner:
                if run == "stalls":
                    await scanner.until_fresh()
                    stall_once(box, stall_s)
                await scanner.scan_for(4)
                assert True not in scanner.values_of(B)
                assert scanner.field.all_fresh or stamps == "buffered"


@pytest.mark.parametrize("address", ["00513", "01024", "40513.0"])
def test_the_outputs_that_a_wago_mirrors_are_refused(address):
    with pytest.raises(BadInput, match=r"map.yaml:6.*outside.*wago-750"):
        small_map({"io": tcp("wago-750")}, {FIRST: "io 00001", LAST: f"io {address}"})


def test_the_inputs_that_read_a_wago_s_outputs_are_refused():
    with pytest.raises(BadInput, match="10001-10512"):
        small_map({"io": tcp("wago-750")}, {A: "io 10513"})


ECHO_LIKE = {f"section.{n}.clear": f"io 1{769 + n:04}" for n in range(24)}


@pytest.mark.parametrize("wires", [ECHO_LIKE, {FIRST: "io 00001"}])
@pytest.mark.parametrize("since", ["the start", "later"])
@on_simulated_time
async def test_an_adapter_s_echo_is_never_taken_for_a_reply(wires, since):
    async with mocked(small_map({"io": rtu()}, wires)) as (io_map, port, box):
        box.fate = lambda function, *_: 1 if function == 15 else None
        async with scanning(io_map) as scanner:
            if since == "later" and wires is ECHO_LIKE:
                await scanner.until_fresh()
            port.echoes, box.fate = True, lambda *_: "deaf"
            await scanner.scan_for(4)
            assert True not in [value for _, _, value in scanner.history]
            assert not scanner.field.all_fresh


@on_simulated_time
async def test_inputs_that_spell_their_own_request_are_believed():
    async with mocked(small_map({"io": rtu()}, ECHO_LIKE)) as (io_map, _, box):
        box.set("section.19.clear", True)
        box.set("section.20.clear", True)
        async with scanning(io_map) as scanner:
            await scanner.until_fresh(within_s=1)
            assert sum(scanner.seen.values()) == 2


@pytest.mark.parametrize("name", ["tcp", "beckhoff", "s7", "s7-external"])
@pytest.mark.parametrize("phase_s", [0.0003, 0.007, 0.018])
@on_simulated_time
async def test_two_runtimes_on_one_rack_stop_and_nothing_chatters(name, phase_s):
    async with (
        mocked(rig(name)) as (io_map, _, box),
        scanning(io_map) as one,
        scanning(io_map) as other,
    ):
        await switch_on(one, box, [FIRST, OPEN])
        await asyncio.sleep(phase_s)
        began_at = time.monotonic()
        await asyncio.gather(one.scan_for(1.5), other.scan_for(1.5))
        assert "another master" in one.field.foreign_write
        assert not box.is_on(FIRST) and not box.is_on(OPEN)
        assert max(box.history[wire][-1][0] for wire in (FIRST, OPEN)) < began_at + 0.6


@pytest.mark.parametrize("name", RIGS)
@on_simulated_time
async def test_an_output_switched_on_by_somebody_else_stops_everything(name):
    async with mocked(rig(name)) as (io_map, _, box), scanning(io_map) as scanner:
        await switch_on(scanner, box, [OPEN])
        began_at = time.monotonic()

        def meddle(function, start, count):
            """Once, just before that output is read."""
            if function not in (2, *WRITES) and start <= at < start + count <= 4:
                box.set(FIRST, True)
                box.fate = lambda *_: None

        at = box.terminals[FIRST].address.index
        box.fate = meddle
        await scanner.until(lambda: scanner.field.foreign_write, within_s=1)
        assert FIRST in scanner.field.foreign_write
        box.fate = lambda *_: None
        await scanner.scan_for(2)
        assert [on for at, on in box.history[OPEN] if at > began_at] == [False]
        assert not box.is_on(FIRST)


@pytest.mark.parametrize("name", ["tcp", "s7", "s7-external"])
@on_simulated_time
async def test_outputs_that_drop_again_and_again_are_a_fault_and_no_foreign_write(name):
    async with (
        mocked(small_map({"io": RIGS[name][0]}, RIGS[name][1])) as (io_map, _, box),
        scanning(io_map) as scanner,
    ):
        for _ in range(6):
            await switch_on(scanner, box, [LAST, OPEN])
            for _ in range(4):
                await asyncio.sleep(0.005)
                box.drop_outputs()
                await scanner.scan()
                if not scanner.field.all_fresh:
                    break
            await scanner.scan(10)
            assert not box.is_on(LAST)
        assert not scanner.field.foreign_write


@on_simulated_time
async def test_outputs_whose_fail_safe_value_is_on_are_no_foreign_write():
    async with mocked(rig("tcp")) as (io_map, _, box), scanning(io_map) as scanner:
        await switch_on(scanner, box, [OPEN])
        box.fate = lambda *_: "deaf"
        await scanner.scan_for(0.6)
        box.set(FIRST, True)
        box.fate = lambda *_: None
        await scanner.until_fresh()
        assert not scanner.field.foreign_write and not box.is_on(FIRST)
