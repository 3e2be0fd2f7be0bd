"""`iomap`, `io watch` and `io pulse`, run as a user runs them."""

import asyncio
import json
import os
import select
import signal
import subprocess
import sys
import termios
import threading
from contextlib import contextmanager

import pytest

from support import run_cli, wait_until
from support.devices import STATION_FILE, WiresOnly, reference_station
from vialibera.cli import iomap
from vialibera.field import build_io_map, io_map_yaml, load_io_map, on_free_ports
from vialibera.files import BadInput
from vialibera.journal import lock_data_folder
from vialibera.sim.devices import Rack

OUTPUT, INPUT = "point.1a.drive_reverse", "section.A1.clear"


class Bench:
    """A rack in a thread of its own, and the file of its map."""

    def __init__(self, folder):
        io_map = build_io_map(reference_station(), ["modbus-tcp", "s7"], stale_after_ms=10_000)
        io_map = on_free_ports(io_map)
        self.files = STATION_FILE, folder / "map.yaml"
        self.files[1].write_text(io_map_yaml(io_map))
        self.data = folder
        self.driven = []
        self.rack = Rack(io_map, lambda changes: self.driven.extend(changes.items()))
        self.loop = asyncio.new_event_loop()

    def call(self, function, *arguments):
        self.loop.call_soon_threadsafe(function, *arguments)

    def pulse(self, *options):
        return ("io", "pulse", *self.files, *options, "--data", self.data)


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    bench.loop.run_until_complete(bench.rack.start())
    thread = threading.Thread(target=bench.loop.run_forever)
    thread.start()
    yield bench
    bench.call(bench.loop.stop)
    thread.join()
    bench.loop.run_until_complete(bench.rack.close())
    bench.loop.close()


@contextmanager
def started(*arguments, stdout=subprocess.PIPE, **options):
    command = [sys.executable, "-m", "vialibera", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=stdout, stderr=subprocess.PIPE, text=True, **options
    ) as run:
        try:
            yield run
        finally:
            run.kill()


