from pathlib import Path

import pytest

from support import STATIONS
from support.layouts import BORGO, LOOP, edited, faults, line_of, station, warnings
from vialibera.railway import load_station, parse_station, table_json

ZONE = 'sections: [SW, 3b, III, 4b, "9", SE]\n'


def after_control(text):
    return "control: scc", f"control: scc\n{text}"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("[LW1, w1]", "[LW1, ww1]", "joint ww1 is dangling: only A1 uses it; did you mean w1?"),
        ("reverse: Yard", "reverse: x4", "joint x4 is used 3 times, by 4a, 4b, 9"),
        ("[a1, b1]", "[a1, a1]", "joint a1 is used 3 times"),
        ("[BW, s3]", "[k, k]", "SW uses joint k twice"),
        ("  BW: {kind", "  w1: {kind", "joint w1 joins A1 and 1a, so it cannot be an end"),
        ("  Yard: {kind", "  Yart: {kind", "no piece uses the end Yart; did you mean Yard?"),
        ("at: w1,", "at: w11,", "there is no joint w11; did you mean w1?"),
        ("at: w1, into: 1a", "at: w1, into: 2b", "no piece at joint w1; `into` can be A1 or 1a"),
        ("at: w1, into: 1a", "at: w1", "signal H1 does not say which way it faces"),
        ("at: w2, into: 1b", "at: w1, into: 1a", "H1 and H2 stand at w1 and face the same way"),
        ("[[1a, 1b]", "[[1a, 1bb]", "there is no point 1bb; did you mean 1b?"),
        ("[[1a, 1b]", "[[1a]", "needs two points or more"),
        ("[[1a, 1b]", "[[1a, 2b]", "point 2b is coupled twice"),
        ("[[1a, 1b]", "[[1a, 1b, 9]", "9 (hand) cannot move together"),
        ("{sections: [C1, C2]}", "{sections: [C1, CC2]}", "no section CC2; did you mean C2?"),
        ("{sections: [C1, C2]}", "{sections: []}", "PL1 has no sections"),
        ("[H1-E1,", "[H1-EE1,", "there is no route H1-EE1; did you mean H1-E1?"),
        ("degrade: [II]", "degrade: [IV]", "there is no section IV"),
        ("[I], boundary: []", "[I], boundary: [I]", "there is no point I"),
        ("  M1: {", "  1a: {", "1a is a name in both points and maintenance_zones"),
        ("  M1: {", "  ZM1: {", "ZM1 is a name in both shunting_zones and maintenance_zones"),
        ("  2a: {tip", "  C2: {tip", "C2 is a name in both tracks and points"),
        ("  M1: {", "  M 1: {", "cannot be used in commands and wiring lists because of ' '"),
        ("  PL1: {", '  "PL#1": {', "write PL_1"),
        ("  H2: {", "  -H2: {", "because of '-'"),
        ("  H2: {", '  "H\\e2": {', "cannot be printed"),
        ("  H2: {", f"  {'H' * 65}: {{", "longer than the limit of 64"),
        ("length: 650", 'section: ""', "is empty"),
        ("name: Borgo Alto", 'name: " "', "name is empty"),
        ("V401, circuit: definitive", "ACC, circuit: provisional", "V422-6"),
        ("length: 650", "length: -1", "greater than 0"),
        ("length: 650", "length: nan", "finite"),
        ("length: 650", "lenght: 650", "unknown key lenght in tracks.I; did you mean length?"),
        ("  II: {ends", "  I: {ends: [a2, b2]}\n  II: {ends", "the key I is repeated"),
        ("format: 1", "format: 2", "format must be 1"),
        ("control: scc", "timers: {throw: 0s}", "PNT-3"),
        ("control: scc", "timers: {throw: 12}", "write it with a unit"),
        ("control: scc", "dco_lines: [BW]", "there is no line BW"),
        ("control: scc", "local_control: {dm: [H1-E9]}", "there is no route H1-E9"),
        ("control: scc", "local_control: {dm: [H1-E1], both: [H1-E1]}", "REG-1"),
        ("control: scc", "drawing: {w11: [0, 0]}", "there is no joint w11; did you mean w1?"),
        ("control: scc", "drawing: {w1: [0, inf]}", "finite"),
    ],
)
def test_a_fault_names_its_line_and_cause(old, new, said):
    text = edited(BORGO, (old, new))
    found = [fault for fault in faults(text) if said in str(fault)]
    assert found, faults(text)
    # Of two uses of one name, the later is the one blamed.
    assert found[0].line == line_of(BORGO, old) or "times" in said


