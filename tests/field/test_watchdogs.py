"""The watchdog profiles, against the emulator's models of their devices."""

import asyncio
import struct

import pytest

from field.proxies import proxied
from support import ROOT
from support.devices import on_simulated_time, s7, scanning, serving, small_map, tcp, wired
from vialibera.field import on_free_ports, on_ports, retimed
from vialibera.field.watchdogs import RESTART_FLAG, Heartbeat

CLEAR, PROCEED, LINK = "section.A.clear", "signal.S.proceed", "link.signal.S.proceed"
PROFILES = ["beckhoff-bk9000", "wago-750", "external", "s7-heartbeat", "modbus-heartbeat"]


def device_map(profile, folder="."):
    if profile == "s7-heartbeat":
        return small_map({"io": s7()}, {CLEAR: "io DB1.DBX2.0", PROCEED: "io DB2.DBX2.0"})
    profile += ", send: 40001, echo: 30001" * (profile == "modbus-heartbeat")
    return small_map({"io": tcp(profile)}, {CLEAR: "io 10001", PROCEED: "io 00001"}, folder)


def ask(rack, function, address, value):
    return rack._units["io"].answer(struct.pack(">BHH", function, address, value))


async def clear_signal(scanner):
    scanner.field.set_outputs({PROCEED: True})
    await scanner.scan(5)
    assert scanner.rack.outputs[PROCEED]


@pytest.mark.parametrize("profile", PROFILES)
@on_simulated_time
async def test_outputs_drop_at_the_maps_time_when_the_scan_hangs_and_not_before(profile):
    async with wired(device_map(profile)) as scanner:
        await clear_signal(scanner)
        await scanner.scan_for(3)
        await asyncio.sleep(0.48)
        assert scanner.rack.outputs[PROCEED]
        await asyncio.sleep(0.04)
        assert not scanner.rack.outputs[PROCEED]
        assert scanner.rack.status()["io"]["watchdog"] == "tripped"
        await scanner.scan(10)
        assert scanner.values_of(LINK) == [True, None, True]
        assert [on for _, _, on in scanner.rack.history] == [True, False]
        await clear_signal(scanner)


@pytest.mark.parametrize("profile", PROFILES[:3])
@on_simulated_time
async def test_another_clients_reads_do_not_feed_the_watchdog(profile):
    async with wired(device_map(profile)) as scanner:
        await clear_signal(scanner)
        for _ in range(12):
            await asyncio.sleep(0.05)
            ask(scanner.rack, 2, 0, 1)
        assert not scanner.rack.outputs[PROCEED]


@on_simulated_time
async def test_the_beckhoff_model_is_fed_by_reads_as_delivered():
    async with serving(on_free_ports(device_map("beckhoff-bk9000"))) as rack:
        ask(rack, 5, 0, 0xFF00)
        for _ in range(30):
            await asyncio.sleep(0.1)
            ask(rack, 2, 0, 1)
        assert rack.outputs[PROCEED]
        await asyncio.sleep(1.01)
        assert not rack.outputs[PROCEED]
        assert ask(rack, 5, 0, 0xFF00) == b"\x85\x04"


@pytest.mark.parametrize("profile", PROFILES[:2])
@pytest.mark.parametrize("new_time_ms", [500, 300])
@on_simulated_time
async def test_a_watchdog_left_running_by_an_earlier_runtime_is_taken_over(profile, new_time_ms):
    async with wired(device_map(profile)) as first:
        await clear_signal(first)
        await asyncio.sleep(0.03)
        async with scanning(retimed(first.io_map, watchdog_ms=new_time_ms), first.rack) as second:
            await second.scan(3)
            assert not first.rack.outputs[PROCEED]
            await second.until_fresh(within_s=0.1 if new_time_ms == 500 else 2)
            await clear_signal(second)
            await asyncio.sleep(new_time_ms / 1000 + 0.02)
            assert not first.rack.outputs[PROCEED]


@pytest.mark.parametrize("state", ["running", "expired"])
@on_simulated_time
async def test_a_wago_takes_a_new_time_and_is_never_stopped_with_an_output_on(state):
    io_map = on_free_ports(device_map("wago-750"))
    async with serving(io_map) as rack:
        # With this mask any request feeds it, so it would never expire by itself.
        for register, value in ((0x1000, 50), (0x1001, 0xFFFF), (0x1003, 1)):
            ask(rack, 6, register, value)
        ask(rack, 5, 0, 0xFF00)
        assert ask(rack, 6, 0x1001, 0) == b"\x86\x03"
        await asyncio.sleep(6 if state == "expired" else 0)
        unit, on_when_stopped = rack._units["io"], []
        stop = unit.stop_watchdog
        unit.stop_watchdog = lambda: (on_when_stopped.append(rack.outputs[PROCEED]), stop())
        async with scanning(io_map, rack) as scanner:
            await scanner.until_fresh(within_s=0.2)
            assert on_when_stopped == [False] * len(on_when_stopped) != []
            assert ask(rack, 3, 0x1000, 1) == b"\x03\x02\x00\x05"


@on_simulated_time
async def test_the_wago_model_has_each_output_at_two_addresses():
    async with serving(on_free_ports(device_map("wago-750"))) as rack:
        ask(rack, 5, 512, 0xFF00)
        assert rack.outputs[PROCEED]
        assert ask(rack, 2, 512, 1) == b"\x02\x01\x01"


@pytest.mark.parametrize("profile", PROFILES[:2])
@on_simulated_time
async def test_a_coupler_with_inputs_only_is_not_armed_and_stays_up(profile):
    async with wired(small_map({"io": tcp(profile)}, {CLEAR: "io 10001"})) as scanner:
        await scanner.scan_for(3)
        assert (scanner.health("io").faults, scanner.rack.status()["io"]["watchdog"]) == (0, "idle")


