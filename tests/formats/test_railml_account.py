"""No element of a railML file is lost without a word, or turns into something else."""

import re
from pathlib import Path

import pytest

from support import CASES, zipped
from support.layouts import edited, line_of
from vialibera.files import BadInput
from vialibera.formats.railml import import_railml, read_railml_routes
from vialibera.formats.tables.comparing import compare_tables

PLANS = {path.stem: path.read_text() for path in (CASES / "railml").iterdir()}
BASE = PLANS["base"]
LOOP = (Path(__file__).parent / "railml" / "loop-3.xml").read_text("utf-8")


@pytest.fixture
def imported(tmp_path):
    def run(content):
        path = tmp_path / "plan.railmlx"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        result = import_railml(path)
        return result.station, "\n".join(f"{note.line}: {note.cause}" for note in result.notes)

    return run


def adding(text, before, more):
    return text.replace(before, more + before, 1)


def with_signal(attributes, body=""):
    return adding(BASE, '<signal id="g1"', f'<signal id="g9" name="X" {attributes}>{body}</signal>')


def test_a_signal_is_not_moved_onto_its_neighbour(imported):
    station, _ = imported(PLANS["merged"])
    assert set(station.spec.signals) == {"Outer", "H", "W1", "W2"}
    assert "Outer-H" in station.routes


@pytest.mark.parametrize("kind", ["main", "shunting", "distant"])
@pytest.mark.parametrize("position_m", [820, 880, 900.5, 905])
def test_signals_near_one_detector_all_stay_and_keep_their_order(imported, kind, position_m):
    plan = with_signal(f'pos="{position_m}" dir="up" type="{kind}"')
    plan = edited(plan, ('name="H" pos="900.5"', 'name="H" pos="850"'))
    station, notes = imported(plan)
    if kind == "distant" and position_m > 850:
        assert "distant signal X, which meets a facing point" in notes
        return
    joints = [int(station.spec.signals[name].at[1:]) for name in ("X", "H")]
    assert joints[0] < joints[1] if position_m < 850 else joints[0] > joints[1]


def test_a_signal_is_not_moved_past_the_level_crossing_that_it_protects(imported):
    plan = edited(BASE, ('name="H" pos="900.5"', 'name="H" pos="850"'))
    station, _ = imported(adding(plan, "<ocsElements>", '<levelCrossing id="PL" pos="870"/>'))
    assert station.routes["H-East"].crossings == ("PL",)


@pytest.mark.parametrize(
    ("plan", "note"),
    [
        (PLANS["board"], "9: left out: signal g9, which is a fixed board"),
        (with_signal('pos="400" dir="up"', "<braking/>"), "braking signal X"),
        (PLANS["nested-crossing"], "other:crossing signal LC1"),
    ],
    ids=["board", "braking", "crossing"],
)
def test_a_fixed_board_is_no_signal(imported, plan, note):
    station, notes = imported(plan)
    assert station.spec == imported(BASE)[0].spec
    assert note in notes
    assert notes.count("left out") == 1


@pytest.mark.parametrize(
    ("attribute", "body", "is_read"),
    [
        ('isSwitchable="false"', "", False),
        ("", '<signalConstruction type="board"/>', False),
        ('isSwitchable="false"', '<signalConstruction type="light"/>', True),
        ('isSwitchable="false"', "<isEtcsSignal/>", True),
    ],
)
def test_a_fixed_board_of_railml_3(imported, attribute, body, is_read):
    station, notes = imported(edited(PLANS["draft-names"], ('type="main">', f"{attribute}>{body}")))
    assert ("H" in station.spec.signals, "which is a fixed board" in notes) == (
        is_read,
        not is_read,
    )


def test_the_names_of_an_early_railml_3_1(imported):
    assert list(imported(PLANS["draft-names"])[0].spec.signals) == ["H"]
    early = re.sub(r"(signal|switch|levelCrossing)I[SL]\b", r"\1", LOOP)
    assert imported(early)[0].text == imported(LOOP)[0].text


def test_an_additional_name_is_a_name(imported):
    assert imported(PLANS["additional-name"])[0].spec == imported(BASE)[0].spec


def test_a_zipped_file_is_imported(imported):
    assert imported(zipped({"base.railml": BASE}))[0].text == imported(BASE)[0].text


def test_another_namespace_is_not_railml(imported):
    with pytest.raises(BadInput, match="is not railML"):
        imported(PLANS["other-namespace"])


def test_measures_are_in_the_unit_of_their_system(imported):
    in_km = re.sub(r'measure="(\d+)"', lambda found: f'measure="{int(found[1]) / 1000}"', LOOP)
    plan = adding(in_km, "<topology>", '<linearPositioningSystem id="km" units="Km"/>')
    assert imported(plan)[0].spec == imported(LOOP)[0].spec
    assert "the unit chain of km is the metre" in imported(plan.replace('"Km"', '"chain"'))[1]


