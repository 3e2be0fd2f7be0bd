"""A wrong chart gives its file, line and cause."""

import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import ROOT, STATIONS, run_cli
from support.chart_edits import edited_charts, edited_texts, write_charts
from vialibera.engine import Interlocking, Program
from vialibera.engine.language import loading
from vialibera.engine.model import KindSchema, Row
from vialibera.files import BadInput
from vialibera.railway import Logic, load_charts, parse_charts
from vialibera.railway.binding import SCHEMA

OPENS = "(s.clear and s.no_path and s.no_exit_zone)"
FAULTS = [
    (
        "crossing.yaml",
        OPENS,
        "(s.claer)",
        "a section has no state, term or fact claer; did you mean clear?",
    ),
    ("crossing.yaml", OPENS, "(s.clear and)", "cannot be read from ')'"),
    ("crossing.yaml", OPENS, "(s.clear", "ends too soon"),
    ("crossing.yaml", OPENS, "(t.clear)", "a crossing has no relation t"),
    ("crossing.yaml", OPENS, "(sections.clear)", "write any x in sections"),
    ("crossing.yaml", OPENS, "(" + "not " * 40 + "s.clear)", "nested deeper than the limit"),
    ("crossing.yaml", "s in sections", "s in section", "did you mean sections?"),
    ("crossing.yaml", "when: wire.closed", "when: wire.shut", "a crossing has no wire shut"),
    (
        "crossing.yaml",
        "to: closed,",
        "to: closd,",
        "no state closd that fits here; did you mean closed?",
    ),
    ("crossing.yaml", "to: rising, rule: LVX-1", "to: rising", "the key rule is missing"),
    ("crossing.yaml", "to: rising,", "to: rising, after: clear,", "the timer clear does not run"),
    ("crossing.yaml", "LVX-1/not_closed level", "level", "do not start with a rule"),
    ("crossing.yaml", "crossing {name} is", "crossing {nom} is", "{nom} names no single element"),
    ("crossing.yaml", "  open: {rule", "  opened: {rule", "no wire opened; did you mean open?"),
    ("crossing.yaml", "  closed: closed", "  closed:", "the guard is empty"),
    (
        "section.yaml",
        "leaving: clear}",
        "leaving: claer}",
        "neither a timer of the station file nor",
    ),
    ("section.yaml", "  degraded: any", "  clear: any", "clear is already a state of a section"),
    ("section.yaml", "  in_service: all", "  in_service: in_service and all", "uses itself"),
    (
        "leg.yaml",
        "  is_rearmost: all p in previous (p.free)",
        "  is_rearmost: all p in previous (all n in p.next (n.is_rearmost))",
        "uses itself",
    ),
    ("line.yaml", "for: takes_departures", "for: inhibited", "`for` may read facts only"),
    ("route.yaml", "typed: set ROUTE", "typed: set", "is no command of a route"),
    ("order.yaml", "- signal.aspect", "- signal.aspects", "did you mean signal.aspect?"),
]


@pytest.mark.parametrize(("file", "old", "new", "message"), FAULTS)
def test_a_fault_is_named_on_its_line(file, old, new, message):
    text = load_charts().texts[file]
    line = text[: text.index(old)].count("\n") + 1
    with pytest.raises(BadInput) as raised:
        edited_charts(file, old, new)
    found = [problem for problem in raised.value.problems if message in str(problem)]
    assert (file, line) in [(problem.file, problem.line) for problem in found], raised.value


def test_all_faults_come_at_once_with_exit_2(tmp_path):
    texts = edited_texts("crossing.yaml", "when: wire.closed", "when: wire.shut")
    texts["route.yaml"] = texts["route.yaml"].replace("when: may_lock}", "when: may_lok}")
    folder = write_charts(tmp_path / "charts", texts)
    result = run_cli("prove", STATIONS / "pian-del-gelso.yaml", "--charts", folder)
    assert result.returncode == 2
    assert [line.split(":")[0] for line in result.stderr.splitlines()] == [
        str(folder / "crossing.yaml"),
        str(folder / "route.yaml"),
    ]


