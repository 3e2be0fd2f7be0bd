"""Our drivers against servers, and our emulator against clients, that share no code with ours.

Every pattern is asymmetric, so that swapped bits, bytes or words show.
"""

import asyncio
import json
import os
import re
import subprocess
import sys
import tty
from contextlib import asynccontextmanager, contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from support import ROOT, free_port, missing, need_program
from support.devices import on_simulated_time, rtu, s7, scanning, serving, small_map, tcp
from vialibera.field import on_free_ports, on_ports, retimed

PEERS = Path(__file__).parent / "peers"
START = 19
BITS = "110100000000101110001"
REGISTERS = (0x8103, 0x0470)


def bits_of(values, width):
    return [bool(value >> bit & 1) for value in values for bit in range(width)]


def named(kind, role, addresses):
    return {f"{kind}.{n}.{role}": f"io {address}" for n, address in enumerate(addresses)}


def modbus_addresses(bit_table, register_table):
    bits = [f"{bit_table}{START + 1 + n:04}" for n in range(len(BITS))]
    return bits + [f"{register_table}{START + 1 + n // 16:04}.{n % 16}" for n in range(32)]


def s7_addresses(*bytes_):
    return [f"{byte}.{bit}" for byte in bytes_ for bit in range(8)]


MODBUS_INPUTS = named("section", "clear", modbus_addresses(1, 3))
MODBUS_OUTPUTS = named("signal", "direct", modbus_addresses(0, 4))
MODBUS_PATTERN = [bit == "1" for bit in BITS] + bits_of(REGISTERS, 16)
S7_INPUTS = named("section", "clear", s7_addresses("I0", "I1", "M0", "DB1.DBX2", "DB1.DBX3"))
S7_INPUT_PATTERN = bits_of(bytes.fromhex("01c420830d"), 8)
S7_OUTPUTS = named("signal", "direct", s7_addresses("Q0", "Q1", "M1", "DB2.DBX2", "DB2.DBX4"))
S7_OUTPUT_PATTERN = bits_of(bytes.fromhex("061200a140"), 8)


def patient(io_map):
    return retimed(io_map, stale_after_ms=20_000, watchdog_ms=40_000)


def modbus_map(protocol, folder, serial="line"):
    device = tcp(more="unit: 7,") if protocol == "tcp" else rtu(7, serial)
    return patient(small_map({"io": device}, MODBUS_INPUTS | MODBUS_OUTPUTS, folder))


@pytest.fixture(scope="module")
def libmodbus_server(tmp_path_factory):
    program = tmp_path_factory.mktemp("libmodbus") / "server"
    command = [need_program("gcc"), PEERS / "modbus_server.c", "-o", program, "-lmodbus"]
    built = subprocess.run(command, capture_output=True, text=True)
    if "modbus.h" in built.stderr and built.returncode:
        missing("libmodbus-dev is not installed")
    assert built.returncode == 0, built.stderr
    return program


def native_python():
    default = ROOT / ".venv-snap7-native/bin/python"
    python = Path(os.environ.get("VIALIBERA_NATIVE_SNAP7_PYTHON", default))
    return python if python.exists() else missing(f"{python} (python-snap7 2.0.2) is absent")


@asynccontextmanager
async def peer(*command):
    """A server that is ready, and the list of the lines it has printed since."""
    process = await asyncio.create_subprocess_exec(*map(str, command), stdout=subprocess.PIPE)
    lines = []

    async def collect():
        async for line in process.stdout:
            lines.append(line.decode().strip())

    try:
        assert await process.stdout.readline() == b"ready\n"
        collecting = asyncio.create_task(collect())
        yield lines
    finally:
        process.kill()
        await process.wait()
    await collecting


async def output_of(*command):
    process = await asyncio.create_subprocess_exec(*map(str, command), stdout=subprocess.PIPE)
    output = (await process.communicate())[0].decode()
    assert process.returncode == 0, output
    return output


