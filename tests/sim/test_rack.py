"""The emulated devices, where the drivers' tests do not reach."""

import asyncio
import socket
import struct
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.devices import on_simulated_time, rtu, s7, serving, small_map, tcp, wired
from vialibera.field import on_free_ports, on_ports
from vialibera.files import BadInput
from vialibera.sim.devices import Rack

CLEAR, PROCEED = "section.A.clear", "signal.S.proceed"
WIRES = {CLEAR: "io 10001", PROCEED: "io 00001"}


def two_protocols():
    devices = {"io": tcp("wago-750"), "plc": s7()}
    return on_free_ports(small_map(devices, {**WIRES, "section.B.clear": "plc DB1.DBX2.0"}))


@on_simulated_time
async def test_ports_in_use_are_all_named_and_nothing_stays_open():
    io_map = two_protocols()
    async with serving(io_map):
        with pytest.raises(BadInput) as error:
            await Rack(io_map).start()
        assert [problem.line for problem in error.value.problems] == [3, 4]
        assert "address already in use" in str(error.value)
        half_free = on_ports(on_free_ports(io_map), {"plc": io_map.devices["plc"].port})
        with pytest.raises(BadInput):
            await Rack(half_free).start()
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.1", half_free.devices["io"].port))


@on_simulated_time
async def test_a_serial_link_is_made_kept_from_a_second_emulator_and_removed(tmp_path):
    io_map, link = small_map({"io": rtu()}, WIRES, tmp_path), tmp_path / "line"
    link.symlink_to("/proc/999999999/fd/5")  # As a killed emulator leaves it.
    async with serving(io_map):
        assert link.is_char_device()
        with pytest.raises(BadInput, match="another emulator serves it"):
            await Rack(io_map).start()
        assert link.is_char_device()
    assert not link.is_symlink()


@on_simulated_time
async def test_a_file_where_the_serial_port_should_be_is_left_alone(tmp_path):
    Path(tmp_path, "line").write_text("notes")
    with pytest.raises(BadInput, match="cannot be served"):
        await Rack(small_map({"io": rtu()}, WIRES, tmp_path)).start()
    assert Path(tmp_path, "line").read_text() == "notes"


@on_simulated_time
async def test_an_output_set_by_hand_stays_set_and_changes_are_handed_over_once():
    async with serving(on_free_ports(small_map({"io": tcp()}, WIRES))) as rack:
        rack._units["io"].answer(struct.pack(">BHH", 5, 0, 0xFF00))
        await asyncio.sleep(60)
        assert [rack.take_output_changes(), rack.take_output_changes()] == [{PROCEED: True}, {}]


@pytest.mark.parametrize(
    ("request_hex", "reply_hex"),
    [
        ("2b0e0100", "ab01"),
        ("0200000000", "8203"),
        ("02000007d1", "8203"),
        ("0200100001", "8202"),
        ("0400000001", "8402"),
        ("0500001234", "8503"),
        ("0f0000000901ff", "8f03"),
    ],
)
def test_a_wrong_modbus_request_gets_its_exception(request_hex, reply_hex):
    module = Rack(small_map({"io": tcp()}, WIRES))._units["io"]
    assert module.answer(bytes.fromhex(request_hex)).hex() == reply_hex


def test_faults_that_do_not_apply_are_refused():
    rack = Rack(two_protocols())
    for device, fault, words in (
        ("io", "stop", "no STOP"),
        ("pcl", "off", "plc"),
        ("io", "x", "silent"),
    ):
        with pytest.raises(ValueError, match=words):
            rack.set_fault(device, fault)


S7_GREETING = bytes.fromhex("0300001611e00000000100c1020100c2020101c0010a")


def s7_job(function, tail):
    pdu = struct.pack(">3sBBHHHH", b"\x02\xf0\x80", 0x32, 1, 0, 1, 14, len(tail[12:]))
    pdu += bytes([function, 1, 0x12, 0x0A, 0x10]) + tail
    return S7_GREETING + struct.pack(">HH", 0x300, len(pdu) + 4) + pdu


@given(
    st.binary()
    | st.binary(max_size=12).map(lambda pdu: struct.pack(">IHB", 0, len(pdu) + 1, 1) + pdu)
    | st.builds(s7_job, st.sampled_from([4, 5, 0xF0]), st.binary(max_size=20))
)
def test_a_confused_client_cannot_break_the_emulator(sent):
    @on_simulated_time
    async def exchange():
        async with wired(two_protocols()) as scanner:
            for device in scanner.io_map.devices.values():
                _, writer = await asyncio.open_connection(device.host, device.port)
                writer.write(sent)
                await scanner.scan()
                writer.close()
                with suppress(OSError):
                    await writer.wait_closed()
            await scanner.until_fresh(within_s=2)

    exchange()
