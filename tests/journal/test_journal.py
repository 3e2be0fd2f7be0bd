"""The journal on its own, fed by a real interlocking on simulated time."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from typer.testing import CliRunner

from support import ROOT, STATIONS
from vialibera.cli._main import build_app
from vialibera.engine import Interlocking
from vialibera.field import load_io_map
from vialibera.files import BadInput
from vialibera.journal import Entry, lock_data_folder, marks, recorder
from vialibera.journal.database import DamageError, pack
from vialibera.journal.reader import Filter, read_journal
from vialibera.journal.recorder import Recorder
from vialibera.journal.recovery import recover
from vialibera.journal.replay import replay
from vialibera.journal.setup import describe_setup, program_of
from vialibera.journal.writer import Retention, Writer
from vialibera.railway import Logic, load_charts, load_station, parse_station
from vialibera.scan.messages import Order
from vialibera.scan.reporter import Reporter
from vialibera.web.users import Tokens

FORMAT_1 = Path(__file__).parent / "format-1"
CHARTS = load_charts()
STATION = load_station(STATIONS / "borgo-alto.yaml")
LOGIC = Logic(STATION, CHARTS)
IO_MAP = load_io_map(ROOT / "io_maps" / "borgo-alto.yaml", STATION)
SETUP = pack(describe_setup(LOGIC, IO_MAP))
FORMULA = '=HYPERLINK("x";"è")'
DAY_MS = 86_400_000
START_MS = 1_797_830_400_000


class Run:
    """Makes the entries that a scan would, through the scan's own reporter."""

    def __init__(self, folder, retention=Retention()):  # noqa: B008
        start = recover(folder, LOGIC, SETUP)
        self.interlocking = Interlocking(LOGIC, start.memory, hold=False)
        self.writer = Writer(folder, start.run, start.setup, retention)
        self.reporter = Reporter(self.interlocking, None, self, ())
        self.clock_ms, self.entries = 0, []
        begin = {"station": "Borgo Alto", "version": "0", "hold": False}
        checkpoint = {"memory": self.interlocking.memory(), "hold": False}
        self.record(Entry(0, 0, 0, {"start": begin, "checkpoint": checkpoint}))
        wires = STATION.wires.values()
        inputs = {wire.name: wire.rest for wire in wires if wire.direction == "in"}
        self.step(inputs | {f"link.{wire.name}": True for wire in wires if wire.linked})
        self.step(after_ms=3000)

    def record(self, entry):
        self.entries.append(entry._replace(time_ms=START_MS + self.clock_ms))

    def step(self, inputs=None, command=None, after_ms=20):
        order = command and Order(1, command, "dco", "desk1", 0, 0)
        self.clock_ms += after_ms
        self.reporter.scan += 1
        parsed = command and LOGIC.parse(command, "dco")
        step = self.interlocking.step(inputs or {}, parsed, self.clock_ms)
        self.reporter.step(self.clock_ms, inputs or {}, order, step)
        if not self.interlocking.settled:
            self.step()

    def checkpoint(self):
        state = {"memory": self.interlocking.memory(), "snapshot": self.interlocking.snapshot()}
        self.reporter.record({"checkpoint": state})

    def store(self):
        self.writer.append(self.entries)
        self.entries.clear()

    def stop(self, verdict="clean"):
        self.reporter.record({"stop": verdict})
        self.store()
        self.writer.close()


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded")
    run = Run(folder)
    run.step(command=f"work 4b on {FORMULA}")
    run.step(command="set H1-E1")
    run.step(command="set H3-W1")
    run.step(command="release H1-E1")
    run.checkpoint()
    run.step(command="exclude M3", after_ms=60_000)
    run.step(after_ms=180_000)
    run.step(command="inhibit LE1 on")
    run.step(command="set H1-E1")
    run.stop()
    return folder


@pytest.fixture
def folder(recorded, tmp_path):
    """A copy, marked anew so that it passes for the original."""
    folder = Path(shutil.copytree(recorded, tmp_path / "data"))
    with closing(sqlite3.connect(folder / "journal.sqlite")) as connection, connection:
        marks.renew(connection, folder, 0)
    return folder


def cli(*arguments):
    arguments = list(map(str, arguments))
    return CliRunner().invoke(build_app(arguments), arguments, catch_exceptions=False)


def listed(folder, *options):
    return json.loads(cli("journal", folder, "--json", *options).stdout)


