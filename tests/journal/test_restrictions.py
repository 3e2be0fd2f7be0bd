"""No restriction ends unless someone lifts it, whatever is edited, crashes or is put back.

`VIALIBERA_HISTORIES=500` plays more of the random histories.
"""

import os
import random
import shutil
import sqlite3
import time
from contextlib import closing
from functools import cache

import pytest

from support import ROOT, STATIONS, wait_until
from support.devices import small_map, tcp
from vialibera.engine import Interlocking
from vialibera.field import load_io_map, retimed
from vialibera.files import BadInput
from vialibera.journal import Entry, marks, recorder, recovery
from vialibera.journal.clock import SteadyClock
from vialibera.journal.database import pack
from vialibera.journal.reader import read_journal
from vialibera.journal.recorder import Recorder
from vialibera.journal.records import wall_clock_ms
from vialibera.journal.recovery import recover
from vialibera.journal.setup import describe_setup, program_of
from vialibera.journal.writer import Retention, Writer
from vialibera.railway import Logic, load_charts, load_station, parse_charts, parse_station
from vialibera.scan.messages import Order
from vialibera.scan.reporter import Reporter

HISTORIES = int(os.environ.get("VIALIBERA_HISTORIES", "6"))
HOUR_MS, DAY_MS = 3_600_000, 86_400_000
LOOP = (ROOT / "scenarios" / "stations" / "loop.yaml").read_text()
# Only its text is stored, so any station's will do.
IO_MAP = load_io_map(
    ROOT / "io_maps" / "borgo-alto.yaml", load_station(STATIONS / "borgo-alto.yaml")
)
STATION_TEXTS = {
    "another station": (ROOT / "runtime/vialibera/railway/starter/station.yaml").read_text(),
    "a comment": f"{LOOP}# checked\n",
    "a renamed point": LOOP.replace("4a", "7a"),
    "a renamed line": LOOP.replace("LE", "LX"),
    "a renamed signal": LOOP.replace("E3", "E5"),
    "a removed zone": LOOP.replace("  M1: {sections: [I]}\n", ""),
}
PROGRAMS = {}
EDITS = ("as it was", "an I/O map", *STATION_TEXTS)
# (kind, name, the word shown) -> the role, and the commands that give and lift it.
RESTRICTIONS = {
    **{("key", p, "work"): ("dco", f"work {p} on M45", f"work {p} off") for p in ("4a", "7a", "1")},
    **{
        ("line", n, "inhibited"): ("dco", f"inhibit {n} on", f"inhibit {n} off")
        for n in ("LE", "LX")
    },
    ("zone", "M1", "excluded"): ("dco", "exclude M1", "include M1"),
    ("signal", "E3", "scmt_excluded"): ("am", "scmt exclude E3 M40", "scmt restore E3"),
}


def bound(text=LOOP, charts=None, io_map=IO_MAP):
    logic = Logic(parse_station(text, "station.yaml"), charts)
    return logic, describe_setup(logic, io_map)


@cache
def files(edit="as it was"):
    if edit == "an I/O map":
        return bound(io_map=retimed(IO_MAP, stale_after_ms=900, watchdog_ms=2000))
    return bound(STATION_TEXTS.get(edit, LOOP))


def reworded(old, new):
    return parse_charts({f: text.replace(old, new) for f, text in load_charts().texts.items()})


