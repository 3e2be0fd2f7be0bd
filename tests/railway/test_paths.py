"""Which routes exist, and their names (TAB-1, TAB-2, TAB-7)."""

import pytest

from support.layouts import BORGO, CROSSED, EXIT, LOOP, edited, station, warnings
from vialibera.railway import parse_station


def test_tab_1_a_route_ends_at_the_next_signal_that_faces_its_way():
    routes = station(edited(EXIT, ("signals:", "signals:\n  W: {at: s, into: I}"))).routes
    assert list(routes) == ["H-S", "S-LB", "S-LE", "W-LW"]


@pytest.mark.parametrize(
    ("change", "from_starter"),
    [
        (("LB: {kind: line}", "LB: {kind: siding}"), ["S-LE"]),
        (("LB: {kind: line}", "LB: {kind: buffer}"), ["S-LE"]),
        (("LB: {kind: line}", "LB: {kind: line, direction: in}"), ["S-LE"]),
        (("LB: {kind: line}", "LB: {kind: line, direction: out}"), ["S-LB", "S-LE"]),
        (("length: 40", "drive: hand"), ["S-LE"]),
        (("length: 40", "drive: spring"), ["S-LE"]),
        (("length: 40", "drive: hydraulic"), ["S-LB", "S-LE"]),
    ],
)
def test_tab_1_forbidden_paths(change, from_starter):
    assert list(station(edited(EXIT, change)).routes) == ["H-S", *from_starter]


def test_tab_1_only_a_starter_may_not_run_to_a_buffer():
    text = edited(EXIT, ("LB: {kind: line}", "LB: {kind: buffer}"), ("starter", "inner"))
    assert station(text).routes["S-LB"].ends_at == "buffer"


def test_tab_1_coupled_points_lie_alike():
    crossed = edited(LOOP, ("normal: e1, reverse: e2", "normal: e2, reverse: e1"))
    assert len(station(crossed).routes) == 2
    assert station(f"{crossed}coupled: [[P, Q]]").routes == {}


def test_a_signal_that_faces_an_end_only_closes_routes():
    loaded = station(edited(EXIT, ("signals:", "signals:\n  X: {at: LE}")))
    assert list(loaded.routes) == ["H-S", "S-LB", "S-X"]
    assert loaded.routes["S-X"].exit_zone == ()
    assert not any(wire.element == "X" for wire in loaded.wires.values())


def test_a_balloon_loop_terminates_without_passing_its_point_twice():
    loaded = station("""
tracks: {A: {ends: [L, h]}, O: {ends: [n, r]}}
points: {P: {tip: h, normal: n, reverse: r}}
signals: {H: {at: h, into: P}}
ends: {L: {kind: line}}
""")
    assert loaded.routes == {}
    assert "no route starts at signal H" in warnings(loaded)


def test_a_ring_gives_a_route_back_to_its_own_signal():
    ring = station("""
tracks: {A: {ends: [a, b], length: 10}, B: {ends: [b, a], length: 10}}
signals: {S: {at: a, into: A}}
ends: {}
""").routes["S-S"]
    assert ring.sections == ring.exit_zone == ("A", "B")
    assert ring.conflicts == frozenset()


def test_a_path_longer_than_the_python_stack():
    tracks = "\n".join(f"  T{n}: {{ends: [j{n}, j{n + 1}]}}" for n in range(3000))
    rest = "signals: {S: {at: j0, into: T0}}\nends: {j0: {kind: line}, j3000: {kind: line}}"
    route = station(f"tracks:\n{tracks}\n{rest}").routes["S-j3000"]
    assert len(route.sections) == 3000
    assert route.rear_section is None


@pytest.mark.parametrize(
    ("changes", "first"),
    [
        ([("[w1, e1]", "[w1, e1], length: 900")], "I"),
        ([CROSSED, ("[w1, e1]", "[w1, e1], length: 900")], "II"),
        ([CROSSED], "I"),
        ([CROSSED, ("[w1, e1]", "[w1, e1], section: Z")], "II"),
    ],
)
def test_tab_2_fewest_reversed_then_shortest_then_by_name(changes, first):
    routes = station(edited(LOOP, *changes)).routes
    assert list(routes) == ["H-LE", "H-LE/2"]
    assert routes["H-LE"].sections[1] == first


def test_tab_7_a_departure_ends_at_the_outer_opposite_home_board():
    text = edited(BORGO, ("signals:", "signals:\n  J: {at: f1, into: 2a, kind: home}"))
    route = parse_station(text, overrides={"signalling": "etcs-l2"}).routes["E1-LE1"]
    assert (route.destination, route.ends_at, route.exit_zone) == ("LE1", "line", ())
    assert (route.sections, route.line_sections) == (("2a", "C1"), ("B1",))
    assert parse_station(text).routes["E1-LE1"].sections == ("2a", "C1", "B1")


def test_tab_7_a_crossing_outside_the_board_stays_on_the_route():
    overrides = {"signalling": "etcs-l2", "level_crossings.PL1.sections": "[B1]"}
    loaded = parse_station(BORGO, overrides=overrides)
    assert loaded.routes["E1-LE1"].crossings == ("PL1",)
    assert "outside the home board H3" in warnings(loaded)


def test_a_path_that_enters_a_section_twice_is_no_route():
    text = edited(LOOP, ("w2}", "w2, section: S}"), ("e2}", "e2, section: S}"))
    loaded = station(edited(text, ("[w1, e1]", "[w1, e1], section: S")))
    assert [route.sections for route in loaded.routes.values()] == [("S", "B")]
    assert "leaves section S and enters it again" in warnings(loaded)