def edit(folder, statement):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as connection:
        connection.executescript(statement)


def replayed(folder, since_ms=None):
    with read_journal(folder) as reader:
        return replay(reader, since_ms)


def restored(start, logic=LOGIC):
    return Interlocking(logic, start.memory).words


def test_commands_are_listed_with_user_answer_scan_and_time(folder):
    commands = listed(folder, "--type", "command", "--user", "desk1")
    refused = next(row for row in commands if row["value"] == "refused")
    assert (refused["subject"], refused["role"], refused["run"]) == ("set H3-W1", "dco", 1)
    assert refused["text"].startswith("RTE-1: ")
    assert refused["time"].startswith("2026-12-21T05:20:03.")
    assert [row["scan"] for row in commands] == sorted({row["scan"] for row in commands})
    assert "set H3-W1  refused  by desk1  (dco)  RTE-1" in cli("journal", folder).stdout


def test_filters_combine(folder):
    def values(*options):
        return [row["value"] for row in listed(folder, *options)]

    proceed = ("--type", "output,input", "--subject", "signal.H1.proceed")
    assert values("--type", "output", "--subject", "H1.proc") == ["on", "off", "on"]
    assert values(*proceed, "--since", "2026-12-21T06:21+01:00") == ["on"]
    assert values("--type", "output", "--subject", "H1*ceed", "--until", "2026-12-21T05:21") == [
        "on",
        "off",
    ]
    assert values("--last", "1") == ["clean"]
    assert values("--run", "2") == values("--user", "nobody") == []
    with pytest.raises(BadInput, match="did you mean command"):
        values("--type", "commands")
    with pytest.raises(BadInput, match="is not a time"):
        values("--since", "01/02/2026")


def test_the_csv_keeps_a_user_s_text_as_text_and_overwrites_nothing(folder, tmp_path):
    target = tmp_path / "journal.csv"
    cli("journal", folder, "--csv", target)
    with target.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(listed(folder))
    assert f"work 4b on {FORMULA}" in [row["subject"] for row in rows]
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row.values())
    with pytest.raises(BadInput, match="already exists"):
        cli("journal", folder, "--csv", target)
    with pytest.raises(BadInput, match="belongs to a data folder"):
        cli("journal", folder, "--csv", folder / "journal.sqlite", "--force")


def test_replay_confirms_every_output_from_the_start_or_from_a_checkpoint(folder):
    whole, tail = replayed(folder), replayed(folder, START_MS + 30_000)
    assert (whole.differences, whole.commands, whole.skipped_steps) == ([], 7, 0)
    assert whole.outputs == len(listed(folder, "--type", "output"))
    assert (tail.differences, tail.commands) == ([], 3)
    assert cli("replay", folder).exit_code == 0


def test_replay_finds_an_output_that_the_logic_did_not_give(tmp_path):
    run = Run(tmp_path)
    run.step({"section.I.clear": False})
    run.entries[-1].body["outputs"] = {"signal.H1.proceed": True}
    run.stop()
    result = cli("replay", tmp_path)
    assert result.exit_code == 1
    assert "signal.H1.proceed is recorded as on, but recomputes as unchanged" in result.stdout


EDITS = {
    "an answer": "UPDATE records SET value = 'accepted' WHERE value = 'refused'",
    "a user": "UPDATE records SET user = 'other' WHERE type = 'command'",
    "a time": "UPDATE records SET time_ms = 'noon' WHERE id = 5",
    "a detail": "UPDATE records SET detail = x'00' WHERE type = 'command'",
    "a retained state": "DELETE FROM records WHERE type = 'retained'",
    "the first records": "DELETE FROM records WHERE id < 3",
    "the last record": "DELETE FROM records WHERE type = 'stop'",
    "every record": "DELETE FROM records",
    "a checkpoint": "UPDATE documents SET content = x'00'",
    "the chain's start": "DELETE FROM base",
    "a table": "DROP TABLE records",
    "a column": "ALTER TABLE records ADD COLUMN note",
}


@pytest.mark.parametrize("statement", EDITS.values(), ids=EDITS)
def test_a_later_edit_shows_and_the_next_start_is_restrictive(folder, statement):
    edit(folder, statement)
    for command in ("journal", "replay"):
        result = cli(command, folder)
        assert (result.exit_code, "the journal is damaged" in result.stderr) == (1, True)
    start = recover(folder, LOGIC, SETUP)
    assert (start.hold, start.memory) == (True, LOGIC.restrictive_memory())


DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "not a database": lambda content: b"station log\n" * 100,
    "a page lost": lambda content: content[:8192] + b"\xff" * 4096 + content[12288:],
    "a bit flipped": lambda content: content.replace(b"inhibit LE1", b"inhibit LE\xb1"),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_kept_as_it_is_and_stays_restrictive_until_replaced(folder, damage):
    damaged = damage((folder / "journal.sqlite").read_bytes())
    (folder / "journal.sqlite").write_bytes(damaged)
    first = recover(folder, LOGIC, SETUP)
    (kept,) = folder.glob("damaged-*")
    assert (kept / "journal.sqlite").read_bytes() == damaged
    assert str(kept) in first.alarms[0].reason.text
    after_a_crash = recover(folder, LOGIC, SETUP)
    assert first.memory == after_a_crash.memory == LOGIC.restrictive_memory()
    Run(folder).stop()
    assert [alarm.alarm for alarm in recover(folder, LOGIC, SETUP).alarms] == ["damaged"]
    run = Run(folder)
    run.step(command="confirm setup M40/1")
    run.stop()
    assert recover(folder, LOGIC, SETUP).alarms == ()


def test_a_journal_of_a_later_format_is_left_alone(folder):
    edit(folder, "PRAGMA user_version = 3")
    with pytest.raises(BadInput, match=r"has format 3.*upgrade"):
        recover(folder, LOGIC, SETUP)
    assert not list(folder.glob("damaged-*"))


def test_a_new_folder_starts_with_the_hold_and_a_first_start_may_be_cut_short(tmp_path):
    with pytest.raises(BadInput, match="holds no journal"):
        cli("journal", tmp_path)
    new = recover(tmp_path, LOGIC, SETUP)
    assert (new.run, new.hold, new.memory, new.alarms) == (1, True, {}, ())
    Writer(tmp_path, 1, SETUP, Retention()).close()
    assert recover(tmp_path, LOGIC, SETUP) == new


def test_what_is_retained_comes_from_the_checkpoint_and_the_records_after_it(folder):
    start = recover(folder, LOGIC, SETUP)
    assert (start.run, start.hold, start.alarms) == (2, False, ())
    assert "work" in restored(start)("key", "4b")
    assert "inhibited" in restored(start)("line", "LE1")
    assert "inhibited" not in restored(start)("line", "LE2")
    Run(folder).stop("with something held")
    assert recover(folder, LOGIC, SETUP).hold


def test_a_changed_station_holds_keeps_what_it_can_and_starts_new_elements_restrictive(folder):
    station = parse_station(STATION.text.replace("M3:", "M9:"), "renamed.yaml")
    logic = Logic(station, CHARTS)
    start = recover(folder, logic, pack(describe_setup(logic, IO_MAP)))
    words, text = restored(start, logic), start.alarms[0].reason.text
    assert start.hold
    assert "work" in words("key", "4b")
    assert ("excluded" in words("zone", "M9"), "included" in words("zone", "M1")) == (True, True)
    assert all(part in text for part in ("station file has changed", "M9"))


def test_entries_sent_twice_are_stored_once_and_lost_ones_leave_a_gap(tmp_path):
    run = Run(tmp_path)
    run.writer.append(run.entries)
    run.store()
    run.step(command="set H1-E1")
    run.entries.clear()
    run.step(command="cancel H1-E1")
    run.store()
    assert run.writer.wants_checkpoint(START_MS)
    run.checkpoint()
    run.step(command="set H2-E2")
    run.store()
    assert not run.writer.wants_checkpoint(START_MS)
    run.stop()
    outcome = replayed(tmp_path)
    assert len(listed(tmp_path, "--type", "start")) == 1
    assert (outcome.gaps, outcome.commands, outcome.differences) == (1, 1, [])
    assert "not checked: gaps in the journal: 1" in cli("replay", tmp_path).stdout


def traffic(run, rounds, after_ms):
    for count in range(rounds):
        run.step({"section.B1.clear": bool(count % 2)}, after_ms=after_ms)
        if count % 20 == 0:
            run.store()
            if run.writer.wants_checkpoint(START_MS + run.clock_ms):
                run.checkpoint()
            while run.writer.prune(START_MS + run.clock_ms):
                pass
    run.stop()


