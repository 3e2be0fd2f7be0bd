"""The scan's process: how it starts, how it ends, and what cannot hold it up."""

import json
import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import psutil
import pytest

from support import run_cli, wait_until
from support.runtime import PROCEED, Rig, records
from vialibera.journal.reader import read_journal
from vialibera.journal.replay import replay

# Runs `action` between the two channels, in the step where `condition` holds.
BETWEEN_THE_CHANNELS = """
import os, signal, time
from pathlib import Path
from vialibera.engine import Interlocking
begin, work, due = Interlocking.begin_step, Interlocking.work_on_step, []
def begin_step(self, inputs, command, now_ms):
    due[:] = [any(due) or ({condition})]
    return begin(self, inputs, command, now_ms)
def work_on_step(self, has_time):
    if due and due.pop():
        {action}
    return work(self, has_time)
Interlocking.begin_step, Interlocking.work_on_step = begin_step, work_on_step
"""
OCCUPIED = "inputs.get('section.I.clear') is False"


def replayed(rig):
    with read_journal(rig.data) as reader:
        outcome = replay(reader)
    assert (outcome.differences, outcome.gaps, outcome.skipped_steps) == ([], 0, 0)
    return outcome


def test_ctrl_c_writes_the_safe_image_and_leaves_no_process(rig):
    rig.start("--log-format", "json").clear_h1()
    web = rig.web_process()
    os.killpg(rig.process.pid, signal.SIGINT)
    assert rig.process.wait(60) == 0
    assert rig.energised() == set()
    assert not web.is_running()
    assert records(rig.data)[-1].value == "with something held"
    lines = [json.loads(line) for line in rig.log().splitlines()]
    assert {"started", "device_up", "command", "stopped"} <= {line["event"] for line in lines}
    assert not any(line["level"] in ("error", "critical") for line in lines)
    assert replayed(rig).commands == 1


def test_bad_input_is_reported_all_at_once_and_drives_nothing(rig):
    (rig.data / "users.json").write_text("{")
    rig.io_map_file.write_text(rig.io_map_file.read_text().replace("section.I.", "section.X."))
    options = ("--listen", "nowhere", "--tls-key", rig.folder / "key.pem")
    result = run_cli(*rig.arguments(*options))
    assert result.returncode == 2
    for fault in ("users.json:1: is damaged", "section.X.clear", "'nowhere'", "needs --tls-cert"):
        assert fault in result.stderr
    assert rig.output_changes == []
    assert not (rig.data / "journal.sqlite").exists()


def test_a_port_in_use_drives_nothing(rig):
    with socket.create_server(("127.0.0.1", rig.port)):
        result = run_cli(*rig.arguments("--no-hold"))
    assert (result.returncode, f"{rig.port} is in use" in result.stderr) == (2, True)
    assert rig.output_changes == []
    assert not (rig.data / "journal.sqlite").exists()


def test_a_withdrawn_output_is_on_the_wire_before_channel_a_runs(rig):
    go_on = rig.folder / "go on"
    action = f"while not Path({str(go_on)!r}).exists(): time.sleep(0.01)"
    rig.start(prelude=BETWEEN_THE_CHANNELS.format(condition=OCCUPIED, action=action))

    def drops_while_channel_a_waits():
        go_on.unlink(missing_ok=True)
        rig.clear_h1()
        rig.on_rack("set_inputs", {"section.I.clear": False})
        deadline = time.monotonic() + 2
        while PROCEED in rig.energised() and time.monotonic() < deadline:
            time.sleep(0.01)
        dropped = PROCEED not in rig.energised()
        go_on.touch()
        rig.on_rack("set_inputs", {"section.I.clear": True})
        wait_until(lambda: rig.get("/healthz").is_success)
        rig.pass_scans(20)
        rig.expect("section", "I", "clear")
        return dropped

    # A request already in flight to the device comes first, which a loaded machine makes likely.
    assert any(drops_while_channel_a_waits() for _ in range(10))


