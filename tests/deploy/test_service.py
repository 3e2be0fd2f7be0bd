"""The units: judged by systemd's own tools, and their commands run as they say."""

import os
import shlex
import shutil
import signal
import socket
import struct
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import httpx
import psutil
import pytest

from support import ROOT, free_port, need_program, wait_until
from support.line import write_line
from support.runtime import Rig, records
from vialibera.field import io_map_yaml
from vialibera.web.users import add_user

SYSTEMD = ROOT / "deploy" / "systemd"
PROGRAM = "/opt/vialibera/current/bin/vialibera"
CREDENTIALS = struct.Struct("3i")


def settings(name):
    lines = (SYSTEMD / name).read_text().splitlines()
    return dict(line.split("=", 1) for line in lines if "=" in line and not line.startswith("#"))


UNIT = settings("vialibera.service")


def analyze(*arguments):
    command = [need_program("systemd-analyze"), *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(params=sorted(file.name for file in SYSTEMD.glob("*.service")))
def unit(tmp_path, request):
    """With a program that exists, since `verify` looks for it."""
    unit = tmp_path / request.param.replace("@", "@alba")
    unit.write_text((SYSTEMD / request.param).read_text().replace(PROGRAM, sys.executable))
    return unit


@pytest.mark.parametrize("drop_ins", [[], ["realtime.conf"]])
def test_systemd_finds_nothing_to_say(unit, drop_ins):
    folder = unit.with_suffix(".service.d")
    folder.mkdir()
    for name in drop_ins:
        shutil.copy(SYSTEMD / name, folder)
    verified = analyze("verify", "--man=no", unit)
    assert (verified.returncode, verified.stdout + verified.stderr) == (0, "")

    # A misspelt setting is only a warning, so the silence above is what counts.
    (folder / "typo.conf").write_text("[Service]\nWatchdogSecs=1\n")
    assert "WatchdogSecs" in analyze("verify", "--man=no", unit).stderr


def test_the_exposure_stays_low(unit):
    judged = analyze("security", "--offline=true", "--threshold=20", unit)
    assert judged.returncode == 0, judged.stdout + judged.stderr


class Service:
    """Stands in for systemd, with the unit's paths moved into the rig's folder."""

    def __init__(self, rig, listener):
        self.rig, self._listener = rig, listener

    def launch(self, *wrapper):
        rig = self.rig
        options = settings("vialibera.env")["VIALIBERA_OPTIONS"].strip('"')
        line = UNIT["ExecStart"].replace("$VIALIBERA_OPTIONS", options)
        moved = {
            PROGRAM: Path(sys.executable).with_name("vialibera"),
            "/etc/vialibera/station.yaml": rig.station_file,
            "/etc/vialibera/io-map.yaml": rig.io_map_file,
            f"/var/lib/{UNIT['StateDirectory']}": rig.data,
            "127.0.0.1:8422": f"127.0.0.1:{rig.port}",
        }
        words = shlex.split(line)
        assert set(moved) <= set(words)
        name, value = UNIT["Environment"].split("=")
        with (rig.folder / "log").open("w") as log:
            stream = os.fstat(log.fileno())
            rig.process = subprocess.Popen(
                ["prlimit", f"--core={UNIT['LimitCORE']}", *wrapper]
                + [moved.get(word, word) for word in words],
                env={
                    name: value,
                    "NOTIFY_SOCKET": f"@{self._listener.getsockname()[1:].decode()}",
                    "JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}",
                },
                cwd="/",
                stderr=log,
                start_new_session=True,
            )

    def hear(self, wanted):
        deadline = time.monotonic() + 90
        while time.monotonic() < deadline:
            message, extra, *_ = self._listener.recvmsg(1024, socket.CMSG_SPACE(CREDENTIALS.size))
            # NotifyAccess=main would drop anyone else's.
            assert CREDENTIALS.unpack(extra[0][2])[0] == self.rig.process.pid
            if message.decode() == wanted:
                return
        pytest.fail(f"never heard {wanted}")

    def signal_all(self, name):
        assert UNIT["KillMode"] == "control-group"
        os.killpg(self.rig.process.pid, signal.Signals[name])


@pytest.fixture
def service(tmp_path):
    with closing(Rig(tmp_path)) as rig, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as ear:
        ear.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, True)
        ear.bind("")
        ear.settimeout(90)
        yield Service(rig, ear)


