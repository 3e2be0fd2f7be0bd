"""Gateways, serial lines, cheap boards and small PLCs: each must be usable, and not merely safe."""

import pytest

from field.mocks import mocked
from support.devices import on_simulated_time, rtu, s7, scanning, small_map, tcp

A, B, PROCEED = "section.A.clear", "section.B.clear", "signal.S.proceed"
PAIR = {A: "io 10001", PROCEED: "io 00001", B: "dead 10001", "signal.T.proceed": "dead 00001"}
PLC = {A: "io DB1.DBX2.0", PROCEED: "io DB2.DBX2.0"}


def over_tcp(unit=1):
    return tcp(more=f"unit: {unit},").replace("modbus-tcp", "modbus-rtu-over-tcp")


def with_keys(device, keys):
    return f"{keys}, {device}" if keys else device


async def share_up(scanner, duration_s):
    samples = []
    for _ in range(duration_s * 10):
        await scanner.scan_for(0.1)
        samples.append(scanner.health("io").up)
    return sum(samples) / len(samples)


async def expect_it_works(scanner, box, within_s=3):
    await scanner.until_fresh(within_s)
    await scanner.scan(2)
    faults = scanner.health("io").faults
    inputs = [wire for wire, each in box.terminals.items() if each.wire.direction == "in"]
    outputs = [wire for wire in box.terminals if wire not in inputs]
    for turn in range(3):
        for at, wire in enumerate(inputs):
            box.set(wire, at % 3 == turn)
        scanner.field.set_outputs({wire: at % 3 == turn for at, wire in enumerate(outputs)})
        await scanner.scan_for(0.5)
        assert [scanner.seen[wire] for wire in inputs] == [box.is_on(wire) for wire in inputs]
        assert all(box.is_on(wire) == (at % 3 == turn) for at, wire in enumerate(outputs))
    assert scanner.health("io").faults == faults


@on_simulated_time
async def test_units_behind_a_gateway_share_one_connection():
    io_map = small_map({"io": tcp(), "dead": tcp(more="unit: 255,")}, PAIR)
    async with (
        mocked(io_map, most_connections=1) as (io_map, port, box, _),
        scanning(io_map) as scanner,
    ):
        await expect_it_works(scanner, box)
        assert port.refused == 0


@pytest.mark.parametrize(("timeout_s", "share"), [(0.05, 1), (0.12, 1), (0.5, 0.8), (1, 0.7)])
@on_simulated_time
async def test_a_dead_unit_does_not_fill_its_gateway_s_queue(timeout_s, share):
    io_map = small_map({"io": tcp(), "dead": tcp(more="unit: 2,")}, PAIR)
    async with (
        mocked(io_map, timeout_s=timeout_s) as (io_map, port, _, dead),
        scanning(io_map) as scanner,
    ):
        await scanner.until_fresh()
        dead.fate = lambda *_: "deaf"
        assert await share_up(scanner, 20 if share < 1 else 5) >= share
        assert port.longest_queue <= 4
        dead.fate = lambda *_: None
        await scanner.until_fresh(within_s=2 if share == 1 else 31)


@pytest.mark.parametrize(
    ("stale_after", "keys", "share"),
    [("1s", "", 1), ("500ms", "", 0.7), ("1500ms", "quiet_after_timeout: 900ms", 1)],
)
@on_simulated_time
async def test_a_unit_that_a_dead_neighbour_deafens_is_given_its_quiet(stale_after, keys, share):
    devices = {"io": with_keys(rtu(), keys), "dead": rtu(2)}
    devices = {n: d.replace("1s", "3s").replace("500ms", stale_after) for n, d in devices.items()}
    async with mocked(small_map(devices, PAIR), 3, deaf_s=0.85 if keys else 0.5) as mock:
        io_map, _, _, dead = mock
        async with scanning(io_map) as scanner:
            await scanner.until_fresh()
            dead.fate = lambda *_: "deaf"
            assert await share_up(scanner, 20) >= share


def small_reads(function, start, count):
    return 3 if function <= 4 and count > 8 else None


def silent_on_gaps(function, start, count):
    return "deaf" if function == 2 and start <= 45 < start + count else None


def single_writes(fate):
    return lambda function, *_: fate if function in (15, 16) else None


def write_only(fate):
    return lambda function, *_: fate if function in (1, 3) else None


BOARD = {f"section.{n}.clear": f"io 1{n + 1:04}" for n in (*range(40), 50, 51)}
BOARD |= {f"signal.{n}.proceed": f"io 0{n + 1:04}" for n in range(12)}
BOARD |= {f"signal.r{n}.proceed": f"io 4000{n // 2 + 1}.{n * 3}" for n in range(4)}


@pytest.mark.parametrize("device", [tcp(), rtu(255), over_tcp()], ids=["tcp", "rtu", "over-tcp"])
@pytest.mark.parametrize(
    ("fate", "keys"),
    [
        (single_writes(1), ""),
        (single_writes("deaf"), "single_writes: true"),
        (small_reads, ""),
        (lambda *request: small_reads(*request) and "deaf", "most_bits_per_read: 8"),
        (silent_on_gaps, ""),
        (silent_on_gaps, "read_gaps: false"),
        (write_only(1), ""),
        (write_only("deaf"), "read_back: false"),
    ],
)
@on_simulated_time
async def test_a_cheap_board(device, fate, keys):
    async with mocked(small_map({"io": with_keys(device, keys)}, BOARD)) as (io_map, _, box):
        box.fate = fate
        async with scanning(io_map) as scanner:
            await expect_it_works(scanner, box)
            assert not keys or scanner.health("io").faults == 0


