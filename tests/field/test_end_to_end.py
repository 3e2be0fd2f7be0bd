"""Link faults and a failing runtime, with the real runtime in its own processes."""

import asyncio
import os
import signal
import subprocess
import sys
from contextlib import closing

import pytest

from support import free_port, run_cli, wait_until
from support.devices import reference_station, scanning
from support.runtime import Rig
from vialibera.field import build_io_map, io_map_yaml, load_io_map

# Long enough for a busy machine; the exact deadlines are asserted in test_contract.py.
TIMES = {"stale_after_ms": 1500, "watchdog_ms": 2000}
# A signal on each device of the shipped map, and its route.
SIGNALS = {"io1": ("H1", "H1-E1"), "plc1": ("W2", "W2-LW2")}
HANG_WHILE_FILE_EXISTS = """
import os, time
from vialibera.field import Field
take_changes = Field.take_changes
def hanging(self, now):
    while os.path.exists({path!r}):
        time.sleep(0.05)
    return take_changes(self, now)
Field.take_changes = hanging
"""


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with closing(Rig(tmp_path_factory.mktemp("end-to-end"), **TIMES)) as rig:
        rig.hang_file = rig.folder / "hang"
        rig.on_rack("set_inputs", {"line.LW2.outbound": True})
        yield rig.start(prelude=HANG_WHILE_FILE_EXISTS.format(path=str(rig.hang_file)))


def clear_signals(rig):
    rig.wait_for_devices()
    for name, route in SIGNALS.values():
        wire = f"signal.{name}.proceed"

        def is_cleared(wire=wire, route=route):
            if wire not in rig.energised():
                rig.send(f"set {route}")
            return wire in rig.energised()

        wait_until(is_cleared, f"{name} to clear", interval_s=0.1)
    rig.output_changes.clear()


def expect_dropped_for_good(rig, names):
    rig.wait_for_devices()
    rig.pass_scans(25)
    for name in names:
        assert "stop" in rig.words("signal", name)
        assert [on for wire, on in rig.output_changes if wire == f"signal.{name}.proceed"] == [
            False
        ]


@pytest.mark.parametrize(
    ("device", "fault"),
    [("io1", "silent"), ("io1", "off"), ("plc1", "silent"), ("plc1", "off"), ("plc1", "stop")],
)
def test_a_signal_drops_with_its_device_and_stays_dropped(rig, device, fault):
    clear_signals(rig)
    name = SIGNALS[device][0]
    rig.on_rack("set_fault", device, fault)
    try:
        rig.expect("signal", name, "stop")
        wait_until(lambda: f"signal.{name}.proceed" not in rig.energised(), "the output to drop")
        wait_until(lambda: rig.metric("device_up", device=device) == 0, "device_up to be 0")
        assert rig.get("/readyz").status_code == 503
    finally:
        rig.on_rack("set_fault", device, None)
    expect_dropped_for_good(rig, [name])


@pytest.mark.parametrize("device", SIGNALS)
def test_a_signal_stays_dropped_after_an_instant_reboot(rig, device):
    clear_signals(rig)
    rig.on_rack("reboot", device)
    rig.expect("signal", SIGNALS[device][0], "stop")
    expect_dropped_for_good(rig, [SIGNALS[device][0]])


def expect_watchdogs_to_drop_everything(rig):
    wait_until(lambda: not rig.energised(), "every output to drop")
    assert [each["watchdog"] for each in rig.on_rack("status").values()] == ["tripped"] * 2


def test_outputs_drop_while_the_runtime_is_suspended_and_do_not_return(rig):
    clear_signals(rig)
    with rig.suspended(rig.process.pid):
        expect_watchdogs_to_drop_everything(rig)
    rig.expect("signal", "H1", "stop")
    expect_dropped_for_good(rig, ["H1", "W2"])