@pytest.mark.parametrize(
    ("plan", "before", "more", "note"),
    [
        (BASE, "<tracks>", '<signal id="S9" type="main"/>', "signal S9, which is on no track"),
        (BASE, "<tracks>", '<track id="t9"><derailer id="D9"/></track>', "derailer D9, which is"),
        (
            BASE,
            "<ocsElements>",
            '<balises><balise pos="1"/><balise pos="2"/></balises>',
            "2 elements <balise>",
        ),
        (
            BASE,
            "</railml>",
            '<timetable id="t"><train id="1"/></timetable>',
            "1 element <timetable>",
        ),
        (LOOP, "<borders>", '<novelties><novelty id="n1"/></novelties>', "1 element <novelty>"),
        (
            LOOP,
            "<signalIL ",
            '<signalIL id="x"><refersTo ref="gone"/></signalIL>',
            "1 element <signalIL>",
        ),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_whatever_is_not_read_is_reported_on_its_line(imported, plan, before, more, note):
    changed = adding(plan, before, more)
    assert f"{line_of(changed, more)}: left out: {note}" in imported(changed)[1]


def test_what_stands_on_track_of_no_length_is_reported(imported):
    plan = adding(LOOP, '<netElement id="w"', '<netElement id="z" length="0"/>')
    _, notes = imported(edited(plan, ('"w" pos="796"', '"z" pos="0"')))
    assert "left out: signal HW, which is on no track that was imported" in notes


def test_the_account_adds_up():
    # 2 tracks, 3 ends, a switch with 2 connections, 3 signals and 3 detectors.
    assert import_railml(CASES / "railml" / "base.xml").account == (14, 0, 0)
    assert import_railml(CASES / "railml" / "board.xml").account == (14, 0, 1)
    assert import_railml(CASES / "railml" / "merged.xml").account == (14, 1, 0)


@pytest.mark.parametrize(
    ("position", "switch", "differs"),
    [
        ("right", "", False),
        ("reverse", "", False),
        ("normal", 'normalPosition="right"', False),
        ("straight", "", True),
        ("left", "", True),
        ("normal", "", True),
    ],
)
def test_the_routes_of_railml_2_are_compared(tmp_path, position, switch, differs):
    changes = [('switchPosition="right"', f'switchPosition="{position}"'), ('name="P1"', switch)]
    path = tmp_path / "plan.xml"
    path.write_text(edited(PLANS["routes"], *changes))
    found = compare_tables(import_railml(path).station, read_railml_routes(path))
    assert [one.kind for one in found if one.route == "W2-West"] == ["differing_points"] * differs


def test_what_a_route_states_beyond_its_path_is_named(tmp_path):
    changes = [
        ('exitRef="West"', 'exitRef="b1" overlapEndRef="d1"'),
        ('"right"/></route>', '"up"/></route>'),
    ]
    (tmp_path / "plan.xml").write_text(edited(PLANS["routes"], *changes))
    table = read_railml_routes(tmp_path / "plan.xml")
    assert table.routes[0].destination == "West"
    assert [note.cause for note in table.notes] == [
        "left out: the position of s1 in r1, which fits no point",
        "a route's overlapEndRef is not read, so it was not compared",
    ]


@pytest.mark.parametrize(
    ("attribute", "body", "state"),
    [
        ('virtual="true"', "", "virtual"),
        ("", '<states><state disabled="true"/></states>', "disabled"),
        ("", '<states><state status="closed"/></states>', "closed"),
    ],
)
def test_a_signal_that_shows_nothing_is_left_out(imported, attribute, body, state):
    station, notes = imported(with_signal(f'pos="400" dir="up" type="main" {attribute}', body))
    assert station.spec == imported(BASE)[0].spec
    assert f"left out: signal X, which is {state}" in notes


@pytest.mark.parametrize(
    ("body", "state"),
    [
        ('<signalConstruction type="virtual"/>', "virtual"),
        ('<elementState value="closed"/>', "closed"),
    ],
)
def test_a_signal_of_railml_3_that_shows_nothing_is_left_out(imported, body, state):
    station, notes = imported(edited(PLANS["draft-names"], ('type="main">', f'type="main">{body}')))
    assert not station.spec.signals
    assert f"left out: signal H, which is {state}" in notes


@pytest.mark.parametrize(
    ("plan", "note"),
    [
        (adding(BASE, 'course="right"', 'passable="false" '), "a branch of P1 is passable"),
        (
            adding(BASE, "<trackTopology>", '<states><state disabled="true"/></states>'),
            "track Main is in service",
        ),
        (
            adding(LOOP, "<borders>", '<elementState refersToElement="w" value="planned"/>'),
            "netElement w is in service",
        ),
    ],
    ids=["connection", "track", "net element"],
)
def test_track_that_is_out_of_use_is_reported(imported, plan, note):
    assert f"assumed: {note}, although" in imported(plan)[1]


@pytest.mark.parametrize(
    ("place", "count"),
    [
        ('pos="900.5"', 2),
        ('pos="896" length="12"', 2),
        ('pos="905" length="12"', 2),
        ('pos="890" length="12"', 1),
    ],
)
def test_a_level_crossing_on_a_boundary_lies_in_both_sections(imported, place, count):
    station, _ = imported(adding(BASE, "<ocsElements>", f'<levelCrossing id="PL" {place}/>'))
    assert len(station.spec.level_crossings["PL"].sections) == count
    assert station.routes["H-East"].crossings == ("PL",) * (count - 1)


def test_a_connection_that_is_left_out_is_counted(tmp_path):
    (tmp_path / "plan.xml").write_text(edited(BASE, ('ref="c2"', 'ref="gone"')))
    result = import_railml(tmp_path / "plan.xml")
    assert result.account.left_out == sum("left out" in note.cause for note in result.notes) > 0
