"""A start knows when the journal is a copy, or has missed something."""

import shutil
import sqlite3
import time
from contextlib import closing

import pytest

from journal.restores import RESTORES
from journal.runs import Run, after, files
from vialibera.journal import Entry, marks
from vialibera.journal.database import pack
from vialibera.journal.recorder import Recorder
from vialibera.journal.records import wall_clock_ms
from vialibera.journal.recovery import recover
from vialibera.journal.writer import Retention, Writer


@pytest.mark.parametrize("restore", RESTORES)
def test_a_backup_of_a_clean_stop_is_known_however_it_is_put_back(folder, restore):
    after(folder)
    backup = shutil.copytree(folder, folder.with_name("backup"))
    Run(folder).end(cleanly=False)
    restore(backup, folder)
    start = recover(folder, *files())
    assert (start.hold, [alarm.alarm for alarm in start.alarms]) == (True, ["restored"])


def test_a_folder_that_was_set_aside_and_put_back_is_a_backup(folder):
    after(folder)
    time.sleep(0.05)
    folder.rename(folder.with_name("aside")).rename(folder)
    recover(folder, *files())
    (folder / "a start cut short").touch()
    assert "restored" in Run(folder).alarms


def test_a_disk_image_may_have_been_put_back_while_the_machine_was_off(folder, monkeypatch):
    after(folder)
    monkeypatch.setattr(marks, "this_boot", lambda: "another")
    start = recover(folder, *files())
    assert (start.hold, start.alarms) == (True, ())


def test_entries_lost_since_the_last_checkpoint_leave_a_doubt(folder):
    run = Run(folder)
    run.record(Entry(50, 0, 0, {"inputs": {}}))
    run.end(cleanly=False)
    with closing(Writer(folder, 1, run.start.setup, Retention())) as of_a_new_web_process:
        assert of_a_new_web_process.wants_checkpoint(wall_clock_ms())
    assert "incomplete" in Run(folder).alarms


@pytest.mark.parametrize("is_mended", [False, True])
def test_what_a_failed_disk_did_not_retain_leaves_a_doubt(folder, is_mended):
    def open_writer():
        if is_full:
            raise sqlite3.OperationalError("database or disk is full")
        return Writer(folder, 1, files()[1], Retention())

    Run(folder).end(cleanly=False)
    is_full, journal = True, Recorder(folder, open_writer, lambda _: None)
    journal.start()
    journal.add(Entry(1, 1, 0, {"memory": {"point/4a/work": "under_work"}}))
    assert journal.flush().result(30)
    is_full = not is_mended
    journal.close(30)
    run = Run(folder)
    assert (run.shows("key", "4a", "work"), run.is_unconfirmed) == (is_mended, not is_mended)


@pytest.mark.parametrize("name", ["journal.sqlite", "journal.sqlite-wal"])
def test_nothing_counts_as_stored_in_a_deleted_file(folder, name):
    after(folder)
    journal = Recorder(folder, lambda: Writer(folder, 2, pack({}), Retention()), lambda _: None)
    journal.start()
    assert journal.flush(reserve=True).result(30) is None
    (folder / name).unlink()
    assert "moved or deleted" in journal.flush().result(30)
    journal.close(30)
