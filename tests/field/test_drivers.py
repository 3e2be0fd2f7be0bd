"""What the scan is shown, and what is asked of the devices, on a sound link."""

import asyncio
import os
import time

import pytest

from field.proxies import Modbus, proxied
from support.devices import (
    SCAN_S,
    WiresOnly,
    on_simulated_time,
    reference_station,
    rtu,
    s7,
    scanning,
    serving,
    small_map,
    suspend,
    tcp,
    wired,
)
from vialibera.field import build_io_map, images, on_free_ports
from vialibera.field.commissioning import Watch

CLEAR, PROCEED, STEADY = "section.A.clear", "signal.S.proceed", "signal.S.steady"
LINK = f"link.{PROCEED}"
ONE_OF_EACH = {CLEAR: "io 10001", PROCEED: "io 00001"}


def one_device():
    return small_map({"io": tcp()}, ONE_OF_EACH)


@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu", "modbus-rtu-over-tcp", "s7"])
@on_simulated_time
async def test_every_wire_of_the_reference_station_arrives_alone(protocol, tmp_path):
    wires = reference_station().wires
    io_map = build_io_map(reference_station(), [protocol] * 2, serial=str(tmp_path / "line"))
    async with wired(io_map) as scanner:
        for name, wire in wires.items():
            assert scanner.seen.get(f"link.{name}", False) is wire.linked
            if wire.direction == "in":
                assert scanner.seen[name] is wire.rest
                before = len(scanner.history)
                scanner.rack.set_inputs({name: not wire.rest})
                await scanner.scan(3)
                assert [change[1:] for change in scanner.history[before:]] == [
                    (name, not wire.rest)
                ]
            else:
                scanner.field.set_outputs({name: True})
                await scanner.scan(2)
                assert [each for each, on in scanner.rack.outputs.items() if on] == [name]
                scanner.field.set_outputs({name: False})
                await scanner.scan(3)


@on_simulated_time
async def test_the_s7_areas_i_q_m_and_db_work_together():
    wires = {
        "section.A.clear": "plc I3.6",
        "section.B.clear": "plc M7.1",
        "section.C.clear": "plc DB9.DBX300.2",
        "signal.A.proceed": "plc Q1.5",
        "signal.B.proceed": "plc M20.0",
        "signal.C.proceed": "plc DB8.DBX5.7",
    }
    async with wired(small_map({"plc": s7(heartbeat="send: MW100, echo: MW8")}, wires)) as scanner:
        for element in "ABC":
            scanner.rack.set_inputs({f"section.{each}.clear": each == element for each in "ABC"})
            scanner.field.set_outputs({f"signal.{each}.proceed": each == element for each in "ABC"})
            await scanner.scan(2)
            assert [e for e in "ABC" if scanner.seen[f"section.{e}.clear"]] == [element]
            assert [e for e in "ABC" if scanner.rack.outputs[f"signal.{e}.proceed"]] == [element]


@on_simulated_time
async def test_nothing_is_reported_for_a_device_that_was_never_read():
    async with scanning(on_free_ports(one_device())) as scanner:
        await scanner.scan(20)
        health = scanner.health("io")
        assert scanner.history == []
        assert (health.up, health.age_s) == (False, None)
        assert "cannot connect to 127.0.0.1" in health.cause
        assert "refused" in health.cause


@on_simulated_time
async def test_an_occupation_seen_by_one_read_between_two_scans_is_not_lost():
    async with wired(one_device()) as scanner:
        scanner.rack.set_inputs({CLEAR: True})
        await scanner.scan(2)
        for clear in (False, True):
            scanner.rack.set_inputs({CLEAR: clear})
            scanner.field.end_scan(time.monotonic())
            await asyncio.sleep(0.005)
        assert [await scanner.scan() for _ in range(3)] == [{CLEAR: False}, {CLEAR: True}, {}]


@on_simulated_time
async def test_a_changed_output_leaves_at_the_next_await_not_at_the_next_scan():
    async with wired(one_device()) as scanner:
        await asyncio.sleep(0.002)
        scanner.field.set_outputs({PROCEED: True})
        await asyncio.sleep(0)
        # From here on the loop is as if blocked by the step: only the device's side runs.
        (connection,) = scanner.rack._endpoints[scanner.io_map.devices["io"].endpoint].connections
        connection.data_received(
            os.read(connection._transport.get_extra_info("socket").fileno(), 99)
        )
        assert scanner.rack.outputs[PROCEED]


@pytest.mark.parametrize("round_trip_s", [0, 0.006])
@on_simulated_time
async def test_reads_are_timed_to_arrive_just_before_the_step(round_trip_s):
    io_map = on_free_ports(one_device())
    async with (
        serving(io_map) as rack,
        proxied(io_map, "io") as (seen_map, proxy),
        scanning(seen_map) as scanner,
    ):
        proxy.tamper = lambda reply: [(round_trip_s, reply)]
        await scanner.scan(300)
        in_time = 0
        for turn in range(100):
            await asyncio.sleep(SCAN_S - round_trip_s - 0.004)
            rack.set_inputs({CLEAR: turn % 2 == 0})
            in_time += (await scanner.scan()).get(CLEAR) is (turn % 2 == 0)
        assert in_time >= 90