@pytest.mark.parametrize(
    ("action", "cause", "id"),
    [
        ("raise ZeroDivisionError('planted')", "planted", "halt.internal_error"),
        ("self.channels.a.outputs[-1] ^= 1", "the channels disagree", "halt.disagreement"),
    ],
    ids=["an internal error", "a disagreement"],
)
def test_a_halt_switches_everything_off_until_a_restart(rig, action, cause, id):
    rig.start(prelude=BETWEEN_THE_CHANNELS.format(condition=OCCUPIED, action=action)).clear_h1()
    rig.on_rack("set_inputs", {"section.I.clear": False})
    wait_until(lambda: not rig.energised(), "the safe image")
    rig.on_rack("set_inputs", {"section.I.clear": True})
    rig.expect("station", "runtime", "halted")
    changes = len(rig.output_changes)

    refusal = rig.send("set H2-E2")
    assert (refusal.status_code, refusal.json()["reasons"][0]["rule"]) == (409, "SAF-2")
    rig.pass_scans(20)
    assert len(rig.output_changes) == changes
    assert cause in rig.get("/readyz").json()["causes"][0]
    assert rig.get("state").json()["halted_message"]["id"] == id
    assert (rig.metric("halted"), rig.metric("channels_agree")) == (1, id != "halt.disagreement")
    assert rig.stop() == 0
    assert records(rig.data)[-1].value == "while halted"
    assert "Traceback" not in rig.log()
    assert replayed(rig).outputs > 0


def test_a_scan_that_cannot_go_on_still_writes_the_safe_image(rig):
    broken = rig.folder / "broken"
    prelude = f"""
from pathlib import Path
from vialibera.field import Field
take = Field.take_changes
Field.take_changes = lambda self, now: 1 / 0 if Path({str(broken)!r}).exists() else take(self, now)
"""
    rig.start(prelude=prelude).clear_h1()
    broken.touch()
    assert rig.process.wait(60) == 70
    assert rig.energised() == set()
    assert records(rig.data)[-1].value == "after an internal error"


def test_a_quiet_station_is_scanned_without_steps_or_records(running):
    running.pass_scans(30)
    steps, stored = running.metric("steps_total"), len(records(running.data))
    running.pass_scans(40)
    assert (running.metric("steps_total"), len(records(running.data))) == (steps, stored)


def test_a_second_runtime_on_the_data_folder_is_refused(running):
    result = run_cli(*running.arguments("--listen", "0"))
    assert result.returncode == 2
    assert (
        f"another runtime holds this data folder (process {running.process.pid})" in result.stderr
    )
    assert len(records(running.data, "start")) == 1


def test_a_stopped_scan_shows_as_such_and_its_commands_never_run(running):
    overruns = running.metric("scan_overruns_total")
    with running.suspended(running.process.pid):
        timed_out = running.send("set H1-E1")
        wait_until(lambda: running.get("/healthz").status_code == 503)
        state = running.get("state")
        assert (state.status_code, state.json()["live"]) == (503, False)
        assert running.metric("device_up", device="io1") == 0
        refused_at_once = running.send("set H2-E2")
        scans = running.metric("scans_total")
    wait_until(lambda: running.get("/healthz").is_success)
    skipped = running.metric("scan_overruns_total") - overruns
    assert skipped >= 90
    assert running.metric("scans_total") - scans < skipped
    running.pass_scans(20)
    assert (timed_out.status_code, refused_at_once.status_code) == (503, 503)
    assert running.words("route", "H1-E1") == running.words("route", "H2-E2") == ["idle"]


def test_a_command_whose_sender_gave_up_never_runs(running):
    impatient = httpx.Client(timeout=0.3, trust_env=False, headers=running.headers())
    with running.suspended(running.web_process().pid), impatient, pytest.raises(httpx.ReadTimeout):
        impatient.post(f"{running.url}/api/v1/commands", json={"command": "set H1-E1"})
    running.pass_scans(20)
    assert running.words("route", "H1-E1") == ["idle"]


def test_the_scan_goes_on_without_its_web_process_and_loses_no_record(running):
    running.clear_h1()
    web = running.web_process()
    web.suspend()
    running.on_rack("set_inputs", {"section.I.clear": False})
    wait_until(lambda: PROCEED not in running.energised(), "H1 to drop")
    web.kill()
    running.wait_for_devices()

    assert running.web_process().pid != web.pid
    assert running.words("signal", "H1") == ["stop"]
    assert "signal 9" in running.alarms()["station/web/process"]["reason"]["text"]
    assert running.metric("web_restarts_total") == 1
    running.accept("cancel H1-E1")
    assert ("section.I.clear", "off") in {r[6:8] for r in records(running.data, "input")}
    assert replayed(running).commands == 2