class Run:
    """A runtime without its processes and devices."""

    def __init__(self, folder, logic_and_setup=None):
        self.logic, setup = logic_and_setup or files()
        self.start = start = recover(folder, self.logic, setup)
        self.alarms = {alarm.alarm: alarm.reason.text for alarm in start.alarms}
        self.interlocking = Interlocking(self.logic, start.memory, hold=False)
        self.writer = Writer(folder, start.run, pack(start.setup), Retention(days=1))
        self.reporter = Reporter(self.interlocking, None, self, ())
        begin = {"station": "Loop", "version": "0", "hold": False}
        checkpoint = {"memory": self.interlocking.memory(), "hold": False}
        self.record(Entry(0, 0, wall_clock_ms(), {"start": begin, "checkpoint": checkpoint}))
        self.clock_ms = 0
        wires = self.logic.station.wires.values()
        inputs = {wire.name: wire.rest for wire in wires if wire.direction == "in"}
        self.step(inputs | {wire.link: True for wire in wires if wire.linked})
        self.step({})

    def record(self, entry):
        self.writer.append([entry])

    def step(self, inputs, text=None, role="dco"):
        self.clock_ms += 5000
        step = self.interlocking.step(inputs, text and self.logic.parse(text, role), self.clock_ms)
        if text or step.memory:
            self.reporter.step(
                self.clock_ms, inputs, text and Order(1, text, role, "u", 0, 0), step
            )
        return step.answer

    def give(self, text, role="dco"):
        return self.step({}, text, role).accepted

    def has(self, kind, name):
        return name in self.interlocking.states()[kind]

    def shows(self, kind, name, word):
        return self.has(kind, name) and word in self.interlocking.words(kind, name)

    @property
    def is_unconfirmed(self):
        return self.shows("station", "runtime", "unconfirmed")

    def checkpoint_and_prune(self):
        self.reporter.record({"checkpoint": {"memory": self.interlocking.memory()}})
        while self.writer.prune(wall_clock_ms() + 2 * DAY_MS):
            pass

    def end(self, *, cleanly=True):
        if cleanly:
            self.reporter.record({"stop": "clean"})
        self.writer.close()


def as_a_new_folder(backup, folder):
    shutil.rmtree(folder)
    shutil.copytree(backup, folder)


def over_the_files(backup, folder):
    shutil.copytree(backup, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)


def only_what_differs(backup, folder):
    """As `rsync --checksum --inplace --delete` does."""
    for name in {path.name for path in (*backup.glob("journal.*"), *folder.glob("journal.*"))}:
        old, new = backup / name, folder / name
        if not old.exists():
            new.unlink()
        elif not new.exists() or old.read_bytes() != new.read_bytes():
            shutil.copy2(old, new)


def the_database_and_its_note(backup, folder):
    for path in (*backup.glob("journal.sqlite*"), backup / "journal.head"):
        shutil.copyfile(path, folder / path.name)


def from_sqlite_s_backup(backup, folder):
    for path in folder.glob("journal.*"):
        path.unlink()
    with (
        closing(sqlite3.connect(backup / "journal.sqlite")) as source,
        closing(sqlite3.connect(folder / "journal.sqlite")) as target,
    ):
        source.backup(target)


RESTORES = (
    as_a_new_folder,
    over_the_files,
    only_what_differs,
    the_database_and_its_note,
    from_sqlite_s_backup,
)
DAMAGES = (
    lambda folder: (folder / "journal.sqlite").write_bytes(b""),
    lambda folder: (folder / "journal.sqlite").write_bytes(b"\xff" * 8192),
    lambda folder: [path.unlink() for path in folder.glob("journal.[sh]*")],
)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@pytest.fixture(autouse=True)
def parse_each_set_of_charts_once(monkeypatch):
    def remembered(setup):
        key = setup["station"], *setup["charts"].values()
        return PROGRAMS.get(key) or PROGRAMS.setdefault(key, program_of(setup))

    monkeypatch.setattr(recovery, "program_of", remembered)


