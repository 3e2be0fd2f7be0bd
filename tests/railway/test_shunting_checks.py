"""What `check` says of low and distant signals, derailers and omitted routes."""

import pytest

from support import ROOT
from support.layouts import edited, faults, line_of
from vialibera.railway import parse_station

YARD = (ROOT / "scenarios" / "stations" / "yard.yaml").read_text("utf-8")
DERAILER = "DH: {at: Depot, protects: U, drive: hand}"
LIMIT = "L: {at: l, into: C, kind: limit}"
STARTER = 'E: {at: n3, into: "3", kind: starter'


def signal(text):
    """Added below the others, since of two the later one is blamed."""
    return "\n\nends:", f"\n  {text}\n\nends:"


def key(text):
    return "\nends:", f"\n{text}\nends:"


def place_of(text, new):
    return line_of(text, new.removesuffix("ends:").strip().splitlines()[-1])


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (
            (DERAILER, "DH: {at: Depot, protects: I}"),
            "no piece at joint Depot; `protects` can be U",
        ),
        ((DERAILER, "DH: {at: Depo, protects: U}"), "no joint Depo; did you mean Depot?"),
        ((DERAILER, "DH: {at: Depot}"), "the key protects is missing"),
        ((DERAILER, "DH: {at: Depot, protects: U, drive: spring}"), "hand, not spring"),
        ((DERAILER, f"{DERAILER}\n  D2: {{at: Depot, protects: U}}"), "lie in one place"),
        ((DERAILER, "DH: {at: ij, protects: I}"), "between signal c and a train that waits"),
        ((DERAILER, "3: {at: Depot, protects: U}"), "both points and derailers"),
        ((DERAILER, "U: {at: Depot, protects: U}"), "both tracks and derailers"),
        ((DERAILER, "D H: {at: Depot, protects: U}"), "write D_H"),
        (("M: {sections: [III]}", "DH: {sections: [III]}"), "both would name a key"),
        (("[III]}", "[III], boundary: [DH]}"), "DH is a derailer, and `boundary` lists points"),
        (key("coupled: [[3, DH]]"), "3 (electric), DH (hand) cannot move together"),
        (signal("z: {at: ij, into: J, kind: shunting}"), "c and z stand at ij"),
        (signal("z: {at: ij, into: J, kind: limit}"), "c and z stand at ij"),
        (signal("z: {at: w, into: C, kind: distant}"), "H and z stand at w"),
        (signal("z: {at: l, into: D, kind: distant}"), "z meets a facing point or an end"),
        (signal("z: {at: w, into: A, kind: distant}"), "z meets a facing point or an end"),
        (signal("z: {at: West, kind: distant}"), "z meets a facing point or an end"),
        (signal("z: {at: df, kind: limit}"), "does not say which way it faces"),
        (signal("z: {at: df, into: F, kind: low}"), "distant or limit, not low"),
        ((STARTER, f"{STARTER}, exit_zone: -1"), "greater than or equal to 0"),
        ((STARTER, f"{STARTER}, exit_zone: 50m"), "must be a number"),
        (key("omit_routes: [a-cc]"), "there is no route a-cc; did you mean a-c?"),
        (key("omit_routes: a-c"), "must be a list"),
        (key("omit_routes: [H-E]\nthrough: [H-E]"), "TAB-9: route H-E is in `omit_routes`"),
        (key("omit_routes: [a-c]\nlocal_control: {dm: [a-c]}"), "TAB-9"),
        (key("through: [H-East]"), "H-East is a chain of routes; list H-E, E-East"),
        (key("through: [a-c]"), "a-c is a shunting route, which never sets itself"),
        (key("aspects: all"), "must be basic or full"),
        (key("point_indicators: 2"), "must be true or false"),
        (key("timers: {shunting: 30}"), "write it with a unit"),
    ],
)
def test_one_mistake_is_one_fault_with_its_line_and_cause(change, said):
    text = edited(YARD, change)
    (fault,) = faults(text)
    assert said in str(fault)
    assert (fault.file, fault.line) == ("test.yaml", place_of(text, change[1]))


def test_a_derailer_that_guards_no_train_route_is_noted():
    behind_a_signal = {"derailers.DZ": "{at: Stub, protects: V}"}
    notes = [note.cause for note in parse_station(YARD, overrides=behind_a_signal).notes]
    assert any("no train route needs derailer DZ on the rail" in note for note in notes)


def test_an_etcs_station_has_no_distant_signal():
    text = edited(YARD, signal("z: {at: West, into: A, kind: distant}"))
    assert parse_station(text).warnings == ()
    (fault,) = faults(text, {"signalling": "etcs-l2"})
    assert ("has no aspects" in fault.cause, fault.line) == (True, line_of(text, "  z:"))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ((DERAILER, "DH: {at: Stub, protects: V}"), "lies at a buffer"),
        (signal("z: {at: t2, into: II, kind: limit}"), None),
        (signal("z: {at: r3, into: U, kind: limit}"), "no shunting route ends at the limit z"),
        (signal("z: {at: Depot, into: U, kind: shunting}"), "no route starts at signal z"),
        ((LIMIT, f"{LIMIT[:-1]}, exit_zone: 5}}"), "L is no main signal"),
        ((STARTER, f"{STARTER}, exit_zone: 150, shared: true"), "`shared` has no effect"),
        (key("timers: {shunting: 16s}"), "make it 17s or more"),
        (key("timers: {shunting: 17s}"), None),
    ],
)
def test_a_warning_has_its_line_and_cause(change, said):
    text = edited(YARD, change)
    found = [(said in str(each), each.line) for each in parse_station(text).warnings]
    assert found == ([(True, place_of(text, change[1]))] if said else [])


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"point_indicators": "true", "points.2.drive": "electric"}, "no point is hydraulic"),
        ({"aspects": "full", "signalling": "etcs-l2"}, "aspects has no effect"),
        ({"signals.z": "{at: West, into: A, kind: shunting}"}, "meets low signal z before any"),
        ({"points.2.speed": "15"}, "no aspect tells a driver of less than 30"),
        ({"tracks.J.section": "I"}, "nothing shows when a move passes it"),
        ({"derailers.DW": "{at: West, protects: A}"}, "line West reaches DW without passing"),
        (
            {"signals.L": "{at: West, kind: limit}", "ends.West.direction": "in"},
            "SHN-2: nothing keeps the trains of line West off b-L, p-L",
        ),
        (
            {
                "tracks.A.ends": "[v, w]",
                "tracks.A0": "{ends: [West, v]}",
                "signals.z": "{at: West, into: A0, kind: distant}",
            },
            "distant signal z stands outside the approach zone of H",
        ),
    ],
)
def test_a_setting_that_cannot_be_meant_is_warned_of(overrides, said):
    assert any(said in each.cause for each in parse_station(YARD, overrides=overrides).warnings)


@pytest.mark.parametrize(("metres", "count"), [("0", 1), ("49", 1), ("50", 0)])
def test_an_exit_zone_under_the_usual_length_is_noted(metres, count):
    notes = parse_station(YARD, overrides={"signals.E.exit_zone": metres}).notes
    assert sum(f"overrun of more than {metres} m" in note.cause for note in notes) == count