@pytest.mark.parametrize("device", [tcp(), rtu()], ids=["tcp", "rtu"])
@pytest.mark.parametrize("wires", [{A: "io 10001"}, {A: "io 10001", PROCEED: "io 00001"}])
@on_simulated_time
async def test_a_board_that_ignores_every_function_but_two(device, wires):
    async with mocked(small_map({"io": device}, wires)) as (io_map, _, box):
        box.fate = lambda function, *_: None if function in (2, 15) else "deaf"
        async with scanning(io_map) as scanner:
            await expect_it_works(scanner, box, within_s=8)


@pytest.mark.parametrize("fate", ["hang up", 11, 4])
@pytest.mark.parametrize(
    "wires", [{A: "io 10001"}, {PROCEED: "io 00001"}, {A: "io 10001", PROCEED: "io 00001"}]
)
@on_simulated_time
async def test_a_board_that_turns_down_other_functions_in_its_own_way(fate, wires):
    """Exception 11 is what a gateway makes of a unit's silence."""
    async with mocked(small_map({"io": tcp()}, wires)) as (io_map, _, box):
        box.fate = lambda function, *_: None if function in (2, 15) else fate
        async with scanning(io_map) as scanner:
            await expect_it_works(scanner, box, within_s=8)


@pytest.mark.parametrize("fate", ["hang up", 11])
@on_simulated_time
async def test_a_read_across_a_gap_that_is_turned_down_without_a_refusal(fate):
    async with mocked(small_map({"io": tcp()}, BOARD)) as (io_map, _, box):
        box.fate = lambda *request: silent_on_gaps(*request) and fate
        async with scanning(io_map) as scanner:
            await expect_it_works(scanner, box)


@on_simulated_time
async def test_a_board_that_is_busy_at_first_is_still_read_back():
    async with mocked(small_map({"io": tcp()}, {A: "io 10001", PROCEED: "io 00001"})) as mock:
        io_map, _, box = mock
        refusals = [6] * 3
        box.fate = lambda function, *_: refusals.pop() if function == 1 and refusals else None
        async with scanning(io_map) as scanner:
            await expect_it_works(scanner, box)
            assert scanner.health("io").reads_back


@pytest.mark.parametrize("keys", ["", "single_writes: true"])
@on_simulated_time
async def test_a_unit_behind_an_adapter_that_echoes(keys):
    io_map = small_map({"io": with_keys(rtu(), keys)}, BOARD)
    async with mocked(io_map, 1, echoes=True) as (io_map, _, box), scanning(io_map) as scanner:
        await expect_it_works(scanner, box)


@on_simulated_time
async def test_a_unit_that_needs_a_pause_after_each_reply():
    io_map = small_map({"io": with_keys(rtu(), "pause: 20ms")}, BOARD)
    async with mocked(io_map, busy_s=0.018) as (io_map, _, box), scanning(io_map) as scanner:
        await expect_it_works(scanner, box)


@on_simulated_time
async def test_a_board_too_slow_for_its_stale_after_is_called_that():
    async with mocked(small_map({"io": tcp()}, BOARD)) as (io_map, _, box):
        box.fate = lambda *_: 0.08
        async with scanning(io_map) as scanner:
            await scanner.until(lambda: "takes longer than 200ms" in scanner.health("io").cause, 5)


@on_simulated_time
async def test_an_inverted_input_is_off_when_it_is_stale():
    io_map = small_map({"io": tcp()}, {A: "io 10001 invert", B: "io 10002"})
    async with mocked(io_map) as (io_map, _, box), scanning(io_map) as scanner:
        await scanner.until_fresh()
        for on in (True, False):
            box.set(A, on)
            await scanner.scan(3)
        box.fate = lambda *_: "deaf"
        await scanner.scan_for(0.3)
        assert scanner.values_of(A) == [True, False, True, None]
        assert scanner.values_of(B) == [False, None]


@pytest.mark.parametrize(
    ("keys", "greeting"),
    [
        ("", "c1 02 01 00 c2 02 01 01"),
        ("connection_type: basic, slot: 2", "c1 02 01 00 c2 02 03 02"),
        ("local_tsap: 10.00, remote_tsap: 0x1001", "c1 02 10 00 c2 02 10 01"),
    ],
)
@on_simulated_time
async def test_an_s7_cpu_with_its_own_tsaps_that_sends_fragments(keys, greeting):
    io_map = small_map({"io": with_keys(s7(), keys)}, PLC)
    async with mocked(io_map, fragments=True) as (io_map, port, box), scanning(io_map) as scanner:
        await expect_it_works(scanner, box)
        assert port.greetings == [greeting]


@on_simulated_time
async def test_an_s7_cpu_that_is_slow_to_greet():
    io_map = small_map({"io": with_keys(s7(), "connect_timeout: 3s")}, PLC)
    async with mocked(io_map, greeting_s=2) as (io_map, _, box), scanning(io_map) as scanner:
        await expect_it_works(scanner, box)


@on_simulated_time
async def test_a_missing_data_block_is_called_that():
    async with mocked(small_map({"io": s7()}, PLC)) as (io_map, _, box):
        box.fate = lambda function, *_: 10 if function == 3 else None
        async with scanning(io_map) as scanner:
            await scanner.scan(10)
            assert "the block must exist" in scanner.health("io").cause
