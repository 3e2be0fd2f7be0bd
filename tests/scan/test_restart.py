"""SAF-3: what survives a stop, a kill and a full disk."""

import os
import random
import resource
import signal
import threading

import httpx
import psutil
import pytest

from support import run_cli, wait_until
from support.runtime import PROCEED, records

KILLS = int(os.environ.get("VIALIBERA_KILLS", "4"))
# (element, the word it retains) -> the commands that set and lift it.
RETAINED = {
    ("key", "3b", "work"): ("work 3b on M45-{n}", "work 3b off"),
    ("key", "4b", "work"): ("work 4b on M45-{n}", "work 4b off"),
    ("zone", "M1", "excluded"): ("exclude M1", "include M1"),
    ("line", "LE2", "inhibited"): ("inhibit LE2 on", "inhibit LE2 off"),
    ("station", "regime", "P"): ("regime P", "regime J"),
    ("signal", "H3", "held"): ("hold H3 on", "hold H3 off"),
    ("section", "III", "barred"): ("bar section III on M45-{n}", "bar section III off"),
    ("point", "2a", "barred"): ("bar point 2a on M45-{n}", "bar point 2a off"),
    ("crossing", "PL1", "by_hand"): ("close PL1 on", "close PL1 off"),
}
# The kinds whose restriction would keep the DCO from clearing H1.
IN_THE_WAY = ("zone", "station")
OTHERS = ("set H2-E2", "set H1-E1", "cancel H2-E2", "cancel H1-E1")


def retained(rig):
    elements = rig.get("state").json()["elements"]
    return {(kind, name, word): word in elements[kind][name] for kind, name, word in RETAINED}


def test_only_a_clean_stop_with_nothing_held_spares_the_hold(rig):
    def restarted_in():
        assert rig.stop() == 0
        return rig.start(hold=True).words("station", "runtime")

    rig.start()
    given = [restriction for restriction in RETAINED if restriction[0] not in IN_THE_WAY]
    for restriction in given:
        rig.accept(RETAINED[restriction][0])
    assert restarted_in() == ["running"]
    assert [restriction for restriction, stands in retained(rig).items() if stands] == given
    rig.clear_h1()
    assert restarted_in() == ["starting"]
    assert rig.send("set H1-E1").json()["reasons"][0]["rule"] == "SAF-3"
    assert rig.get("/readyz").json()["causes"] == ["in the start-up hold"]
    assert restarted_in() == ["starting"], "a stop during the hold must not cut it short"
    assert rig.get("state").json()["run"] == 4


@pytest.mark.timeout(120 + 30 * KILLS)
def test_kill_9_loses_no_acknowledged_command_and_clears_no_signal(rig):
    chance = random.Random(422)
    expected = dict.fromkeys(RETAINED, False)
    in_doubt, acknowledged = None, []
    for kill in range(KILLS + 1):
        seen = len(rig.output_changes)
        rig.start().pass_scans(10)
        lit = [wire for wire, on in rig.output_changes[seen:] if on and wire.startswith("signal.")]
        assert lit == []
        assert not any(wire.startswith("signal.") for wire in rig.energised())
        found = retained(rig)
        assert found == expected | ({in_doubt: found[in_doubt]} if in_doubt else {})
        assert rig.words("station", "runtime") == ["running"]
        expected = found
        if kill == KILLS:
            break

        # Sometimes the scan alone, whose web process then stores what it has.
        victim = os.kill if kill % 3 == 2 else os.killpg
        killer = threading.Timer(chance.uniform(0.1, 1), victim, (rig.process.pid, signal.SIGKILL))
        killer.start()
        while True:
            in_doubt = chance.choice([*RETAINED, None, None])
            choices = RETAINED[in_doubt][expected[in_doubt] :][:1] if in_doubt else OTHERS
            command = chance.choice(choices).format(n=len(acknowledged))
            try:
                answer = rig.send(command)
            except httpx.TransportError:
                break
            if answer.status_code == 200:
                acknowledged.append((kill + 1, answer.json()["scan"], command))
                if in_doubt:
                    expected[in_doubt] = not expected[in_doubt]
            elif answer.status_code == 504:
                break
        killer.join()
        rig.process.wait()

    stored = {
        (r.run, r.scan, r.subject) for r in records(rig.data, "command") if r.value == "accepted"
    }
    assert acknowledged
    assert set(acknowledged) <= stored
    result = run_cli("replay", rig.data)
    assert (result.returncode, "not checked" in result.stdout) == (0, False), result.stdout
    print(f"{KILLS} kills, {len(acknowledged)} acknowledged commands; {result.stdout}")


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
def test_a_disk_that_takes_no_writes_refuses_what_must_be_stored_and_nothing_else(rig):
    rig.start().clear_h1()
    web, unlimited = rig.web_process(), resource.RLIM_INFINITY
    web.rlimit(resource.RLIMIT_FSIZE, (0, unlimited))

    refusal = rig.send("work 3b on M45-1")
    assert (refusal.status_code, refusal.json()["reasons"][0]["rule"]) == (409, "SAF-3")
    assert rig.alarms()["station/journal/storage"]["active"]
    assert rig.metric("journal_writable") == 0
    rig.accept("cancel H1-E1")
    wait_until(lambda: PROCEED not in rig.energised())

    web.rlimit(resource.RLIMIT_FSIZE, (unlimited, unlimited))
    wait_until(lambda: not rig.alarms()["station/journal/storage"]["active"])
    assert "work" not in rig.words("key", "3b")
    rig.accept("work 3b on M45-2")
    assert [(record.subject, record.value) for record in records(rig.data, "command")] == [
        ("set H1-E1", "accepted"),
        ("work 3b on M45-1", "refused"),
        ("cancel H1-E1", "accepted"),
        ("work 3b on M45-2", "accepted"),
    ]
    assert run_cli("replay", rig.data).returncode == 0


def test_a_start_on_a_disk_that_takes_no_writes_runs_and_outdates_the_clean_stop(rig):
    rig.start().accept("inhibit LE2 on")
    assert rig.stop() == 0
    prelude = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (0, r.RLIM_INFINITY))"
    rig.start(hold=True, prelude=prelude).clear_h1()
    assert "inhibited" in rig.words("line", "LE2")
    assert rig.send("inhibit LE2 off").json()["reasons"][0]["rule"] == "SAF-3"
    assert rig.stop() == 0
    assert records(rig.data)[-1].value == "clean"
    assert rig.start(hold=True).words("station", "runtime") == ["starting"]


def test_a_damaged_journal_is_kept_and_the_station_starts_restrictive(rig):
    rig.start()
    assert rig.stop() == 0
    damaged = b"\0" * 64 + (rig.data / "journal.sqlite").read_bytes()[64:]
    (rig.data / "journal.sqlite").write_bytes(damaged)

    rig.start(hold=True)
    (kept,) = rig.data.glob("damaged-*")
    assert (kept / "journal.sqlite").read_bytes() == damaged
    assert str(kept) in rig.log()
    assert rig.alarms()["station/journal/damaged"]["active"]
    assert rig.words("station", "runtime") == ["starting", "unconfirmed"]
    assert "excluded" in rig.words("zone", "M1")
    assert {"inhibiting", "inhibited"} & set(rig.words("line", "LE2"))
