"""Records are dropped by age only while the clock can be trusted."""

import time

from journal.runs import DAY_MS, HOUR_MS, Run, after
from support import wait_until
from vialibera.journal import Entry, recorder
from vialibera.journal.clock import SteadyClock
from vialibera.journal.database import pack
from vialibera.journal.reader import read_journal
from vialibera.journal.recorder import Recorder
from vialibera.journal.records import wall_clock_ms
from vialibera.journal.writer import Retention, Writer


def first_record(folder):
    with read_journal(folder) as reader:
        return next(reader.records()).id


def test_a_jump_of_the_wall_clock_prunes_nothing(folder, monkeypatch):
    def pass_a_day():
        nonlocal hours
        hours += 24

    after(folder, "exclude M1")
    after(folder)
    started_ms, hours = time.monotonic() * 1000, 2
    journal = Recorder(folder, lambda: Writer(folder, 3, pack({}), Retention()), lambda _: None)
    monkeypatch.setattr(recorder, "wall_clock_ms", lambda: 10**13 + hours * HOUR_MS)
    monkeypatch.setattr(recorder, "_monotonic_ms", lambda: started_ms + hours * HOUR_MS)
    journal.start()
    assert journal.flush().result(30) is None
    assert first_record(folder) == 1
    # A day on, the clock has proved right after all.
    wait_until(lambda: pass_a_day() or first_record(folder) > 1, "pruning", interval_s=0.3)
    journal.close(30)


def test_the_clock_is_trusted_an_hour_after_a_start_and_a_day_after_a_jump():
    clock = SteadyClock(0, 0)
    readings = [(0, 1), (0, HOUR_MS), (DAY_MS, 2 * HOUR_MS), (0, 3 * HOUR_MS)]
    readings += [(0, DAY_MS + 2 * HOUR_MS), (500, DAY_MS + 3 * HOUR_MS)]
    trusted = [clock.is_trusted(at + error, at) for error, at in readings]
    assert trusted == [False, True, False, False, False, True]


def test_a_record_dated_in_the_future_does_not_end_retention_by_age(folder):
    run = Run(folder)
    run.record(Entry(None, 0, wall_clock_ms() + 3650 * DAY_MS, {"stop": "clean"}))
    run.checkpoint_and_prune()
    assert first_record(folder) > 2