@pytest.mark.parametrize("wiring", [None, "wiring.xlsx", "wiring.csv"])
def test_iomap_writes_a_map_that_loads_for_the_chosen_devices(wiring, tmp_path):
    chosen = ["west=modbus-tcp@localhost:1502", "s7", "modbus-rtu@line", "modbus-rtu@line"]
    options = [word for device in chosen for word in ("--device", device)]
    options += ["--watchdog", "wago-750", *(["--wiring", wiring] if wiring else [])]
    (tmp_path / "maps").mkdir()
    result = run_cli("iomap", STATION_FILE, "-o", "maps/rack.yaml", *options, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    io_map = load_io_map(tmp_path / "maps/rack.yaml", reference_station())
    assert list(io_map.devices) == ["west", "plc1", "rtu1", "rtu2"]
    west, _, _, second_unit = io_map.devices.values()
    assert (west.endpoint, west.watchdog.name, second_unit.unit) == (
        "localhost:1502",
        "wago-750",
        2,
    )
    assert str(io_map.terminals[INPUT].address) == "10001"


def test_iomap_keeps_a_large_station_out_of_a_wago_s_mirror():
    station = WiresOnly(f"signal.{n}.proceed" for n in range(600))
    assert iomap._devices_needed(station, "wago-750") == 2
    one = {"io1": iomap._Choice(None, "modbus-tcp", None)}
    with pytest.raises(BadInput, match="give --device 2 times or more"):
        iomap._fitted(station, build_io_map(station, ["modbus-tcp"]), one, "wago-750")


def test_iomap_reports_every_wrong_option():
    options = ["--device", "modbus", "--scan", "20", "--wiring", "w.doc", "--watchdog", "moxa"]
    result = run_cli("iomap", STATION_FILE, *options)
    assert (result.returncode, result.stdout) == (2, "")
    places = [line.split(":")[0] for line in result.stderr.splitlines()]
    assert places == ["--device", "--scan", "--watchdog", "w.doc"]


def test_iomap_overwrites_nothing(tmp_path):
    (tmp_path / "map.yaml").write_text("mine")
    result = run_cli("iomap", STATION_FILE, "-o", "map.yaml", "--wiring", "w.xlsx", cwd=tmp_path)
    assert result.returncode == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_watch_reads_every_wire_by_name_and_writes_nothing(bench):
    result = run_cli("io", "watch", *bench.files, "--once", "--json")
    assert result.returncode == 0
    wires = reference_station().wires
    assert json.loads(result.stdout)["wires"] == {name: wire.rest for name, wire in wires.items()}
    assert {device["watchdog"] for device in bench.rack.status().values()} == {"idle"}


def test_watch_follows_changes_and_shows_a_lost_device_as_unknown(bench):
    with started("io", "watch", *bench.files, "A1") as watch:

        def next_words():
            return watch.stdout.readline().split()[1:]

        assert next_words() == ["device", "io1:", "answers"]
        assert next_words() == [INPUT, "on", "in", "io1", "10001"]
        bench.call(bench.rack.set_inputs, {INPUT: False, "section.A2.clear": False})
        assert next_words()[:2] == [INPUT, "off"]
        bench.call(bench.rack.set_fault, "io1", "off")
        assert next_words()[:2] == ["device", "io1:"]
        assert next_words()[:2] == [INPUT, "unknown"]
        watch.send_signal(signal.SIGINT)
        assert (watch.wait(60), watch.stderr.read()) == (0, "")
    assert run_cli("io", "watch", *bench.files, "--once").returncode == 1


def test_watch_ends_when_its_reader_does(bench):
    with started("io", "watch", *bench.files, "A1") as watch:
        assert [len(watch.stdout.readline().split()) for _ in range(2)] == [4, 6]
        watch.stdout.close()
        bench.call(bench.rack.set_inputs, {INPUT: False})
        watch.wait(60)
        assert watch.stderr.read() == ""


def test_watch_draws_a_live_screen_on_a_terminal(bench):
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    shown = bytearray()

    def shows(text):
        while select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 65536))
        return text.encode() in shown

    environment = {**os.environ, "TERM": "xterm"}
    with started("io", "watch", *bench.files, stdout=terminal, env=environment):
        wait_until(lambda: shows(f"on      {INPUT}") and shows("more do not fit"))
        bench.call(bench.rack.set_inputs, {INPUT: False})
        wait_until(lambda: shows(f"off     {INPUT}"))
    os.close(screen)
    os.close(terminal)


@pytest.mark.parametrize("wire", [OUTPUT, "signal.W3.proceed"])
def test_pulse_drives_one_output_after_a_yes_and_switches_it_off(bench, wire):
    result = run_cli(*bench.pulse(wire), input="y\n")
    assert result.returncode == 0, result.stderr
    assert bench.driven == [(wire, True), (wire, False)]
    assert sorted(device["watchdog"] for device in bench.rack.status().values()) == [
        "idle",
        "running",
    ]


@pytest.mark.parametrize("answer", ["", "n\n"])
def test_pulse_drives_nothing_without_a_yes(bench, answer):
    assert run_cli(*bench.pulse(OUTPUT), input=answer).returncode == 1
    assert bench.driven == []


def test_pulse_is_refused_while_a_runtime_holds_the_data_folder(bench):
    with lock_data_folder(bench.data):
        result = run_cli(*bench.pulse(OUTPUT, "--yes"))
    assert (result.returncode, bench.driven) == (2, [])
    assert "holds this data folder" in result.stderr


def test_pulse_refuses_an_input_and_a_time_past_its_bound(bench):
    result = run_cli(*bench.pulse(INPUT, "--for", "31s", "--yes"))
    assert (result.returncode, bench.driven) == (2, [])
    assert "is an input" in result.stderr
    assert "100ms to 30s" in result.stderr


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, "reboot"])
def test_a_pulse_that_is_cut_short_ends_off_and_does_not_resume(bench, ending):
    with started(*bench.pulse(OUTPUT, "--for", "30s", "--yes")) as pulse:
        wait_until(lambda: bench.driven)
        bench.call(bench.rack.reboot, "io1") if ending == "reboot" else pulse.send_signal(ending)
        assert pulse.wait(60) == 1
        assert ("cut short" if ending == "reboot" else "interrupted") in pulse.stderr.read()
    assert bench.driven == [(OUTPUT, True), (OUTPUT, False)]
    assert bench.rack.status()["io1"]["trips"] == 0