def test_names_that_would_make_two_routes_alike_are_refused():
    (fault,) = faults("""
format: 1
name: Test
tracks: {T: {ends: [a, B-C]}, U: {ends: [b, C]}}
signals: {A: {at: a, into: T}, A-B: {at: b, into: U}}
ends: {a: &line {kind: line}, b: *line, B-C: *line, C: *line}
""")
    assert "would both be named A-B-C" in fault.cause
    clash = faults(edited(BORGO, ("  H2: {", "  LE1: {")))
    assert "LE1 is a name in both signals and ends" in clash[0].cause


def test_faults_of_every_stage_come_in_one_run():
    changes = [
        ("length: 650", "lenght: 650"),
        ("speed: 60}", "speed: fast}"),
        ("[LW2, w2]", "[LW2, ww2]"),
        ("{sections: [C1, C2]}", "{sections: [C9]}"),
        ("V401, circuit: definitive", "ACC, circuit: none"),
        ("drive: hand", "drive: electric"),
    ]
    said = "\n".join(map(str, faults(edited(BORGO, *changes))))
    for fragment in ("lenght", "fast", "ww2", "C9", "V422-6", "ZON-1"):
        assert fragment in said


@pytest.mark.parametrize(
    "change",
    [
        ("{tip: w1, normal: a1,", "{tip: [w1], normal: a1,"),
        ("at: w1, into: 1a", "at: w1, intoo: 1a"),
        ("drive: hand", "drive: hnad"),
        ("LW1: {kind: line}", "LW1: {kind: lien}"),
        ("LW1: {kind: line}", "LW1:"),
        ("[LW1, w1]", "[LW1, w1, w9]"),
        ("boundary: [3b, 4b]\n", "boundry: [3b, 4b]\n"),
        ("\nsignals:", "\nsignal:"),
        ("\npoints:", "\npoint:"),
        ("\ncoupled:", "\ncoupeld:"),
    ],
)
def test_one_slip_of_the_finger_is_one_fault(change):
    assert len(faults(edited(BORGO, change))) == 1


@pytest.mark.parametrize("text", ["", "# nothing", "[]", "words", "format: 1\nname: A\nends: {}"])
def test_what_is_no_station_is_refused(text):
    assert faults(text)[0].line == 1


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ([("control: scc", "control: ctc")], "off an SCC line"),
        (
            [("  ZM1:", "  ZA: {sections: [I]}\n  ZB: {sections: [II]}\n  ZM1:")],
            "two shunting zones at most",
        ),
        ([("  ZM1:", "  ZA: {sections: [III]}\n  ZM1:")], "shares section III with ZA"),
        ([(ZONE, 'sections: [SW, 3b, III, 4b, "9", SE, I]\n')], "more than one track"),
        ([(ZONE, 'sections: [SW, 3b, III, 4b, "9", SE, 3a, II]\n')], "both legs of point 3a"),
        ([("through: [", "through: [H2-E3, ")], "lies on the through route H2-E3"),
        ([("BE: {kind: buffer}", "BE: {kind: line}")], "from SE to the line BE"),
        ([("boundary: [3b, 4b]\n", "boundary: [3b]\n")], "not made independent by stubs"),
        ([(ZONE, "sections: [SW, 3b, III, 4b]\n")], "a vehicle can run from 4b to 9"),
        ([("boundary: [3b, 4b]\n", "boundary: []\n")], "has no boundary"),
        ([("boundary: [3b, 4b]\n", "boundary: [3a, 4b]\n")], "3a, which is not in its sections"),
        ([("boundary: [3b, 4b]\n", "boundary: [3b, 4b, 9]\n")], "it has no motor"),
        ([(" [3a, 3b],", "")], "does not lead to a point coupled with it"),
        ([("drive: hand", "drive: electric")], "is electric, not a hand point"),
        ([('["9"]', "[3b]")], "where trains run"),
    ],
)
def test_zon_1(changes, said):
    found = [str(fault) for fault in faults(edited(BORGO, *changes))]
    assert any("ZON-1" in fault and said in fault for fault in found), found


