import json
from itertools import combinations

import pytest

from support import STATIONS, need_shared
from support.layouts import BORGO, LOOP, edited, station, warnings
from vialibera.bench.corridor import corridor_text
from vialibera.formats.tables.comparing import compare_tables
from vialibera.formats.tables.stated import StatedRoute, StatedTable
from vialibera.hunt.layouts import random_station_text
from vialibera.railway import load_station, parse_station, table_json
from vialibera.railway.table.rows import ExitZone

# Signal S has 30 m of track, a facing point and 200 m of track beyond it.
EXIT = """
tracks:
  A: {ends: [LW, h]}
  I: {ends: [h, s]}
  Z: {ends: [s, z], length: 30}
  B: {ends: [n, LE], length: 200}
points:
  P: {tip: z, normal: n, reverse: LB, length: 40}
signals:
  H: {at: h, into: I, kind: home}
  S: {at: s, into: Z, kind: starter}
ends: {LW: {kind: line}, LE: {kind: line}, LB: {kind: line}}
"""

# The route from H runs straight over P; `{beyond}` is what lies on P's other leg.
FLANK = """
tracks:
  A: {{ends: [LW, h]}}
  F: {{ends: [f, g]}}
points:
  P: {{tip: h, normal: LE, reverse: f}}
  {beyond}
signals:
  H: {{at: h, into: P}}
  {signal}
ends: {{LW: {{kind: line}}, LE: {{kind: line}}, {ends}}}
"""


def flank(beyond, signal="", ends="xy", **overrides):
    ends = ", ".join(f"{name}: {{kind: siding}}" for name in ends)
    return station(FLANK.format(beyond=beyond, signal=signal, ends=ends), **overrides)


def test_the_reference_table_is_derived():
    expected = json.loads((STATIONS / "borgo-alto.table.json").read_text())
    borgo = parse_station(BORGO)
    assert table_json(borgo.routes) == expected
    assert borgo.warnings == ()


def test_gretz_gives_174_routes_that_cover_the_published_ones():
    gretz = load_station(need_shared("stations/gretz/gretz.yaml"))
    published = json.loads(need_shared("stations/gretz/published-routes.json").read_text())
    assert (len(gretz.routes), len(published)) == (174, 121)

    def chains(signal, wanted, points, length=1):
        for route in gretz.routes.values():
            if route.origin == signal and route.points.items() <= wanted["points"].items():
                so_far = points | route.points
                if route.destination == wanted["destination"] and so_far == wanted["points"]:
                    yield length
                elif length < 8:
                    yield from chains(route.destination, wanted, so_far, length + 1)

    lengths = [min(chains(wanted["origin"], wanted, {})) for wanted in published]
    assert lengths.count(1) == 82

    stated = [StatedRoute(f"r{line}", line, **one) for line, one in enumerate(published)]
    differences = compare_tables(gretz, StatedTable("published", tuple(stated)))
    assert sum("equals the chain" in one.text for one in differences) == 39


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


CROSSED = ("normal: e1, reverse: e2", "normal: e2, reverse: e1")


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


@pytest.mark.parametrize(
    ("changes", "overrides", "zone"),
    [
        ([], {}, ("Z", "P")),
        ([("length: 30", "length: 50")], {}, ("Z",)),
        ([("length: 30", "length: 49.9")], {}, ("Z", "P")),
        ([("kind: starter", "shared: true")], {}, ("Z", "P", "B")),
        ([], {"signalling": "etcs-l2"}, ("Z", "P", "B")),
        ([], {"protection.exit_zones": "false"}, ()),
    ],
)
def test_tab_3_exit_zone_lengths(changes, overrides, zone):
    assert station(edited(EXIT, *changes), **overrides).routes["H-S"].exit_zone == zone


TRAILING = ("tip: z, normal: n, reverse: LB", "tip: n, normal: LB, reverse: z")


def test_tab_4_a_facing_point_is_normal_and_a_trailing_one_is_set_for_the_route():
    assert station(EXIT).routes["H-S"].exit_needs == {"P": "normal"}
    assert station(edited(EXIT, TRAILING)).routes["H-S"].exit_needs == {"P": "reverse"}


def coupled_with_the_path(*changes, entry="reverse: h, normal: y"):
    text = edited(
        EXIT,
        ("  I: {ends: [h, s]}\n", ""),
        ("points:", f"coupled: [[O, P]]\npoints:\n  O: {{tip: s, {entry}}}"),
        ("into: I", "into: O"),
        ("ends: {LW", "ends: {y: {kind: siding}, LW"),
        *changes,
    )
    return station(text)