@on_simulated_time
async def test_an_input_is_dated_from_before_its_request_left():
    io_map = on_free_ports(small_map({"io": tcp()}, {CLEAR: "io 10001"}))
    async with (
        serving(io_map),
        proxied(io_map, "io") as (seen_map, proxy),
        scanning(seen_map) as scanner,
    ):
        proxy.tamper = lambda reply: [(0.07, reply)]
        await scanner.until_fresh()
        for _ in range(20):
            await scanner.scan()
            assert scanner.health("io").age_s >= 0.07


@on_simulated_time
async def test_read_back_is_off_only_once_the_device_has_confirmed_it():
    io_map = on_free_ports(one_device())
    async with (
        serving(io_map),
        proxied(io_map, "io") as (seen_map, proxy),
        scanning(seen_map) as scanner,
    ):
        await scanner.until_fresh()
        assert scanner.seen[PROCEED] is False
        # A write of off is under way when on is asked for: its confirmation must not count.
        proxy.tamper = lambda reply: [(0 if Modbus(False).is_read(reply) else 0.03, reply)]
        await scanner.scan()
        await asyncio.sleep(0.001)
        scanner.field.set_outputs({PROCEED: True})
        assert await scanner.scan() == {PROCEED: True}
        await scanner.scan(10)
        assert scanner.values_of(PROCEED) == [False, True]
        scanner.field.set_outputs({PROCEED: False})
        assert await scanner.until(lambda: scanner.seen[PROCEED] is False) >= 0.03


@pytest.mark.parametrize("lost", [PROCEED, STEADY])
@on_simulated_time
async def test_the_loss_of_a_device_with_outputs_only_is_shown_to_the_logic(lost):
    devices = {"in": tcp(), PROCEED: tcp(more="port: 503,"), STEADY: tcp(more="port: 504,")}
    wires = {CLEAR: "in 10001", PROCEED: f"{PROCEED} 00001", STEADY: f"{STEADY} 00001"}
    link = f"link.{lost}"
    async with wired(small_map(devices, wires)) as scanner:
        assert scanner.seen[link] is True
        scanner.rack.reboot(lost)
        await scanner.scan(2)
        assert (scanner.seen[link], scanner.seen[lost], scanner.seen[CLEAR]) == (None, None, False)
        assert [name for name, on in scanner.seen.items() if on is None] == [lost, link]
        await scanner.until_fresh()
        (lost_at, _), (back_at, _) = [(at, on) for at, name, on in scanner.history if name == link][
            1:
        ]
        assert round((back_at - lost_at) / SCAN_S) >= 3
        assert (scanner.seen[link], scanner.seen[lost]) == (True, False)


@pytest.mark.parametrize("device", [tcp(), tcp("beckhoff-bk9000"), tcp("wago-750"), s7()])
@pytest.mark.parametrize("pause_s", [0.25, 2])
@on_simulated_time
async def test_after_a_suspension_the_old_image_is_never_written_again(device, pause_s):
    wires = {PROCEED: "io DB2.DBX2.0" if "s7" in device else "io 00001"}
    async with wired(small_map({"io": device}, wires)) as scanner:
        scanner.field.set_outputs({PROCEED: True})
        await scanner.scan(3)
        # The write that the last scan ordered has yet to leave, and will run before the next scan.
        suspend(pause_s)
        await asyncio.sleep(0.1)
        assert not scanner.rack.outputs[PROCEED]
        await scanner.scan(20)
        assert scanner.values_of(LINK) == [True, None, True]
        assert [on for _, _, on in scanner.rack.history] == [True, False]


@on_simulated_time
async def test_a_dead_unit_behind_a_gateway_does_not_disturb_a_live_one():
    devices = {"io": tcp(more="unit: 1,"), "dead": tcp(more="unit: 2,")}
    async with wired(
        small_map(devices, {**ONE_OF_EACH, "section.B.clear": "dead 10001"})
    ) as scanner:
        for fault, cause in (("off", "gateway"), ("silent", "no valid reply")):
            scanner.rack.set_fault("dead", fault)
            before = scanner.health("io").requests
            await scanner.scan(50)
            assert scanner.health("io").requests - before >= 100
            assert cause in scanner.health("dead").cause
        assert scanner.values_of(LINK) == [True]


@on_simulated_time
async def test_three_units_dying_at_once_leave_the_fourth_on_their_line_fresh(tmp_path):
    devices = {f"u{unit}": rtu(unit) for unit in (1, 2, 3, 4)}
    devices = {name: text.replace("500ms", "800ms") for name, text in devices.items()}
    wires = {f"section.{name}.clear": f"{name} 10001" for name in devices}
    async with wired(small_map(devices, wires, tmp_path)) as scanner:
        for name in ("u1", "u2", "u3"):
            scanner.rack.set_fault(name, "off")
        before = scanner.health("u4").requests
        await scanner.scan(250)
        assert scanner.values_of("section.u4.clear") == [False]
        assert scanner.health("u4").requests - before >= 125
        for name in ("u1", "u2", "u3"):
            scanner.rack.set_fault(name, None)
        assert await scanner.until_fresh() <= 2