class History:
    """What people were told and have done, kept apart from the journal."""

    def __init__(self, folder, chance):
        self.folder, self.chance = folder, chance
        # Given and not lifted; and those of them that a restore or damage may have taken.
        self.standing, self.at_risk = set(), set()
        # Those that a start has named as having no element.
        self.named = set()
        self.runs, self.backups, self.edit = 0, [], "as it was"
        self.was_clean, self.was_unconfirmed = False, False

    def play(self):
        chance, edit = self.chance, self.edit
        # Often back again, so that elements return.
        if chance.random() < 0.5:
            self.edit = chance.choice(EDITS) if edit == "as it was" else "as it was"
        is_lost = self.lose_the_journal()
        run = Run(self.folder, files(self.edit))
        self.runs += 1
        is_same = edit == self.edit and not is_lost
        assert run.start.hold == (not (self.was_clean and is_same) or run.is_unconfirmed)
        if is_same:
            assert run.is_unconfirmed == self.was_unconfirmed
        assert run.is_unconfirmed or not (self.was_unconfirmed or is_lost)
        for _ in range(chance.randrange(8)):
            self.check(run)
            self.act(run)
        self.check(run)
        self.was_clean, self.was_unconfirmed = chance.random() < 0.6, run.is_unconfirmed
        run.end(cleanly=self.was_clean)
        if chance.random() < 0.3:
            self.back_up()

    def lose_the_journal(self):
        # The newest backups may be the journal as it still is.
        outdated = [backup for made_in, backup in self.backups if made_in < self.runs]
        if outdated and self.chance.random() < 0.25:
            self.chance.choice(RESTORES)(self.chance.choice(outdated), self.folder)
        elif self.runs and self.chance.random() < 0.08:
            self.chance.choice(DAMAGES)(self.folder)
        else:
            return False
        self.at_risk = set(self.standing)
        return True

    def back_up(self):
        backup = self.folder.with_name(f"backup-{len(self.backups)}")
        self.backups.append((self.runs, shutil.copytree(self.folder, backup)))

    def act(self, run):
        choice = self.chance.random()
        if choice < 0.1:
            run.checkpoint_and_prune()
        elif choice < 0.15:
            self.back_up()
        elif choice < 0.35:
            if run.give("confirm setup M40"):
                # Whoever confirms answers for what a lost journal held.
                self.standing -= {r for r in self.at_risk if not run.shows(*r)}
                self.at_risk = set()
            run.give("regime J")
        elif present := [r for r in RESTRICTIONS if run.has(*r[:2])]:
            restriction = self.chance.choice(present)
            role, give, lift = RESTRICTIONS[restriction]
            is_lifted = self.chance.random() < 0.3
            if run.give(lift if is_lifted else give, role):
                (self.standing.discard if is_lifted else self.standing.add)(restriction)
                self.at_risk.discard(restriction)

    def check(self, run):
        for restriction in self.standing - self.at_risk:
            kind, name, _ = restriction
            if run.has(kind, name):
                assert run.shows(*restriction)
                self.named.discard(restriction)
            elif restriction not in self.named:
                assert run.is_unconfirmed
                assert f" {name} (" in run.alarms["orphaned"]
                self.named.add(restriction)
        assert run.is_unconfirmed or not self.at_risk
        if run.is_unconfirmed:
            assert run.alarms.keys() - {"changed"}, "no alarm says why"
            answer = run.step({}, f"set {self.chance.choice([*run.logic.station.routes])}")
            assert "SAF-4" in {reason.rule for reason in answer.reasons}


@pytest.mark.parametrize("seed", range(HISTORIES))
def test_no_restriction_ends_unless_someone_lifts_it(folder, seed):
    history = History(folder, random.Random(seed))
    for _ in range(16):
        history.play()


def after(folder, *commands, logic_and_setup=None):
    run = Run(folder, logic_and_setup)
    assert all(map(run.give, commands))
    run.end()


@pytest.mark.parametrize("restore", RESTORES)
def test_a_backup_of_a_clean_stop_is_known_however_it_is_put_back(folder, restore):
    after(folder)
    backup = shutil.copytree(folder, folder.with_name("backup"))
    Run(folder).end(cleanly=False)
    restore(backup, folder)
    start = recover(folder, *files())
    assert (start.hold, [alarm.alarm for alarm in start.alarms]) == (True, ["restored"])


def test_work_outlasts_its_point_through_confirmation_pruning_and_other_edits(folder):
    after(folder, "work 4a on M45")
    for edit in ("a renamed point", "a renamed point", "another station"):
        run = Run(folder, files(edit))
        run.give("confirm setup M40")
        run.checkpoint_and_prune()
        run.end(cleanly=False)
    assert Run(folder).shows("key", "4a", "work")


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


def test_a_changed_io_map_holds_and_says_so_and_a_harmless_edit_needs_no_confirmation(folder):
    after(folder, "work 4a on M45", "exclude M1")
    for edit, cause in (("an I/O map", "the I/O map has"), ("a comment", "the station file has")):
        run = Run(folder, files(edit))
        assert (run.start.hold, run.is_unconfirmed) == (True, False)
        assert run.alarms["changed"].startswith(cause)
        run.end()