def test_tab_4_a_coupled_facing_point_lies_as_the_route_needs_it():
    route = coupled_with_the_path(("kind: starter", "shared: true")).routes["H-S"]
    assert route.needs == {"O": "reverse", "P": "reverse"}
    assert route.exit_zone == ("Z", "P")


def test_tab_4_the_path_outranks_a_coupled_trailing_point():
    loaded = coupled_with_the_path(TRAILING, entry="normal: h, reverse: y")
    route = loaded.routes["H-S"]
    assert (route.needs, route.exit_needs) == ({"O": "normal", "P": "normal"}, {})
    assert "TAB-4: trailing point P is not set reverse" in warnings(loaded)


def test_tab_4_a_hand_point_is_never_needed_reversed():
    loaded = station(edited(EXIT, TRAILING, ("length: 40", "drive: hand")))
    assert loaded.routes["H-S"].needs == {}
    assert loaded.routes["H-S"].exit_zone == ("Z", "P")
    assert "it has no motor (H-S)" in warnings(loaded)


def test_an_exit_zone_that_runs_into_its_own_path_gives_way():
    loaded = station("""
tracks: {A: {ends: [L, h]}, O: {ends: [n, r]}}
points: {P: {tip: h, normal: n, reverse: r}}
signals: {H: {at: h, into: P}, S: {at: r, into: P}}
ends: {L: {kind: line}}
""")
    assert loaded.routes["H-S"].needs == {"P": "normal"}
    assert "TAB-4" in warnings(loaded)
    assert "S-L" in loaded.routes["H-S"].conflicts


@pytest.mark.parametrize(
    ("beyond", "signal", "needed"),
    [
        ("Q: {tip: x, normal: y, reverse: g}", "", {"Q": "normal"}),
        ("Q: {tip: x, normal: g, reverse: y}", "", {"Q": "reverse"}),
        ("Q: {tip: x, normal: g, reverse: y}", "W: {at: g, into: F}", {}),
        ("Q: {tip: x, normal: g, reverse: y}", "E: {at: g, into: Q}", {"Q": "reverse"}),
        ("Q: {tip: g, normal: x, reverse: y}", "", {}),
    ],
)
def test_tab_5_the_flank_search(beyond, signal, needed):
    route = flank(beyond, signal).routes["H-LE"]
    assert route.needs == {"P": "normal", **needed}
    assert route.held_until == dict.fromkeys(route.needs, "P")


SPLIT = """Q: {tip: g, normal: a, reverse: b}
  R: {tip: v, normal: a, reverse: w}
  T: {tip: x, normal: y, reverse: b}"""


def test_tab_5_a_tip_splits_the_search():
    needs = flank(SPLIT, ends="vwxy").routes["H-LE"].needs
    assert needs == {"P": "normal", "R": "reverse", "T": "normal"}
    unprotected = flank(SPLIT, ends="vwxy", **{"protection.flank": "false"})
    assert unprotected.routes["H-LE"].needs == {"P": "normal"}


@pytest.mark.parametrize(
    ("overrides", "needed", "why"),
    [
        ({"coupled": "[[R, T]]"}, {}, "another flank asks for it the other way"),
        ({"coupled": "[[R, P]]"}, {"R": "normal", "T": "normal"}, "needs it the other way"),
        ({"points.R.drive": "hand"}, {"T": "normal"}, "it has no motor"),
        ({"points.R.drive": "spring"}, {"T": "normal"}, "it has no motor"),
    ],
)
def test_tab_5_dropped_demands_are_warned_of(overrides, needed, why):
    loaded = flank(SPLIT, ends="vwxy", **overrides)
    assert loaded.routes["H-LE"].needs == {"P": "normal", **needed}
    assert "TAB-5: flank point R is not set reverse to protect P" in warnings(loaded)
    assert why in warnings(loaded)


def test_tab_5_the_exit_zone_outranks_a_flank_demand_of_the_path():
    loaded = station(edited(LOOP, ("signals:", "signals:\n  S: {at: e1, into: Q}"), CROSSED))
    # The flank of P asks for Q at its reverse leg, and so does the exit zone.
    assert loaded.routes["H-S"].path_needs == {"P": "normal", "Q": "reverse"}
    loaded = station("""
tracks: {I: {ends: [n, s]}}
points:
  P: {tip: LW, normal: n, reverse: f}
  Q: {tip: x, normal: f, reverse: y}
  R: {tip: s, normal: LE, reverse: z}
coupled: [[Q, R]]
signals: {H: {at: LW, into: P}, S: {at: s, into: R}}
ends: {LW: &l {kind: line}, LE: *l, x: &s {kind: siding}, y: *s, z: *s}
""")
    route = loaded.routes["H-S"]
    assert (route.path_needs, route.exit_needs) == ({"P": "normal"}, {"Q": "normal", "R": "normal"})
    assert "flank point Q is not set reverse to protect P" in warnings(loaded)