def test_it_is_ready_in_the_hold_feeds_the_watchdog_without_the_web_and_stops(service):
    rig = service.rig
    service.launch()
    service.hear("READY=1")
    assert (rig.get("/healthz").status_code, rig.get("/readyz").status_code) == (200, 503)
    with rig.suspended(rig.web_process().pid):
        # More than the socket can have queued.
        for _ in range(12):
            service.hear("WATCHDOG=1")
    service.signal_all(UNIT["KillSignal"])
    service.hear("STOPPING=1")
    assert rig.process.wait(60) == 0
    assert len(records(rig.data, "stop")) == 1
    assert "<6>level=info event=started " in rig.log()
    assert "web_process_lost" not in rig.log()


def test_the_watchdog_s_signal_logs_where_the_scan_was(service):
    service.launch()
    service.hear("READY=1")
    service.signal_all("SIGABRT")
    assert service.rig.process.wait(60) == -signal.SIGABRT
    assert "in run_station" in service.rig.log()


def test_a_missing_station_file_is_not_tried_again(service):
    service.rig.station_file.unlink()
    service.launch()
    assert service.rig.process.wait(60) == int(UNIT["RestartPreventExitStatus"])
    assert "station.yaml" in service.rig.log()


def test_real_time_priority_is_the_scan_s_alone(service):
    wanted = settings("realtime.conf")
    chrt = [need_program("chrt"), f"--{wanted['CPUSchedulingPolicy']}"]
    chrt += ["--reset-on-fork"] if wanted["CPUSchedulingResetOnFork"] == "yes" else []
    chrt += [wanted["CPUSchedulingPriority"]]
    if subprocess.run([*chrt, "true"], capture_output=True).returncode:
        pytest.skip("this user may not use real-time priorities")
    service.launch(*chrt)
    scan = psutil.Process(service.rig.process.pid)

    def raised_threads():
        threads = [t.id for process in (scan, *scan.children()) for t in process.threads()]
        return [thread for thread in threads if os.sched_getparam(thread).sched_priority]

    # While the web process is still importing, and has not yet lowered itself.
    wait_until(scan.children, "the web process", timeout_s=90)
    assert raised_threads() == [scan.pid]
    service.hear("READY=1")
    assert raised_threads() == [scan.pid]


def test_a_station_of_a_line_is_run_as_a_station_alone_is():
    def lines(name):
        return {line for line in (SYSTEMD / name).read_text().splitlines() if line[:1] != "#"}

    differing = lines("vialibera.service") ^ lines("vialibera@.service")
    assert {line.partition("=")[0] for line in differing} == {
        "Description",
        "EnvironmentFile",
        "ExecStart",
        "StateDirectory",
        "SyslogIdentifier",
    }


def test_the_units_of_a_line_run_from_the_manual_s_paths_and_reach_each_other(tmp_path):
    config, desk = tmp_path / "etc/vialibera/line", tmp_path / "etc/vialibera/centre"
    for folder in (config / "maps", desk):
        folder.mkdir(parents=True)
    _, maps = write_line(config)

    def start(unit, instance, port):
        given = {k: v.replace("%i", instance) for k, v in settings(unit).items()}
        assert f"u {given['User']} " in (SYSTEMD / "sysusers.conf").read_text()
        words = shlex.split(given["ExecStart"].replace("$VIALIBERA_OPTIONS", f"--listen {port}"))
        data = f"/var/lib/{given['StateDirectory']}"
        assert (words[0], words[words.index("--data") + 1]) == (PROGRAM, data)
        token = add_user(Path(f"{tmp_path}{data}"), "desk", "dco")
        moved = [f"{tmp_path}{word}" if word[0] == "/" else word for word in words[1:]]
        process = held.enter_context(subprocess.Popen([sys.executable, "-m", "vialibera", *moved]))
        held.callback(process.terminate)
        return token

    def is_linked():
        with suppress(httpx.TransportError):
            stations = http.get("/api/v1/state").json()["stations"]
            ends = [each["elements"].get("line", {}) for each in stations.values()]
            return all(ends) and "unlinked" not in (*ends[0]["East"], *ends[1]["West"])

    with ExitStack() as held:
        addresses = "format: 1\nstations:\n"
        for name, io_map in maps.items():
            (config / f"maps/{name}.yaml").write_text(io_map_yaml(io_map))
            port = free_port()
            (desk / f"{name}.token").write_text(start("vialibera@.service", name, port))
            addresses += f'  {name}: {{url: "http://127.0.0.1:{port}", token_file: {name}.token}}\n'
        (desk / "addresses.yaml").write_text(addresses)
        port = free_port()
        headers = {"Authorization": f"Bearer {start('vialibera-centre.service', '', port)}"}
        client = httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False)
        http = held.enter_context(client)
        wait_until(
            is_linked, "the centre to see both stations linked", timeout_s=120, interval_s=0.2
        )