@pytest.mark.parametrize("noise", ["before", "within"])
@on_simulated_time
async def test_one_burst_of_noise_on_a_serial_line_drops_nothing(noise, tmp_path):
    io_map = small_map({"io": rtu()}, ONE_OF_EACH, tmp_path)
    async with (
        serving(io_map),
        proxied(io_map, "io") as (seen_map, proxy),
        scanning(seen_map) as scanner,
    ):
        await scanner.until_fresh()
        spoil = Modbus(True).wrong_reference if noise == "within" else lambda reply: b"\0" + reply
        proxy.tamper = lambda reply: [(0, reply if proxy.tampered else spoil(reply))]
        await scanner.scan(30)
        assert (proxy.tampered, scanner.values_of(LINK), scanner.values_of(CLEAR)) == (
            1,
            [True],
            [False],
        )


@pytest.mark.parametrize("delay_s", [0.55, 0.6, 0.8, 1.1, 1.7])
@on_simulated_time
async def test_a_serial_unit_that_is_always_late_is_never_believed(delay_s, tmp_path):
    """With inputs alone every request is the same, so each late reply fits the next request."""
    io_map = small_map({"io": rtu()}, {CLEAR: "io 10001"}, tmp_path)
    async with (
        serving(io_map),
        proxied(io_map, "io") as (seen_map, proxy),
        scanning(seen_map) as scanner,
    ):
        await scanner.until_fresh()
        proxy.tamper = lambda reply: [(delay_s, Modbus(True).poisoned(reply))]
        await scanner.scan_for(10)
        assert scanner.values_of(CLEAR) == [False, None]


@on_simulated_time
async def test_a_serial_adapter_that_is_unplugged_is_opened_again(tmp_path):
    io_map = small_map({"io": rtu()}, ONE_OF_EACH, tmp_path)
    async with scanning(io_map) as scanner:
        for _ in range(2):
            async with serving(io_map):
                assert await scanner.until_fresh() <= 2
            await scanner.scan_for(1)
            assert "no such file" in scanner.health("io").cause


@on_simulated_time
async def test_15000_wires_on_20_devices_cost_two_requests_a_scan_and_no_work_a_wire(monkeypatch):
    names = [f"section.{n}.clear" for n in range(5000)]
    names += [f"signal.{n}.{role}" for n in range(5000) for role in ("proceed", "direct")]
    async with wired(build_io_map(WiresOnly(names), ["modbus-tcp", "s7"] * 10)) as scanner:
        assert len(scanner.seen) == 15000
        await scanner.scan(2)
        before = sum(health.requests for health in scanner.health().values())
        with monkeypatch.context() as patch:
            patch.setattr(images, "_report", None)
            assert [await scanner.scan() for _ in range(20)] == [{}] * 20
        requests = sum(health.requests for health in scanner.health().values()) - before
        read_backs = 100
        assert 20 * 40 <= requests <= 20 * 40 + read_backs + 10
        suspend(1)
        assert await scanner.scan() == dict.fromkeys(scanner.seen)


@pytest.mark.parametrize("protocol", ["modbus-tcp", "s7"])
@on_simulated_time
async def test_a_device_with_more_wires_than_one_request_holds(protocol):
    inputs = [f"section.{n}.clear" for n in range(4100)]
    outputs = [f"signal.{n}.direct" for n in range(4100)]
    io_map = build_io_map(WiresOnly(inputs + outputs), {"io": protocol})
    async with wired(io_map) as scanner:
        pattern = [n % 7 == 0 or n % 11 == 3 for n in range(4100)]
        scanner.rack.set_inputs(dict(zip(inputs, pattern, strict=True)))
        scanner.field.set_outputs(dict(zip(outputs, pattern, strict=True)))
        await scanner.scan(3)
        assert [scanner.seen[name] for name in inputs] == pattern
        assert [scanner.rack.outputs[name] for name in outputs] == pattern


@on_simulated_time
async def test_watching_reads_a_wago_s_outputs_where_it_mirrors_them_and_never_writes():
    io_map = on_free_ports(small_map({"io": tcp("wago-750")}, {**ONE_OF_EACH, STEADY: "io 00003"}))
    async with serving(io_map) as rack, proxied(io_map, "io") as (seen_map, proxy):
        rack._units["io"].answer(bytes.fromhex("050002ff00"))
        watch = Watch(seen_map, print)
        await watch.run(lambda: asyncio.sleep(0.2))
        assert watch.values == {CLEAR: False, PROCEED: False, STEADY: True}
        asked = {request[7:].hex() for request in proxy.requests}
        assert asked == {"0100000001", "0200000001", "0102000001", "0102020001"}


@on_simulated_time
async def test_round_trips_are_handed_over_once_and_bounded():
    async with wired(one_device()) as scanner:
        await scanner.scan(600)
        samples = scanner.field.take_round_trips()["io"]
        assert len(samples) == 1000
        assert all(0 < sample < SCAN_S for sample in samples)
        assert scanner.field.take_round_trips() == {"io": []}
