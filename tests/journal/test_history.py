"""Searching a journal, and the picture at any moment of it."""

import json
import lzma
from pathlib import Path

import pytest
from typer.testing import CliRunner

from journal.runs import HOUR_MS, Run
from vialibera.cli._main import build_app
from vialibera.journal import Entry, history
from vialibera.journal.database import pack
from vialibera.journal.reader import Filter, read_journal
from vialibera.journal.setup import program_of
from vialibera.journal.writer import Retention, Writer
from vialibera.web.past import drawing_of, elements_at

RELEASED = Path(__file__).parent / "format-1-stations"


def picture(reader, program, record_id):
    moment = history.moment_at(reader, record_id, None)
    changed = history.by_kind(moment.changed)
    elements = elements_at(program, reader.document(moment.checkpoint.value))
    return {kind: named | changed.get(kind, {}) for kind, named in elements.items()}


def newest_id(reader):
    return reader.rows("SELECT max(id) FROM records")[0][0]


def test_each_moment_shows_what_the_interlocking_showed_then(folder):
    run, shown = Run(folder, for_replay=True), {}

    def checkpoint():
        state = {"memory": run.interlocking.memory(), "snapshot": run.interlocking.snapshot()}
        run.reporter.record({"checkpoint": state})

    happenings = [
        lambda: run.give("work 3b on M45"),
        lambda: run.give("set E1-LE"),
        lambda: run.step({"section.A.clear": False, "point.4a.normal": None}),
        lambda: run.give("hold H on"),
        lambda: run.reporter.record({"halted": "x", "states": run.interlocking.halt("x").states}),
    ]
    with read_journal(folder) as reader:
        for happen in (each for happening in happenings for each in (happening, checkpoint)):
            happen()
            shown[newest_id(reader)] = {k: v for k, v in run.interlocking.states().items() if v}
        run.end()
        assert len({json.dumps(each) for each in shown.values()}) == len(happenings)
        assert {at: picture(reader, run.logic, at) for at in shown} == shown
        # The first record of a step shows the whole step.
        (command,) = reader.records(Filter(["command"], text="E1-LE"))
        assert "idle" not in picture(reader, run.logic, command.id)["route"]["E1-LE"]


def test_a_journal_of_format_1_is_played_and_drawn(tmp_path):
    packed = (RELEASED / "borgo-alto.simulated.sqlite.xz").read_bytes()
    (tmp_path / "journal.sqlite").write_bytes(lzma.decompress(packed))
    with read_journal(tmp_path) as reader:
        first, *later = reader.records(Filter(["checkpoint"]))
        setup = reader.document(first.subject)
        program = program_of(setup)
        within_runs = [each for each in later if each.entry]
        assert within_runs
        for each in within_runs:
            assert picture(reader, program, each.id) == picture(reader, program, each.id - 1)
    assert drawing_of(setup, program)["station"]["name"] == "Borgo Alto"
    with pytest.raises(ValueError, match="finds no route H1-E3"):
        drawing_of(setup | {"overrides": {"omit_routes": "[H1-E3]"}}, program)


START = {"start": {"station": "S", "version": "0", "hold": False}, "checkpoint": {}}


def state(words):
    return {"states": {("signal", "H"): words.split(), ("signal", "H1"): ["stop"]}}


def written(folder, *runs):
    """Each run is a list of (entry's number, time, body)."""
    for number, entries in enumerate(runs, 1):
        writer = Writer(folder, number, pack({"run": number}), Retention())
        writer.append(Entry(entry, 0, time_ms, body) for entry, time_ms, body in entries)
        writer.close()
    return read_journal(folder)


