"""Two real runtimes at the ends of a single track."""

import signal
from contextlib import ExitStack, closing

import pytest

from support import run_cli, wait_until
from support.line import TRACK, Neighbour, write_line
from support.runtime import records

LINK_ALARM = f"device/{TRACK}/link"
# The runtime halts, as for a fault of its own, once the file `halt` is in its working folder.
HALTING = """
import os
from vialibera.scan.recoveries import Recoveries
admit = Recoveries.admit
def fail_once(self, *arguments):
    if os.path.exists("halt"):
        os.remove("halt")
        raise RuntimeError("planted")
    return admit(self, *arguments)
Recoveries.admit = fail_once
"""


@pytest.fixture
def ends(tmp_path):
    line, maps = write_line(tmp_path)
    with ExitStack() as held:
        ends = [
            held.enter_context(closing(Neighbour(line, name, io_map, tmp_path / name)))
            for name, io_map in maps.items()
        ]
        for end in ends:
            end.launch("--no-hold")
        for end in ends:
            end.wait_for_devices()
        yield ends


def clear(end, route):
    """A stall of the machine can drop the link, so the signal may have to be asked anew."""

    def is_clear():
        end.send(f"set {route}")
        return f"signal.{route.partition('-')[0]}.proceed" in end.energised()

    wait_until(is_clear, f"{route} to clear at {end.name}", timeout_s=60, interval_s=0.3)


def kill(end):
    end.stop(signal.SIGKILL)


def test_the_direction_is_handed_over_and_outlasts_the_death_of_either_end(ends):
    bosco, cima = ends
    assert cima.get("station").json()["devices"][TRACK]["neighbour"] == "bosco"
    clear(cima, "W1-West")
    bosco.expect("line", "East", "inbound")

    kill(bosco)
    wait_until(lambda: "signal.W1.proceed" not in cima.energised(), "the starter to drop")
    cima.expect("line", "West", "unlinked")
    wait_until(lambda: "no word from bosco" in cima.alarms()[LINK_ALARM]["reason"]["text"])
    assert cima.metric("neighbour_up", device=TRACK, neighbour="bosco") == 0
    assert cima.metric("neighbour_rejected_total", device=TRACK, cause="unauthentic") == 0
    assert cima.get("/readyz").json()["causes"] == [f"device {TRACK} is stale"]

    bosco.start()
    bosco.expect("line", "East", "inbound")
    clear(cima, "W1-West")

    kill(cima)
    bosco.expect("line", "East", "unlinked")
    assert "inbound" in bosco.words("line", "East")
    cima.start(prelude=HALTING, cwd=cima.folder)
    cima.expect("line", "West", "outbound")
    wait_until(lambda: bosco.link()["up"])

    (cima.folder / "halt").touch()
    wait_until(lambda: cima.get("state").json()["halted"], "the halt")
    bosco.expect("line", "East", "unlinked")

    for end in ends:
        end.stop()
        replayed = run_cli("replay", end.data)
        assert replayed.returncode == 0, replayed.stdout + replayed.stderr
    assert len(records(cima.data, "start")) == 2