@contextmanager
def null_modem():
    """The paths of two terminals, joined to each other."""
    loop, pairs = asyncio.get_running_loop(), [os.openpty(), os.openpty()]
    for (near, terminal), (far, _) in (pairs, pairs[::-1]):
        tty.setraw(terminal)
        loop.add_reader(near, lambda near=near, far=far: os.write(far, os.read(near, 4096)))
    try:
        yield [os.ttyname(terminal) for _, terminal in pairs]
    finally:
        for near, terminal in pairs:
            loop.remove_reader(near)
            os.close(near)
            os.close(terminal)


@pytest.mark.parametrize("protocol", ["tcp", "rtu"])
def test_our_driver_against_libmodbus(protocol, libmodbus_server, tmp_path):
    async def exchange():
        with null_modem() as (ours, theirs):
            io_map = on_free_ports(modbus_map(protocol, tmp_path, ours))
            place = io_map.devices["io"].port or theirs
            words = [f"{word:04x}" for word in REGISTERS]
            async with (
                peer(libmodbus_server, place, START, BITS, *words) as lines,
                scanning(io_map) as scanner,
            ):
                await scanner.until_fresh()
                assert [scanner.seen[wire] for wire in MODBUS_INPUTS] == MODBUS_PATTERN
                scanner.field.set_outputs(dict(zip(MODBUS_OUTPUTS, MODBUS_PATTERN, strict=True)))
                await scanner.until(lambda: " ".join([BITS, *words]) in lines)
                assert await scanner.field.close() == []
                while lines[-1] != "0" * len(BITS) + " 0000 0000":
                    await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(exchange(), 90))


@pytest.mark.parametrize("protocol", ["tcp", "rtu"])
def test_mbpoll_against_our_emulator(protocol, tmp_path):
    io_map = on_free_ports(modbus_map(protocol, tmp_path))
    device = io_map.devices["io"]
    mode = ["-p", device.port] if protocol == "tcp" else ["-m", "rtu", "-P", "none"]
    mbpoll = [need_program("mbpoll"), *mode, "-a", 7, "-r", START + 1, "-o", 10, "-1", "-q"]

    async def read(table, count):
        output = await output_of(*mbpoll, "-t", table, "-c", count, place)
        return [int(value, 0) for value in re.findall(r"^\[\d+\]:\s+(\w+)", output, re.MULTILINE)]

    async def exchange():
        nonlocal place
        async with serving(io_map) as rack:
            # mbpoll tells a serial port by its name.
            place = device.host or os.path.realpath(device.serial)
            rack.set_inputs(dict(zip(MODBUS_INPUTS, MODBUS_PATTERN, strict=True)))
            assert await read(1, len(BITS)) == list(map(int, BITS))
            assert await read("3:hex", 2) == list(REGISTERS)
            await output_of(*mbpoll, "-t", 0, place, *BITS)
            await output_of(*mbpoll, "-t", 4, place, *REGISTERS)
            assert [rack.outputs[wire] for wire in MODBUS_OUTPUTS] == MODBUS_PATTERN
            assert await read(0, len(BITS)) == list(map(int, BITS))
            await output_of(*mbpoll, "-t", 0, place, 0)
            assert [rack.outputs[wire] for wire in MODBUS_OUTPUTS] == [False, *MODBUS_PATTERN[1:]]

    place = None
    asyncio.run(exchange())