def test_a_hung_web_process_is_replaced_and_what_overflowed_leaves_a_gap(rig):
    prelude = "from vialibera.scan import link; link._MOST_UNSTORED_BYTES = 1"
    rig.start(prelude=prelude).clear_h1()
    web = rig.web_process()
    web.suspend()
    rig.on_rack("set_inputs", {"section.I.clear": False})
    wait_until(lambda: not web.is_running(), "the web process to be ended")
    rig.wait_for_devices()
    assert "stopped answering" in rig.log()
    assert rig.words("signal", "H1") == ["stop"]
    rig.accept("inhibit LE2 on")
    gap = records(rig.data, "gap")[-1]
    assert gap.scan > records(rig.data, "command")[0].scan
    wait_until(lambda: records(rig.data, "checkpoint")[-1].id > gap.id, "a new checkpoint")
    rig.accept("cancel H1-E1")
    with read_journal(rig.data) as reader:
        outcome = replay(reader)
    assert (outcome.differences, outcome.commands > 0) == ([], True)


def test_a_command_that_the_scan_stalls_in_is_void(rig):
    condition, action = "command and command.verb == 'work'", "os.kill(os.getpid(), signal.SIGSTOP)"
    rig.start(prelude=BETWEEN_THE_CHANNELS.format(condition=condition, action=action))
    assert rig.send("work 3b on M45-1").status_code == 504
    rig.process.send_signal(signal.SIGCONT)
    rig.expect("station", "runtime", "halted")
    assert rig.stop() == 0
    assert ("key.3b.release", True) not in rig.output_changes
    assert records(rig.data, "retained") == []


def test_a_killed_scan_takes_its_web_process_along_and_the_watchdogs_drop_the_outputs(tmp_path):
    with closing(Rig(tmp_path, stale_after_ms=1500, watchdog_ms=2000)) as rig:
        rig.start().clear_h1()
        web = rig.web_process()
        with rig.events() as events:
            rig.stop(signal.SIGKILL)
            list(events)
        with suppress(httpx.TransportError):
            assert rig.get("state").status_code == 503
        wait_until(lambda: not rig.energised(), "the watchdogs")
        with suppress(psutil.NoSuchProcess):
            wait_until(lambda: web.status() == psutil.STATUS_ZOMBIE, "the web process to end")
        assert records(rig.data, "stop") == []


def test_systemd_hears_ready_then_the_scan_s_watchdog_then_stopping(rig, monkeypatch):
    def hear(wanted):
        heard = []
        while wanted not in heard:
            heard.append(systemd.recv(1024).decode())
        return heard

    monkeypatch.chdir(rig.folder)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        systemd.settimeout(90)
        rig.launch("--no-hold", env=os.environ | {"NOTIFY_SOCKET": "notify"})
        heard = hear("READY=1")
        assert rig.get("/healthz").status_code == 200
        if "STATUS=running" not in heard:
            hear("STATUS=running")
        with rig.suspended(rig.process.pid):
            systemd.settimeout(1)
            with pytest.raises(TimeoutError):
                for _ in range(100):
                    systemd.recv(1024)
        systemd.settimeout(60)
        hear("WATCHDOG=1")
        with ThreadPoolExecutor() as pool:
            stopping = pool.submit(hear, "STOPPING=1")
            assert rig.stop() == 0
            assert "READY=1" not in stopping.result()


def test_a_log_that_nobody_reads_holds_up_neither_the_scan_nor_its_stop(rig):
    unread, log = os.pipe()
    os.set_blocking(log, False)
    with suppress(BlockingIOError):
        while True:
            os.write(log, b"x" * 512)
    os.set_blocking(log, True)
    try:
        rig.start(stderr=log).clear_h1()
        assert rig.stop() == 0
    finally:
        os.close(unread)
        os.close(log)
    assert rig.energised() == set()
