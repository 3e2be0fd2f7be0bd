"""Control tables that are not written as ours are: chains, parallel routes, and other spellings."""

import json
from itertools import permutations

import pytest

from support import CASES, run_cli, zipped
from support.layouts import edited
from vialibera.files.tables import write_xlsx
from vialibera.formats.tables.cells import names_in, positions_in
from vialibera.formats.tables.comparing import Comparison
from vialibera.formats.tables.stated import read_stated_table
from vialibera.railway import load_station, parse_station

LOOP = load_station(CASES / "loop.yaml")
TWO_WAYS = load_station(CASES / "two-ways.yaml")
LONG = (CASES / "long-route.csv").read_text()
THROUGH = 'Through,HW,East,"1 normal, 2 normal",HW-E2'
RIVALS = ["E2-East", "HE-W1", "HE-W2", "HW-E2", "W1-West", "W2-West"]


def comparison(path, station):
    compared = Comparison(station, read_stated_table(path, station))
    found = [one for one in compared.differences() if one.kind != "missing_route"]
    return found, "\n".join(map(str, compared.not_compared()))


@pytest.fixture
def compared(tmp_path):
    def compare(content, station=LOOP):
        (tmp_path / "t").write_bytes(content if isinstance(content, bytes) else content.encode())
        return comparison(tmp_path / "t", station)

    return compare


def kinds(found):
    return [(one.kind, one.route) for one in found]


def with_through(row):
    """The table, in which each rival lists Through."""
    lines = edited(LONG, (THROUGH, row)).splitlines()
    listed = (f'{one[:-1]}, Through"' if one.split(",")[0] in RIVALS else one for one in lines)
    return "\n".join(listed)


def test_a_route_that_passes_a_signal_has_the_conflicts_of_its_chain(compared):
    found, _ = compared(LONG)
    assert kinds(found) == [
        ("extra_route", "Through"),
        *(("one_way_conflict" if name == "HW-E2" else "missing_conflict", name) for name in RIVALS),
    ]
    assert "HE-W1 and Through is missing: both run over section I" in found[2].text


@pytest.mark.parametrize(
    ("points", "more", "expected"),
    [
        ("1N 2N", "", []),
        ("1N", "", [("differing_points", "Through")]),
        ("1N 2N", " HW-E1", [("one_way_conflict", "HW-E1")]),
        ("1N 2N", " H9", [("extra_conflict", "Through")]),
    ],
)
def test_one_change_to_a_chain_is_one_difference(compared, points, more, expected):
    found, _ = compared(with_through(f"Through,HW,East,{points},{' '.join(RIVALS)}{more}"))
    assert kinds(found) == [("extra_route", "Through"), *expected]


def test_two_chains_are_compared_with_each_other(compared):
    header = "Route,From,To,Points,Conflicts\n"
    found, _ = compared(f"{header}Up,HW,East,1N 2N,\nDown,HE,West,1R 2R,")
    assert kinds(found)[2:] == [("missing_conflict", "Up")]
    assert "equals the chain HE-W2 + W2-West" in found[1].text


def test_a_chain_that_the_row_contradicts_is_not_called_equal(compared):
    found, _ = compared("Route,From,To,Points\nUp,HW,East,1N 2R")
    assert "is nearest to the chain" in found[0].text
    assert kinds(found)[1:] == [("differing_points", "Up")]


def test_a_row_takes_a_chain_that_fits_before_a_route_that_does_not(compared):
    signalled = edited(
        TWO_WAYS.text, ("signals:", 'signals:\n  S: {at: d2, into: "2", kind: inner}')
    )
    found, _ = compared("From,To,Points\nH,East,1R 3N 4N 5N 2R", parse_station(signalled))
    assert [one.text.partition("equals ")[2] for one in found] == ["the chain H-S + S-East"]


def test_an_unstated_point_is_no_contradiction():
    found, notes = comparison(CASES / "two-ways.csv", TWO_WAYS)
    assert {(one.text.split()[0], one.route) for one in found} == {
        ("Lower", "H-East/2"),
        ("Upper", "H-East"),
    }
    assert all("is not stated" in one.text for one in found)
    assert "fits too" not in notes


@pytest.mark.parametrize("rows", [*permutations(["Vague,H,East,", "Upper,H,East,2N"])])
def test_a_row_gives_way_to_one_that_has_no_other_route(compared, rows):
    found, notes = compared("\n".join(["Route,From,To,Points", *rows]), TWO_WAYS)
    assert {one.text.split(":")[0] for one in found} == {"Vague (H-East/2)", "Upper (H-East)"}
    assert "fits too" not in notes


@pytest.mark.parametrize(
    ("text", "station", "said"),
    [
        (
            "Route,From,To\nA,H,East",
            TWO_WAYS,
            "t:2: A was compared with H-East, and not with H-East/2",
        ),
        ("Route,From,To\nA,HW,East", LOOP, "and not with HW-E2 + E2-East, which it fits too"),
        ("Route,From,To\nA,HW,West", LOOP, "t:2: nothing is derived for A, so its path and"),
        ("Route,Speed,Points\nHW-E1,60,1N", LOOP, "t:2: column Speed is not read"),
        ("Route,Points\nHW-E1,1N,2N", LOOP, "t:2: column 3 is not read"),
        ("Route\nHW-E1", LOOP, "no points, no sections, no exit zones, no full lists of flank"),
        ("Route,Conflicts\nHW-E1,", LOOP, "lacks E1-East, E2-East"),
        ('{"routes": {"HW-E1": {"speed": 60}}}', LOOP, "key speed is not read"),
    ],
)
def test_what_was_not_compared_is_said(compared, text, station, said):
    assert said in compared(text, station)[1]