# The route from H runs over P, and then over diamond X. Q and R lie on the track that X crosses.
DIAMOND = """
tracks: {F: {ends: [f, g]}, G: {ends: [c, q]}}
diamonds: {X: {a: [n, LE], b: [c, d]}}
points:
  P: {tip: LW, normal: n, reverse: f}
  Q: {tip: t, normal: q, reverse: u}
  R: {tip: v, normal: w, reverse: d}
  T: {tip: x, normal: y, reverse: g}
signals:
  H: {at: LW, into: P}
ends: {LW: &l {kind: line}, LE: *l, t: &s {kind: siding}, u: *s, v: *s, w: *s, x: *s, y: *s}
"""


def test_tab_5_a_diamond_is_protected_from_both_sides():
    route = station(DIAMOND).routes["H-LE"]
    assert route.needs == {"P": "normal", "Q": "reverse", "R": "normal", "T": "normal"}
    assert route.held_until == {"P": "P", "T": "P", "Q": "X", "R": "X"}
    assert route.flank_area == ("F", "G")


def test_tab_5_a_diamond_in_the_exit_zone_is_protected_too():
    route = station(edited(DIAMOND, ("signals:", "signals:\n  S: {at: n, into: X}"))).routes["H-S"]
    assert route.exit_needs == {"Q": "reverse", "R": "normal"}
    # TAB-8 covers the flanks of the path only.
    assert route.flank_area == ("F",)


@pytest.mark.parametrize(
    ("coupled", "needed", "dropped"),
    [
        (
            "[[Q, T]]",
            {"Q": "reverse", "R": "normal", "T": "reverse"},
            "T is not set normal to protect P: a diamond's flank needs it the other way",
        ),
        (
            "[[Q, P]]",
            {"Q": "normal", "R": "normal", "T": "normal"},
            "Q is not set reverse to protect X: the route or its exit zone needs it the other way",
        ),
        ("[[Q, R]]", {"T": "normal"}, "Q is not set reverse to protect X: another flank asks"),
        ("[[Q, R, T]]", {}, "T is not set normal to protect P: another flank asks"),
    ],
)
def test_tab_5_a_diamond_ranks_below_the_path_and_above_a_point(coupled, needed, dropped):
    loaded = station(DIAMOND, coupled=coupled)
    assert loaded.routes["H-LE"].needs == {"P": "normal", **needed}
    assert dropped in warnings(loaded)


GUARD = "Q: {tip: x, normal: y, reverse: g}"


@pytest.mark.parametrize(
    ("beyond", "signal", "overrides", "area"),
    [
        (GUARD, "", {}, ("F",)),
        (GUARD, "W: {at: g, into: F}", {}, ("F",)),
        (GUARD, "W: {at: f, into: P}", {}, ()),
        # Nothing guards that way, so nothing lies between.
        ("Q: {tip: g, normal: x, reverse: y}", "", {}, ()),
        ("Q: {tip: g, normal: x, reverse: y}", "W: {at: x, into: Q}", {}, ("F", "Q")),
        # Only a part of the section lies between.
        (GUARD, "", {"tracks.F.section": "Q"}, ()),
        (GUARD, "", {"tracks.F.section": "P"}, ()),
        # A route ends in F, so trains stand there.
        (GUARD, "E: {at: g, into: Q}", {}, ()),
        (GUARD, "", {"protection.flank_area": "false"}, ()),
        (GUARD, "", {"protection.flank": "false"}, ()),
    ],
)
def test_tab_8_the_flank_area(beyond, signal, overrides, area):
    assert flank(beyond, signal, **overrides).routes["H-LE"].flank_area == area


# Behind S lie 100 m of track and a point of 60 m, whose legs lead to 500 m and 300 m more.
APPROACH = """
tracks:
  A: {ends: [LA, a], length: 500}
  B: {ends: [LB, b], length: 300}
  C: {ends: [c, s]}
  D: {ends: [s, LE]}
points: {P: {tip: c, normal: a, reverse: b}}
signals:
  S: {at: s, into: D}
ends: {LA: {kind: line}, LB: {kind: line}, LE: {kind: line}}
"""