@pytest.mark.parametrize("watchdog", ["echo", "external", "stopped"])
@pytest.mark.parametrize("stack", ["native", "pure"])
def test_our_driver_against_a_snap7_server(stack, watchdog):
    python = native_python() if stack == "native" else sys.executable
    device = s7(heartbeat=None) if watchdog == "external" else s7()
    io_map = on_free_ports(patient(small_map({"io": device}, S7_INPUTS | S7_OUTPUTS)))
    server = (python, PEERS / "snap7_server.py", io_map.devices["io"].port, stack, watchdog)

    async def exchange():
        async with peer(*server) as lines, scanning(io_map) as scanner:
            if watchdog == "stopped":
                await scanner.until(lambda: scanner.health("io").requests > 100)
                assert scanner.history == []
                return
            await scanner.until_fresh()
            assert [scanner.seen[wire] for wire in S7_INPUTS] == S7_INPUT_PATTERN
            pattern = bits_of(bytes.fromhex("061298a140"), 8)
            scanner.field.set_outputs(dict(zip(S7_OUTPUTS, pattern, strict=True)))
            # The byte 5a lies between two of ours, and must be left alone.
            await scanner.until(lambda: "0612 2098 a15a40" in lines)

    asyncio.run(exchange())


def test_the_native_snap7_client_against_our_emulator():
    far = {"section.far.clear": "io DB3.DBX600.1"}
    device = s7(heartbeat=None)
    io_map = on_free_ports(patient(small_map({"io": device}, S7_INPUTS | S7_OUTPUTS | far)))
    client = (native_python(), PEERS / "snap7_client.py", io_map.devices["io"].port)

    async def exchange():
        async with serving(io_map) as rack:
            rack.set_inputs(dict(zip(S7_INPUTS | far, [*S7_INPUT_PATTERN, True], strict=True)))
            assert json.loads(await output_of(*client)) == {
                "I": "01c4",
                "M": "20",
                "DB1": "830d",
                "over one PDU": "0002",
                "several items": ["c4", "01", "830d"],
                "absent block": "refused",
                "past the end": "refused",
            }
            assert [rack.outputs[wire] for wire in S7_OUTPUTS] == S7_OUTPUT_PATTERN

    asyncio.run(exchange())


@on_simulated_time
async def test_a_server_that_lacks_the_gaps_is_read_run_by_run_and_written_around_them():
    def registers(*pairs):
        return [SimData(at, values=value, datatype=DataType.REGISTERS) for at, value in pairs]

    bit = [SimData(0, values=False, datatype=DataType.BITS)]
    tables = (bit, list(bit), registers((0, 0), (2, 0)), registers((0, 2), (1, 0), (40, 0x100)))
    inputs = named("section", "clear", ["30001.1", "30002.1", "30041.8", "30041.0"])
    outputs = named("signal", "direct", ["40001.4", "40003.9"])
    port = free_port()
    server = ModbusTcpServer(SimDevice(1, tables), address=("127.0.0.1", port))
    await server.serve_forever(background=True)
    try:
        io_map = on_ports(small_map({"io": tcp()}, inputs | outputs), {"io": port})
        async with scanning(io_map) as scanner:
            await scanner.until_fresh()
            assert [scanner.seen[wire] for wire in inputs] == [True, False, True, False]
            scanner.field.set_outputs(dict.fromkeys(outputs, True))
            await scanner.scan(2)
            assert [await server.async_getValues(1, 3, at) for at in (0, 2)] == [[0x10], [0x200]]
            before = scanner.health("io").requests
            await scanner.scan(10)
            assert (scanner.health("io").requests - before, scanner.health("io").faults) == (50, 0)
    finally:
        await server.shutdown()


@on_simulated_time
async def test_a_wrong_slot_or_an_absent_block_is_named():
    served = on_free_ports(small_map({"io": s7()}, {"section.A.clear": "io DB1.DBX2.0"}))
    wrong_slot = replace(served, devices={"io": replace(served.devices["io"], slot=2)})
    elsewhere = small_map({"io": s7()}, {"section.A.clear": "io DB5.DBX2.0"})
    wrong_block = replace(elsewhere, devices=served.devices)
    async with serving(served):
        for io_map, hint in ((wrong_slot, "rack and slot"), (wrong_block, "DB5.DBB2")):
            async with scanning(io_map) as scanner:
                await scanner.scan(10)
                assert hint in scanner.health("io").cause
