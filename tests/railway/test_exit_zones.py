"""Exit zones and their points (TAB-3, TAB-4)."""

import pytest

from support.layouts import EXIT, edited, station, warnings
from vialibera.railway.table.rows import ExitZone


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


def test_lvx_1_a_route_lists_the_crossings_of_its_exit_zone():
    loaded = station(EXIT, level_crossings="{PL: {sections: [Z]}}")
    assert (loaded.routes["H-S"].crossings, loaded.routes["H-S"].exit_crossings) == ((), ("PL",))


def test_rte_7_an_onward_route_leaves_another_exit_zone():
    routes = station(edited(EXIT, ("kind: starter", "shared: true"))).routes
    assert routes["H-S"].conflicts == frozenset()
    assert routes["H-S"].other_exits == (ExitZone(("S-LB",), ("Z", "P"), {"P": "reverse"}),)