@pytest.mark.parametrize(
    ("distance", "signal", "zone"),
    [
        ("100", "", "C"),
        ("100.5", "", "CP"),
        ("160", "", "CP"),
        ("161", "", "ABCP"),
        ("1200", "H: {at: a, into: P}", "BCP"),
        ("1200", "H: {at: c, into: C}", "C"),
        ("1200", "W: {at: c, into: P}", "ABCP"),
    ],
)
def test_rte_8_the_approach_zone(distance, signal, zone):
    loaded = station(
        edited(APPROACH, ("signals:", f"signals:\n  {signal}")), approach_distance=distance
    )
    assert sorted(loaded.routes["S-LE"].approach) == list(zone)


def test_lvx_1_a_route_lists_the_crossings_of_its_exit_zone():
    loaded = station(EXIT, level_crossings="{PL: {sections: [Z]}}")
    assert (loaded.routes["H-S"].crossings, loaded.routes["H-S"].exit_crossings) == ((), ("PL",))


def test_a_crossover_is_held_until_its_second_point_is_passed():
    route = parse_station(BORGO).routes["H1-E2"]
    assert route.held_until == {"1a": "1b", "1b": "1b", "3a": "3a", "3b": "3a"}
    assert (route.rear_section, route.speed_kmh) == ("A1", 60)


def test_rte_7_an_onward_route_leaves_another_exit_zone():
    routes = station(edited(EXIT, ("kind: starter", "shared: true"))).routes
    assert routes["H-S"].conflicts == frozenset()
    assert routes["H-S"].other_exits == (ExitZone(("S-LB",), ("Z", "P"), {"P": "reverse"}),)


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


def test_a_signal_inside_a_section_is_warned_of_and_its_routes_conflict():
    loaded = station(edited(EXIT, ("length: 30", "section: I")))
    assert "signal S stands inside section I" in warnings(loaded)
    assert "S-LE" in loaded.routes["H-S"].conflicts


def test_pnt_4_a_spring_point_is_trailed_as_it_lies():
    routes = load_station(STATIONS / "pian-del-gelso.yaml").routes
    assert list(routes) == ["E1-LE", "HE-W2", "HW-E1", "W2-LW"]
    assert (routes["E1-LE"].points["2"], routes["E1-LE"].needs["2"]) == ("reverse", "normal")
    assert {route.speed_kmh for route in routes.values()} == {30}
    assert "HE-W2" not in routes["HW-E1"].conflicts


def test_the_junction_has_its_slip_diamond_and_bay():
    routes = load_station(STATIONS / "tre-querce.yaml").routes
    assert routes["H5-J1"].sections == ("C5", "DS", "1a", "11", "D1")
    assert routes["H1-BV"].ends_at == "buffer"
    assert routes["XE1-LB1"].speed_kmh == 100
    assert "H4-J4" in routes["XE1-LB1"].conflicts
    assert "H6-J4" not in routes["XE1-LB1"].conflicts


@pytest.mark.parametrize("routes", [20, 200, 2000])
def test_a_corridor_has_about_the_routes_asked_for(routes):
    loaded = parse_station(corridor_text(routes))
    assert abs(len(loaded.routes) - routes) <= 16
    assert loaded.warnings == ()
    # Conflicts are local, so their number grows with the routes and not with their square.
    assert max(len(route.conflicts) for route in loaded.routes.values()) < 60


def conflict_by_the_rule(one, other):
    def held(route, against):
        if route.destination == against.origin:
            return {*route.sections, *route.line_sections}, route.path_needs
        return {*route.sections, *route.line_sections, *route.exit_zone}, route.needs

    (sections, needs), (other_sections, other_needs) = held(one, other), held(other, one)
    opposed = any(needs[point] != other_needs[point] for point in needs.keys() & other_needs)
    return opposed or bool(sections & other_sections)


@pytest.mark.parametrize("first_seed", range(0, 300, 100))
def test_random_stations_keep_the_rules(first_seed):
    for seed in range(first_seed, first_seed + 100):
        assert random_station_text(seed) == random_station_text(seed)
        loaded = parse_station(random_station_text(seed))
        assert loaded.routes
        for route in loaded.routes.values():
            assert route.path_needs.items() | route.exit_needs.items() == route.needs.items()
            assert route.held_until.keys() == route.path_needs.keys() >= route.points.keys()
            for point in route.points:
                last = route.sections.index(route.held_until[point])
                assert last >= route.sections.index(loaded.layout.pieces[point].section)
            for point, position in route.needs.items():
                assert position == "normal" or loaded.spec.points[point].has_motor
                assert {route.needs[other] for other in loaded.layout.group_of(point)} == {position}
        for one, other in combinations(loaded.routes.values(), 2):
            expected = conflict_by_the_rule(one, other)
            assert (other.name in one.conflicts) == (one.name in other.conflicts) == expected
