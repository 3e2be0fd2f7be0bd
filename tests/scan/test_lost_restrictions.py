"""SAF-3 and SAF-4 on a real runtime: edited files, restored backups, a data folder that goes."""

import os
import shutil
import signal

from support import run_cli, wait_until
from support.runtime import records


def rules_against(rig, command):
    return {reason["rule"] for reason in rig.send(command).json().get("reasons", ())}


def active_alarms(rig):
    return {key: alarm["reason"]["text"] for key, alarm in rig.alarms().items() if alarm["active"]}


def test_an_exclusion_outlasts_its_zone_and_stops_routes_until_the_setup_is_confirmed(rig):
    original = rig.station_file.read_text(), rig.io_map_file.read_text()
    rig.start().accept("exclude M3")
    assert rig.stop() == 0
    rig.station_file.write_text(original[0].replace("M3:", "M9:"))
    rig.io_map_file.write_text(original[1].replace(".M3.", ".M9."))
    rig.start().accept("include M9")
    assert rules_against(rig, "set H1-E1") == {"SAF-4"}
    assert rig.stop() == 0

    rig.start().pass_scans(30)
    assert rules_against(rig, "set H1-E1") == {"SAF-4"}
    assert "zone M3" in active_alarms(rig)["station/setup/orphaned"]
    assert rig.get("/readyz").json()["causes"] == ["the setup is not confirmed"]
    rig.accept("confirm setup M40/7")
    wait_until(lambda: not active_alarms(rig), "the alarms to end")
    rig.clear_h1()
    assert rig.stop() == 0

    rig.station_file.write_text(original[0])
    rig.io_map_file.write_text(original[1])
    assert rig.start().words("zone", "M3") == ["excluded"]
    assert run_cli("replay", rig.data).returncode == 0


def test_a_backup_of_a_clean_stop_that_is_restored_after_a_crash_holds(rig):
    assert rig.start().stop() == 0
    backup = shutil.copytree(rig.data, rig.folder / "backup")
    rig.start().accept("work 3b on M45-1")
    os.killpg(rig.process.pid, signal.SIGKILL)
    rig.process.wait()
    shutil.rmtree(rig.data)
    shutil.copytree(backup, rig.data)

    assert rig.start(hold=True).words("station", "runtime") == ["starting", "unconfirmed"]
    assert "SAF-3" in rules_against(rig, "throw 1a reverse")
    assert "station/journal/restored" in active_alarms(rig)


def test_a_data_folder_that_is_made_again_stores_nothing_and_admits_no_second_runtime(rig):
    rig.start().accept("work 3b on M45-1")
    rig.clear_h1()
    users = (rig.data / "users.json").read_bytes()
    rig.data.rename(rig.folder / "gone")
    shutil.rmtree(rig.folder / "gone")
    rig.data.mkdir(exist_ok=True)
    (rig.data / "users.json").write_bytes(users)

    assert rules_against(rig, "inhibit LE2 on") == {"SAF-3"}
    assert "moved or deleted" in active_alarms(rig)["station/journal/storage"]
    second = run_cli(*rig.arguments("--listen", "0"), timeout_s=60)
    assert (second.returncode, "another runtime" in second.stderr) == (2, True)
    rig.web_process().kill()
    rig.wait_for_devices()
    assert rules_against(rig, "inhibit LE2 on") == {"SAF-3"}
    rig.accept("cancel H1-E1")
    assert rig.stop() == 0
    assert "unconfirmed" in rig.start().words("station", "runtime")
    assert [record.run for record in records(rig.data, "start")] == [1]