@pytest.mark.parametrize(
    ("time_ms", "blank", "words", "ahead_ms", "beyond_ms"),
    [
        (50, None, None, [200, 300], 400),
        (250, None, "proceed", [300], 400),
        (450, "stopped", None, [], 1000),
        (1100, None, "held", [], 1300),
        # Something was lost, and the picture stays unknown until a checkpoint.
        (1200, "unrecorded", None, [], 1300),
        (1350, "unrecorded", None, [], 1400),
        (1400, None, None, [], 2000),
        # It was killed, and nobody knows when.
        (1500, "unrecorded", None, [], 2000),
        (9000, None, None, [], None),
    ],
)
def test_no_picture_is_given_for_a_time_that_the_journal_does_not_show(
    tmp_path, time_ms, blank, words, ahead_ms, beyond_ms
):
    stopped = [(0, 100, START), (1, 200, state("proceed")), (2, 300, state("stop"))]
    stopped.append((3, 400, {"stop": "clean"}))
    killed = [(0, 1000, START), (1, 1100, state("held")), (5, 1300, state("stop"))]
    killed.append((6, 1400, {"checkpoint": {}}))
    with written(tmp_path, stopped, killed, [(0, 2000, START)]) as reader:
        moment = history.moment_at(reader, None, time_ms)
    assert (moment.blank, moment.changed.get("signal.H")) == (blank, words)
    assert [entry[0].time_ms for entry in moment.ahead] == ahead_ms
    assert (moment.beyond and moment.beyond.time_ms) == beyond_ms


def test_an_entry_is_never_played_in_part(tmp_path, monkeypatch):
    monkeypatch.setattr(history, "_RECORDS_AHEAD", 3)
    entries = [(0, 100, START), (1, 200, state("proceed")), (2, 300, state("stop"))]
    with written(tmp_path, entries) as reader:
        moment = history.moment_at(reader, 1, None)
    assert ([len(entry) for entry in moment.ahead], moment.beyond.time_ms) == ([2], 300)


@pytest.mark.parametrize("forwards", [False, True])
@pytest.mark.parametrize("count", [3, 1000])
def test_pages_find_each_record_once_even_if_the_clock_was_set_back(
    tmp_path, monkeypatch, forwards, count
):
    monkeypatch.setattr(history, "_RECORDS_AT_ONCE", 7)
    hours = [*range(1, 20), *range(8, 30)]
    entries = [(n, h * HOUR_MS, state("stop") | {"checkpoint": {}}) for n, h in enumerate(hours)]
    wanted = Filter(["state"], element="H", since_ms=10 * HOUR_MS, until_ms=13 * HOUR_MS)
    with written(tmp_path, entries) as reader:
        pages = [history.search(reader, wanted, None, count, 0, forwards=forwards)]
        while (start := pages[-1].resume) is not None:
            pages.append(history.search(reader, wanted, start, count, 0, forwards=forwards))
        expected = list(reader.records(wanted))
    assert len(expected) == 6 < len(pages)
    assert [record for page in pages for record in page.records] == expected[
        :: 1 if forwards else -1
    ]


@pytest.mark.parametrize(
    ("options", "subjects"),
    [
        (["--element", "h"], ["signal.H", "hold H on", "signal.H.proceed", "route.H-E1"]),
        (["--element", "route.H-E1"], ["route.H-E1"]),
        (["--element", "signal H1"], ["signal.H1"]),
        (["--element", "signal.E"], []),
        (["--text", "NICCOLò saf-3"], ["hold H on"]),
        (["--text", "più 100%"], ["hold H on"]),
        (["--text", "held|stop signal"], ["signal.H", "signal.H1"]),
        (["--text", "reasons"], []),
        (["--text", "H_1 |"], []),
    ],
)
def test_the_journal_is_searched_by_element_and_by_text(tmp_path, options, subjects):
    reasons = [{"rule": "SAF-3", "text": "non più del 100%"}]
    command = {"command": "hold H on", "user": "Niccolò", "role": "dco", "accepted": False}
    refused = {"command": command | {"reasons": reasons, "notes": []}}
    bodies = [START, state("held"), refused, {"outputs": {"signal.H.proceed": False}}]
    bodies.append({"states": {("route", "H-E1"): ["idle"]}})
    with written(tmp_path, [(n, 100, body) for n, body in enumerate(bodies)]):
        arguments = ["journal", str(tmp_path), "--json", *options]
        listed = CliRunner().invoke(build_app(arguments), arguments, catch_exceptions=False)
    assert [row["subject"] for row in json.loads(listed.stdout)] == subjects