@on_simulated_time
async def test_a_setting_changed_behind_our_back_is_noticed_and_put_right():
    async with wired(device_map("beckhoff-bk9000")) as scanner:
        await clear_signal(scanner)
        ask(scanner.rack, 6, 0x1122, 1)
        await scanner.scan_for(2.5)
        assert scanner.values_of(LINK) == [True, None, True]
        assert "0x1122 reads 1, not 0" in scanner.field.take_link_events()[1].cause
        assert ask(scanner.rack, 3, 0x1122, 1) == b"\x03\x02\x00\x00"


@on_simulated_time
async def test_a_device_that_cannot_be_armed_never_comes_up_and_is_left_off():
    served = on_free_ports(device_map("external"))
    mapped = device_map("wago-750")
    async with serving(served) as rack:
        ask(rack, 5, 0, 0xFF00)
        async with scanning(on_ports(mapped, {"io": served.devices["io"].port})) as scanner:
            await scanner.scan_for(1)
            assert scanner.history == []
            assert "0x1006 cannot be read" in scanner.health("io").cause
            assert not rack.outputs[PROCEED]


@on_simulated_time
async def test_nothing_but_all_off_is_written_to_a_device_whose_replies_are_lost():
    """Any write may feed its watchdog, and so keep an old output on."""
    io_map = on_free_ports(device_map("beckhoff-bk9000"))
    async with serving(io_map), proxied(io_map, "io") as (seen, proxy), scanning(seen) as scanner:
        await scanner.until_fresh()
        proxy.tamper = lambda reply: []
        await scanner.scan_for(3)
        assert {request[7] for request in proxy.requests[-8:]} == {3}


@on_simulated_time
async def test_a_watchdog_shorter_than_stale_after_cannot_trip_unseen():
    async with wired(retimed(device_map("external"), stale_after_ms=5000)) as scanner:
        await clear_signal(scanner)
        await asyncio.sleep(0.6)
        await scanner.scan(10)
        assert scanner.values_of(LINK) == [True, None, True]
        assert not scanner.rack.outputs[PROCEED]


@on_simulated_time
async def test_a_users_own_profile_is_followed_in_its_order(tmp_path):
    (tmp_path / "own.yaml").write_text(
        "format: 1\nprotocol: modbus\ntime_unit: 10ms\n"
        "clear: [{coil: 4144, value: 1}]\n"
        "arm: [{register: 0x200, value: time}]\n"
        "verify: [{register: 0x200, value: time}]\n"
    )
    io_map = on_free_ports(device_map("own.yaml", tmp_path))
    async with serving(io_map), proxied(io_map, "io") as (seen, proxy), scanning(seen) as scanner:
        await scanner.until_fresh()
        assert [request[7:].hex() for request in proxy.requests[:7]] == [
            "0302000001",
            # The marker, which shows that no older reply is under way.
            "0200000001",
            "0302000001",
            "051030ff00",
            "0602000032",
            "0f000000010100",
            "0302000001",
        ]


@pytest.mark.parametrize("stopped_s", [0.001, 0.1, 3])
@pytest.mark.parametrize("profile", PROFILES[3:])
@on_simulated_time
async def test_a_cpu_in_stop_is_stale_although_it_answers(stopped_s, profile):
    async with wired(device_map(profile)) as scanner:
        await clear_signal(scanner)
        scanner.rack.set_fault("io", "stop")
        await asyncio.sleep(0.001)
        if stopped_s > 1:
            assert await scanner.until(lambda: scanner.seen[CLEAR] is None) <= 0.2 + 2 * 0.02
        before = scanner.health("io").requests
        await scanner.scan_for(stopped_s)
        if stopped_s > 1:
            assert scanner.health("io").requests - before > 250
            assert "STOP" in scanner.health("io").cause
        scanner.rack.set_fault("io", None)
        await scanner.scan(10)
        assert scanner.values_of(LINK) == [True, None, True]
        assert [on for _, _, on in scanner.rack.history] == [True, False]


@on_simulated_time
async def test_a_tripped_plc_ignores_a_write_from_before_the_trip():
    io_map = on_free_ports(device_map("s7-heartbeat"))
    async with (
        serving(io_map) as rack,
        proxied(io_map, "io") as (seen, proxy),
        scanning(seen, rack) as scanner,
    ):
        await scanner.until_fresh()
        await clear_signal(scanner)
        old_requests = proxy.requests[-4:]
        await asyncio.sleep(0.6)
        for request in old_requests:
            rack._units["io"].answer(request[7:])
        assert [on for _, _, on in rack.history] == [True, False]


def test_an_echo_that_stands_still_proves_nothing_even_when_the_count_passes_it():
    heartbeat = Heartbeat()
    for beat in range(0x8000):
        heartbeat.next_word(all_off=False, now=beat)
        heartbeat.hear(1234)
    assert heartbeat.proved_at is None


def test_the_heartbeat_wraps_round_without_zero_and_dates_data_from_its_sending():
    heartbeat = Heartbeat()
    heartbeat.hear(0)
    previous = heartbeat.next_word(all_off=True, now=-1)
    assert int.from_bytes(previous) & RESTART_FLAG
    for beat in range(0x8001):
        word = heartbeat.next_word(all_off=False, now=beat)
        assert 0 < int.from_bytes(word) < RESTART_FLAG
        heartbeat.hear(int.from_bytes(previous))
        assert heartbeat.proved_at == beat - 1
        previous = word


def test_the_plc_program_waits_for_the_same_flag_and_says_it_is_untried():
    source = (ROOT / "deploy/s7/heartbeat.scl").read_text()
    assert f"#Now AND 16#{RESTART_FLAG:X}" in source
    assert "UNTRIED ON HARDWARE" in source