def test_retention_by_size_keeps_the_chain_the_replay_and_what_is_retained(tmp_path):
    run = Run(tmp_path, Retention(megabytes=1))
    run.step(command="exclude M1")
    traffic(run, 9000, after_ms=20)
    assert 500_000 < (tmp_path / "journal.sqlite").stat().st_size < 1_100_000
    assert listed(tmp_path, "--type", "command") == []
    outcome = replayed(tmp_path)
    assert (outcome.differences, outcome.steps > 1000) == ([], True)
    assert "excluded" in restored(recover(tmp_path, LOGIC, SETUP))("zone", "M1")


def test_retention_by_age_keeps_every_day_asked_for(tmp_path):
    run = Run(tmp_path, Retention(days=2))
    traffic(run, 241, after_ms=DAY_MS // 48)
    with read_journal(tmp_path) as reader:
        span_ms = reader.verify().time_ms - next(reader.records()).time_ms
    assert 2 * DAY_MS <= span_ms < 2.5 * DAY_MS


def test_a_long_outage_of_the_disk_drops_the_oldest_entries_and_says_so(tmp_path, monkeypatch):
    def open_writer():
        if not mended:
            raise sqlite3.OperationalError("database or disk is full")
        return Writer(tmp_path, 1, SETUP, Retention())

    monkeypatch.setattr(recorder, "_MOST_WAITING_BYTES", 2000)
    mended, reports = False, []
    journal = Recorder(tmp_path, open_writer, reports.append)
    journal.start()
    for number in range(100):
        journal.add(Entry(number, number, START_MS, {"inputs": {"section.I.clear": True}}))
    assert journal.flush().result(30) == "database or disk is full"
    mended = True
    assert journal.flush(reserve=True).result(30) is None
    journal.close(30)
    with read_journal(tmp_path) as reader:
        (gap,) = reader.records(Filter(["gap"]))
    assert gap.value == f"{journal.lost_entries} entries were lost"
    assert (reports[-1].fault, reports[-1].last_entry) == (None, 99)


def test_a_rewritten_chain_differs_from_the_note_beside_it(folder, tmp_path):
    other = tmp_path / "other"
    other.mkdir()
    traffic(Run(other), 200, after_ms=20)
    shutil.copy(other / "journal.sqlite", folder)
    with pytest.raises(DamageError, match="was rewritten"), read_journal(folder) as reader:
        reader.verify()


def test_the_data_folder_has_one_holder_at_a_time(tmp_path):
    with lock_data_folder(tmp_path), pytest.raises(BadInput, match="another runtime"):
        lock_data_folder(tmp_path).__enter__()
    with lock_data_folder(tmp_path):
        (tmp_path / "file").touch()
    with pytest.raises(BadInput, match="it is a file"):
        lock_data_folder(tmp_path / "file").__enter__()


def test_a_data_folder_of_format_1_opens(tmp_path):
    """The fixture was written by a real run of 0.1.0, and must never be made again."""
    folder = Path(shutil.copytree(FORMAT_1, tmp_path / "data"))
    user = Tokens(folder).user_of("vl_format-1-fixture")
    assert (user.name, user.role) == ("desk1", "dco")
    assert "work 3b on M45-17" in [row["subject"] for row in listed(folder, "--user", "desk1")]
    words = restored(recover(folder, LOGIC, SETUP))
    assert words("station", "runtime") == ["starting"]
    assert "work" in words("key", "3b")
    assert "work" not in words("key", "4b")
    assert "inhibited" in words("line", "LE2")
    with read_journal(folder) as reader:
        checkpoint = reader.checkpoint_before()
        assert "snapshot" in reader.document(checkpoint.value)
        assert "H1-E1" in program_of(reader.document(checkpoint.subject)).elements["route"]
    for since_ms in (None, checkpoint.time_ms):
        outcome = replayed(folder, since_ms)
        assert (outcome.differences, outcome.outputs > 0) == ([], True)


def test_a_journal_of_format_1_goes_on_in_format_2_and_both_parts_replay(tmp_path):
    folder = Path(shutil.copytree(FORMAT_1, tmp_path / "data"))
    steps_before = replayed(folder).steps
    run = Run(folder)
    run.step(command="set H1-E1")
    run.stop()
    outcome = replayed(folder)
    assert (outcome.differences, outcome.skipped_steps) == ([], 0)
    assert outcome.steps > steps_before
    with closing(sqlite3.connect(folder / "journal.sqlite")) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (2,)