@pytest.mark.parametrize(
    ("old", "new", "is_changed"),
    [("register: 9", "register: 8", True), ("00100", "00200", True), ("mine", "ours", False)],
)
def test_an_edited_watchdog_profile_is_a_changed_io_map(folder, tmp_path, old, new, is_changed):
    def with_profile(text):
        (tmp_path / "mine.yaml").write_text(text)
        return bound(io_map=small_map({"io": tcp("mine.yaml")}, wires, tmp_path))

    wires = {"signal.S.proceed": "io 00001"}
    profile = "# mine\nformat: 1\nprotocol: modbus\noutputs: [00001-00100]\n"
    profile += "arm: [{register: 9, value: time}]\n"
    after(folder, logic_and_setup=with_profile(profile))
    run = Run(folder, with_profile(profile.replace(old, new)))
    assert run.start.hold == is_changed
    assert run.alarms.get("changed", "").startswith("the I/O map has") == is_changed


def test_a_name_that_now_means_other_track_needs_confirming(folder):
    after(folder, "exclude M1", "work 4a on M45")
    moved = LOOP.replace("M1: {sections: [I]}", "M1: {sections: [A]}")
    run = Run(folder, bound(moved.replace("4a: {", "4a: {section: B, ")))
    assert run.is_unconfirmed
    assert "point 4a (under_work), zone M1 (in_use)" in run.alarms["orphaned"]


@pytest.mark.parametrize(
    ("addresses", "orphaned"),
    [
        ((2, 1, 3, 4), "point 4a (under_work)"),
        ((1, 2, 4, 3), "zone M1 (in_use)"),
        # Moved to spare terminals, or a swap that no restriction lies on.
        ((5, 2, 6, 4), ""),
        ((1, 4, 3, 2), ""),
    ],
)
def test_renumbered_track_is_known_by_its_terminals(folder, addresses, orphaned):
    def wired(*addresses):
        places = zip(("4a", "4b", "I", "II"), addresses, strict=True)
        wires = {f"section.{name}.clear": f"io 1000{at}" for name, at in places}
        return bound(io_map=small_map({"io": tcp()}, wires))

    after(folder, "exclude M1", "work 4a on M45", logic_and_setup=wired(1, 2, 3, 4))
    run = Run(folder, wired(*addresses))
    assert run.is_unconfirmed == bool(orphaned)
    assert not orphaned or f": {orphaned}. " in run.alarms["orphaned"]
    assert run.shows("key", "4a", "work")


def test_a_state_that_the_charts_no_longer_know_is_lost(folder):
    after(folder, "exclude M1", "work 4a on M45")
    texts = {
        file: text.replace("under_work", "worked_on").replace("in_use", "taken_over")
        for file, text in load_charts().texts.items()
    }
    run = Run(folder, bound(charts=parse_charts(texts)))
    assert run.is_unconfirmed
    assert run.shows("zone", "M1", "unconfirmed")
    assert "point 4a (under_work), zone M1 (in_use)" in run.alarms["orphaned"]


def test_charts_that_cannot_wait_for_a_confirmation_do_not_start_in_doubt(folder):
    unretained = reworded("    retain: [unconfirmed]\n    when_lost: unconfirmed\n", "")
    after(folder, logic_and_setup=bound(charts=unretained))
    (folder / "journal.head").unlink()
    with pytest.raises(BadInput, match="have no confirm setup"):
        recover(folder, *bound(charts=unretained))


def test_a_machine_that_an_upgrade_adds_starts_at_rest(folder):
    unretained = reworded("    retain: [unconfirmed]\n    when_lost: unconfirmed\n", "")
    after(folder, logic_and_setup=bound(charts=unretained))
    assert not Run(folder).is_unconfirmed


def test_entries_lost_since_the_last_checkpoint_leave_a_doubt(folder):
    run = Run(folder)
    run.record(Entry(50, 0, 0, {"inputs": {}}))
    run.end(cleanly=False)
    with closing(Writer(folder, 1, pack(run.start.setup), Retention())) as of_a_new_web_process:
        assert of_a_new_web_process.wants_checkpoint(wall_clock_ms())
    assert "incomplete" in Run(folder).alarms


@pytest.mark.parametrize("is_mended", [False, True])
def test_what_a_failed_disk_did_not_retain_leaves_a_doubt(folder, is_mended):
    def open_writer():
        if is_full:
            raise sqlite3.OperationalError("database or disk is full")
        return Writer(folder, 1, pack(files()[1]), Retention())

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