def test_a_missing_and_a_stray_file_are_named():
    texts = dict(load_charts().texts)
    texts["routes.yaml"] = texts.pop("route.yaml")
    with pytest.raises(BadInput) as raised:
        parse_charts(texts)
    assert str(raised.value).splitlines() == [
        "route.yaml: is missing from the statecharts",
        "routes.yaml: is the chart of no kind; did you mean route.yaml?",
    ]


def test_an_output_that_no_chart_drives_is_refused(logic):
    charts = edited_charts("crossing.yaml", "  open: {rule: LVX-1, when: open}", "")
    with pytest.raises(BadInput, match=r"crossing\.PL1\.open"):
        Interlocking(Logic(logic.station, charts))


def test_charts_saved_on_windows_read_the_same(tmp_path):
    for name, text in load_charts().texts.items():
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert load_charts(tmp_path).describe() == load_charts().describe()


@settings(max_examples=60)
@given(st.data())
def test_a_damaged_chart_gives_a_message_or_runs(logic, data):
    texts = dict(load_charts().texts)
    file = data.draw(st.sampled_from(sorted(texts)))
    start = data.draw(st.integers(0, len(texts[file])))
    end = start + data.draw(st.integers(0, 12))
    texts[file] = (
        texts[file][:start] + data.draw(st.text("[]{}:,-. \nabn(*", max_size=3)) + texts[file][end:]
    )
    try:
        interlocking = Interlocking(Logic(logic.station, parse_charts(texts)))
    except BadInput as error:
        assert all(problem.file and problem.cause for problem in error.problems)
    else:
        assert interlocking.step({}, None, 0).halted is None


DOUBTING = "      - {from: open, to: doubted, rule: LVX-2}\n"


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        (
            "crossing.yaml",
            DOUBTING,
            f"{DOUBTING}      - {{from: open, to: closed, rule: LVX-9}}\n",
            "one above",
        ),
        (
            "section.yaml",
            "{from: stale, to: returning, rule: SAF-1",
            "{from: stale, to: returning, rule: LVX-9, when: not fresh.clear",
            "one above",
        ),
        ("lever.yaml", "to: rest, rule: PNT-2", "to: rest, rule: LVX-9, when: rest", "cannot hold"),
        ("station.yaml", "[starting, running]", "[running, starting]", "no transition leads"),
    ],
)
def test_a_transition_that_can_never_be_taken_is_reported(file, old, new, cause, tmp_path):
    folder = write_charts(tmp_path / "charts", edited_texts(file, old, new))
    warning = load_charts(folder).warnings[0]
    assert cause in warning.cause
    assert re.search(
        "LVX-9|after: startup", (folder / file).read_text().splitlines()[warning.line - 1]
    )
    result = run_cli("test", ROOT / "scenarios/routes/route-life.scn", "--charts", folder)
    assert f"warning: {warning}" in result.stderr


def test_the_shipped_charts_have_no_such_transition():
    assert load_charts().warnings == ()


def test_a_copied_message_keeps_its_id_only_while_it_keeps_its_words(tmp_path):
    texts = edited_texts("section.yaml", "{name} is occupied", "{name} has a train")
    texts["keys.yaml"] = texts["keys.yaml"].replace("KEY-3/md_on ", "KEY-3 ")
    ids = {
        w.template: w.id for w in load_charts(write_charts(tmp_path / "charts", texts)).messages()
    }
    assert (ids["section {name} has a train"], ids["MD is on"]) == ("", "KEY-3/md_on")


def test_a_folder_from_before_a_kind_serves_the_stations_without_it(logic):
    schema = replace(
        SCHEMA, kinds={**SCHEMA.kinds, "gate": KindSchema(shown_as="gate", optional=True)}
    )
    charts = loading.parse_charts(schema, load_charts().texts)

    def program(gates):
        return Program(replace(logic.model, schema=schema, rows=logic.model.rows | gates), charts)

    assert not Interlocking(program({"gate": {}})).step({}, None, 0).halted
    with pytest.raises(BadInput, match=r"gate.yaml: is missing .* this station has a gate"):
        program({"gate": {"G": Row((), {})}})