def test_zon_1_refuses_a_zone_on_the_only_link_to_a_line():
    text = Path(__file__).with_name("branch.yaml").read_text("utf-8")
    (fault,) = faults(text)
    assert "ZON-1" in fault.cause
    assert "is the only link to line LB" in fault.cause
    assert fault.line == line_of(text, "  Z:")
    assert parse_station(text, overrides={"ends.LB.kind": "siding"}).spec.shunting_zones
    assert parse_station(
        edited(text, ("shunting_zones", "maintenance_zones"), (', access: ["9"]', ""))
    )


def test_zon_1_allows_stubs_and_sidings_inside_or_outside_the_zone():
    yard = [
        ("reverse: Yard", "reverse: y"),
        ("tracks:", "tracks:\n  Y: {ends: [y, Yard]}"),
        (ZONE, 'sections: [3b, III, 4b, "9", Y]\n'),
    ]
    assert parse_station(edited(BORGO, *yard)).warnings == ()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (("  H2: {at: w2, into: 1b, kind: home}\n", ""), "line LW2 reaches 1b without passing"),
        (("[e2, LE2], length: 1200", "[e2, LE2], section: A1"), "section A1 is in separate parts"),
        (("[C1, C2]", "[SW]"), "level crossing PL1 is on no route"),
        (("through: [", "through: [H3-W1, "), "H3-W1 and H1-E1 conflict"),
        (("BW: {kind: buffer}", "BW: {kind: buffer, block: manual}"), "have no effect"),
        (("  H2: {", "  h1: {"), "H1 and h1 differ only in letter case"),
        (("circuit: definitive", "circuit: none, trains_over_work: true"), "V422-1"),
        (after_control("signalling: etcs-l2\nlamp_proving: true"), "have no lamps"),
        (after_control("gateway: true"), "can never be excluded"),
        (('    access: ["9"]\n', ""), "has no access point"),
    ],
)
def test_warnings(change, said):
    assert said in warnings(parse_station(edited(BORGO, change)))


def test_a_spring_point_off_a_ctc_line_is_warned_of():
    spring = edited(LOOP, ("w2}", "w2, drive: spring}"))
    assert "PNT-4" in warnings(station(spring))
    assert "PNT-4" not in warnings(station(spring, control="ctc"))


def test_names_stay_as_typed():
    text = edited(
        LOOP, ("  I:", "  01:"), ("  II:", "  1e3:"), ("  B:", "  no:"), ("  A:", "  1.10:")
    )
    assert set(station(text).layout.sections) == {"01", "1e3", "no", "1.10", "P", "Q"}


def test_overrides():
    assert parse_station(BORGO, overrides={"timers.throw": "3s"}).spec.timers.throw_ms == 3000
    assert "did you mean circuit?" in str(faults(BORGO, {"v422.circiut": "none"})[0])
    assert "must be none or" in str(faults(BORGO, {"v422.circuit": "old"})[0])
    assert "name holds no keys" in str(faults(BORGO, {"name.first": "A"})[0])


def test_an_override_leaves_an_alias_of_its_value_alone():
    text = edited(LOOP, ("{kind: line}, LE: {kind: line}", "&line {kind: line}, LE: *line"))
    ends = station(text, **{"ends.LW.direction": "in"}).spec.ends
    assert (ends["LW"].direction, ends["LE"].direction) == ("in", "both")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "windows-1252"])
def test_a_station_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = edited(BORGO[BORGO.index("format") :], ("Borgo Alto", "Città Alta"))
    (tmp_path / "s.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    loaded = load_station(tmp_path / "s.yaml")
    assert loaded.spec.name == "Città Alta"
    assert table_json(loaded.routes) == table_json(parse_station(BORGO).routes)


@pytest.mark.parametrize("path", sorted(STATIONS.glob("*.yaml")), ids=lambda path: path.stem)
def test_shipped_stations_warn_only_of_what_their_comments_admit(path):
    loaded = load_station(path)
    assert len(loaded.warnings) == (4 if path.stem == "tre-querce" else 0)
    assert all(wire.meaning for wire in loaded.wires.values())