def test_sheets_that_state_less_or_nothing_are_named(tmp_path):
    sheets = {
        "Up": (["Route", "Points", "Conflicts"], [["HW-E1", "1N", "W1-West"]]),
        "Down": (["Route", "Points"], [["HE-W1", "2N"]]),
        "Matrix": (["", "HW-E1"], []),
    }
    write_xlsx(tmp_path / "t.xlsx", sheets)
    found, notes = comparison(tmp_path / "t.xlsx", LOOP)
    assert kinds(found) == [("missing_conflict", "HW-E1")]
    assert "sheet Matrix is not read" in notes
    assert "states no conflicts for HE-W1" in notes


def test_a_conflict_with_a_route_that_has_no_row_or_no_path_is_still_checked(compared):
    found, _ = compared("Route,From,To,Conflicts\nA,HW,E1,E1-East B\nB,HW,West,")
    assert kinds(found) == [
        ("extra_route", "B"),
        ("extra_conflict", "HW-E1"),
        ("one_way_conflict", "B"),
    ]


@pytest.mark.parametrize(
    "cell",
    [
        "1_N + 2_R",
        "1_N+2_R",
        "1_N-2_R",
        "1N +2R",
        "1 N + 2 R",
        "1 normal & 2 reverse",
        "1-N / 2-R",
        "1[N] 2 [R]",
        "1 + 2 -",
        "1+2-",
        "+1 -2",
    ],
)
def test_the_spellings_of_several_positions(cell):
    assert list(positions_in(cell, {"1", "2"})) == [("1", "normal"), ("2", "reverse")]


@pytest.mark.parametrize(
    ("cell", "pairs"),
    [
        ("7_N + 8_R", [("7", "normal"), ("8", "reverse")]),
        ("7_N-8_R", [("7", "normal"), ("8", "reverse")]),
        ("1_N reverse", [("1_N", "reverse")]),
        ("1_N", [("1_N", None)]),
        ("W-1_R-1_N_N", [("W-1", "reverse"), ("1_N", "normal")]),
        ("-", []),
    ],
)
def test_a_point_keeps_its_own_name_however_odd(cell, pairs):
    assert list(positions_in(cell, {"1_n", "w-1"})) == pairs


@pytest.mark.parametrize("cell", ["A-B + C", "A-B+C", "A-B/C", "A-B & C", "A-B - C"])
def test_the_spellings_of_a_list(cell):
    assert names_in(cell, {"a", "b", "a-b", "c"}) == ("A-B", "C")


def test_underscores_and_other_headers_are_read(compared):
    (difference,), _ = comparison(CASES / "underscore.csv", LOOP)
    assert difference.text == "B: point 1 is stated normal, but the route does not need it"
    found, notes = compared(zipped({"t.csv": (CASES / "headers.csv").read_bytes()}))
    assert (found, "is not read" in notes, "no points" in notes) == ([], False, False)


def test_the_command_compares_the_routes_of_zipped_railml_2(tmp_path):
    plan = tmp_path / "plan.zip"
    plan.write_bytes(zipped({"plan.xml": (CASES / "railml" / "routes.xml").read_bytes()}))
    assert "1 left out" in run_cli("import", plan, "-o", tmp_path / "s.yaml").stdout
    report = json.loads(run_cli("table", tmp_path / "s.yaml", "--against", plan, "--json").stdout)
    assert [one["route"] for one in report["differences"]] == ["H-East", "H-Stop", "W1-West"]
    assert "no conflicts, so they were not compared" in report["notes"][0]


@pytest.mark.parametrize("dash", "\u2013\u2014\u2212")
@pytest.mark.parametrize("cell", ["1-", "1 -", "-1"])
def test_any_dash_is_a_minus(cell, dash):
    assert list(positions_in(cell.replace("-", dash), {"1"})) == [("1", "reverse")]


@pytest.mark.parametrize(("cell", "is_noted"), [("R1-R3", True), ("R2-R3", False)])
def test_what_looks_like_a_range_is_noted(compared, cell, is_noted):
    rows = f"R0,HW,E1,{cell}\nR1,HW,E2,\nR2,W1,West,\nR3,W2,West,\n"
    _, notes = compared(f"Route,From,To,Conflicts\n{rows}")
    assert (f"t:2: {cell} is read as two names, and not as a range" in notes) == is_noted


def test_a_note_names_its_sheet(tmp_path):
    header = ("From", "To", "Class")
    sheets = {"Up": (header, [("HW", "E1", "")]), "Down": (header, [("HE", "W1", "odd")])}
    write_xlsx(tmp_path / "t.xlsx", sheets)
    assert "t.xlsx [Down]:2: the class odd" in comparison(tmp_path / "t.xlsx", LOOP)[1]
