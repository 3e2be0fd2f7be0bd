"""While channel A is behind, the scan goes on: outputs go off, and none comes on."""

from concurrent.futures import ThreadPoolExecutor

from support import wait_until
from support.runtime import PROCEED, records
from vialibera.journal.reader import read_journal
from vialibera.journal.replay import replay

# Channel A gets nowhere while the file exists, unless the scan waits for it.
SLOW_A = """
import os
from vialibera.engine import Interlocking
from vialibera.scan import backlog
backlog.LONGEST_LAG_S = {longest_s}
work = Interlocking.work_on_step
def work_on_step(self, has_time):
    while os.path.exists({brake!r}):
        if not has_time():
            return False
    return work(self, has_time)
Interlocking.work_on_step = work_on_step
"""


def start(rig, longest_s):
    brake = rig.folder / "brake"
    rig.start(prelude=SLOW_A.format(brake=str(brake), longest_s=longest_s)).clear_h1()
    return brake


def test_outputs_go_off_while_a_is_behind_and_come_on_only_when_it_has_caught_up(rig):
    brake = start(rig, 600)
    rig.pass_scans(10)

    brake.touch()
    with ThreadPoolExecutor() as callers:
        thrown = callers.submit(rig.send, "throw 3a reverse")
        wait_until(lambda: rig.metric("channel_lag_seconds") > 0.2, "channel A to lag")
        rig.on_rack("set_inputs", {"section.I.clear": False})
        wait_until(lambda: PROCEED not in rig.energised(), "H1 to drop without channel A")
        rig.pass_scans(5)
        assert "point.3a.drive_reverse" not in rig.energised()
        assert not thrown.done()
        brake.unlink()
        assert thrown.result().status_code == 200
    wait_until(lambda: "point.3a.drive_reverse" in rig.energised(), "the point to be driven")
    assert PROCEED not in rig.energised()
    assert rig.metric("device_errors_total", device="io1") == 0
    assert rig.stop() == 0
    with read_journal(rig.data) as reader:
        assert replay(reader).differences == []


def test_a_cancel_is_taken_while_a_is_behind_so_a_held_back_signal_never_clears(rig):
    brake = start(rig, 600)
    rig.on_rack("set_inputs", {"key.3a.in": False})
    rig.expect("key", "3a", "faulty")
    rig.accept("set H2-E2")
    brake.touch()
    rig.on_rack("set_inputs", {"key.3a.in": True})
    wait_until(lambda: rig.metric("channel_lag_seconds") > 0.2, "channel A to lag")
    assert "signal.H2.proceed" not in rig.energised()
    with ThreadPoolExecutor() as callers:
        cancelled = callers.submit(rig.send, "cancel H2-E2")
        # Past the time after which a command that was not taken is given up.
        wait_until(lambda: rig.metric("channel_lag_seconds") > 4, "channel A to lag further")
        brake.unlink()
        assert cancelled.result().status_code == 200
    rig.pass_scans(10)
    assert ("signal.H2.proceed", True) not in rig.output_changes
    assert rig.stop() == 0
    assert ("signal.H2.proceed", "on") in [
        (r.subject, r.value) for r in records(rig.data, "output")
    ]


def test_the_scan_waits_for_a_channel_that_is_too_far_behind_but_a_stop_does_not(rig):
    brake = start(rig, 0.3)
    brake.touch()
    rig.on_rack("set_inputs", {"section.III.clear": False})
    wait_until(lambda: not rig.get("/healthz").is_success, "the scan to stand still")
    rig.process.terminate()
    wait_until(lambda: not rig.energised(), "the safe image")
    brake.unlink()
    assert rig.process.wait(60) == 0
    assert ("section.III", "occupied free") in [(r.subject, r.value) for r in records(rig.data)]