def test_outputs_drop_while_the_scan_hangs_and_do_not_return(rig):
    clear_signals(rig)
    rig.hang_file.touch()
    try:
        expect_watchdogs_to_drop_everything(rig)
    finally:
        rig.hang_file.unlink()
    rig.expect("signal", "H1", "stop")
    expect_dropped_for_good(rig, ["H1", "W2"])


def test_pulse_is_refused_beside_the_runtime_and_watch_is_not(rig):
    clear_signals(rig)
    files = rig.station_file, rig.io_map_file
    pulse = run_cli("io", "pulse", *files, "signal.H2.proceed", "--data", rig.data, "--yes")
    assert pulse.returncode == 2
    assert ("signal.H2.proceed", True) not in rig.output_changes
    assert run_cli("io", "watch", *files, "--once").returncode == 0


def test_outputs_drop_when_the_runtime_is_killed_and_the_next_clears_the_watchdogs(tmp_path):
    with closing(Rig(tmp_path, **TIMES)) as rig:
        rig.on_rack("set_inputs", {"line.LW2.outbound": True})
        clear_signals(rig.start())
        os.kill(rig.process.pid, signal.SIGKILL)
        expect_watchdogs_to_drop_everything(rig)
        rig.process.wait()
        expect_dropped_for_good(rig.start(), ["H1", "W2"])


def test_the_operator_is_told_of_an_unconfirmed_off_and_a_second_runtime_halts(tmp_path):
    def alarms():
        listed = rig.get("/api/v1/state").json()["alarms"]
        return {alarm["id"]: alarm for alarm in listed if alarm["active"]}

    with closing(Rig(tmp_path, stale_after_ms=1500, watchdog_ms=6000)) as rig:
        rig.on_rack("set_inputs", {"line.LW2.outbound": True})
        clear_signals(rig.start())
        rig.on_rack("set_fault", "io1", "silent")
        wait_until(lambda: "device/io1/unconfirmed" in alarms(), "the alarm")
        assert alarms()["device/io1/unconfirmed"]["reason"]["rule"] == "SAF-5"
        wait_until(lambda: rig.metric("outputs_unconfirmed", device="io1") > 0, "the metric")
        device = rig.get("/api/v1/state").json()["devices"]["io1"]
        assert "signal.H1.proceed" in device["unconfirmed"]
        rig.on_rack("set_fault", "io1", None)
        wait_until(lambda: "device/io1/unconfirmed" not in alarms(), "the alarm to end")
        clear_signals(rig)

        async def be_another_master():
            async with scanning(load_io_map(rig.io_map_file, reference_station())) as scanner:
                await scanner.until(lambda: scanner.scans % 10 == 9 and rig.metric("halted"), 60)

        asyncio.run(be_another_master())
        assert "another master" in rig.get("/api/v1/state").json()["halted"]
        wait_until(lambda: not rig.energised(), "every output to drop")


def test_run_and_emulate_share_one_map_over_a_serial_line(tmp_path):
    units = ["modbus-rtu"] * 2
    io_map = build_io_map(reference_station(), units, serial="line", stale_after_ms=3000)
    instructor = f"127.0.0.1:{free_port()}"
    with closing(Rig(tmp_path)) as rig:
        rig.io_map_file.write_text(io_map_yaml(io_map))
        emulate = ["emulate", rig.station_file, rig.io_map_file, "--instructor", instructor]
        with subprocess.Popen([sys.executable, "-m", "vialibera", *emulate]) as emulator:
            try:
                rig.launch("--with", "timers.startup=100ms", "--instructor", instructor)
                rig.wait_for_devices()
                wait_until(lambda: rig.send("set H1-E1").status_code == 200, interval_s=0.1)
                rig.expect("signal", "H1", "proceed")
                assert rig.post("instructor", {"step": "field occupy I"}).status_code == 200
                rig.expect("signal", "H1", "stop")
            finally:
                emulator.terminate()
        rig.expect("section", "A1", "unknown")
    assert not (tmp_path / "line").is_symlink()
