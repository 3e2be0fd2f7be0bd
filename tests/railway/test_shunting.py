"""Shunting routes, derailers and omitted routes in the table (SHN-1, SHN-2, PNT-6, TAB-9)."""

import pytest

from support.layouts import EXIT, LOOP, station, warnings
from vialibera.railway import table_json

# P leads to track I, and to the siding V. `{signals}` and `{derailers}` are added.
YARD = """
tracks:
  A: {{ends: [LW, a], length: 1200}}
  C: {{ends: [a, c]}}
  I: {{ends: [i, e]}}
  B: {{ends: [e, LE]}}
  F: {{ends: [f, g]}}
  V: {{ends: [g, Yard]}}
points: {{P: {{tip: c, normal: i, reverse: f}}}}
derailers: {{{derailers}}}
signals:
  H: {{at: a, into: C, kind: home}}
  m: {{at: c, into: P, kind: shunting}}
  {signals}
ends:
  LW: {{kind: line, direction: in}}
  LE: {{kind: line, direction: out}}
  Yard: {{kind: siding}}
"""
STARTER = "S: {at: e, into: B, kind: starter}"


def yard(*signals, derailers="", **overrides):
    return station(YARD.format(signals="\n  ".join(signals), derailers=derailers), **overrides)


def shunting(loaded):
    return [name for name, route in loaded.routes.items() if route.is_shunting]


@pytest.mark.parametrize(
    ("signals", "routes"),
    [
        ([], ["m-Yard"]),
        ([STARTER], ["m-S", "m-Yard"]),
        ([STARTER, "n: {at: e, into: B, kind: shunting}"], ["m-Yard", "m-n"]),
        (["L: {at: e, into: B, kind: limit}"], ["m-L", "m-Yard"]),
        (["L: {at: LE, kind: limit}"], ["m-L", "m-Yard"]),
        (["L: {at: e, into: I, kind: limit}"], ["m-Yard"]),
        (["D: {at: i, into: I, kind: distant}", STARTER], ["m-S", "m-Yard"]),
    ],
)
def test_shn_1_where_a_shunting_route_ends(signals, routes):
    assert shunting(yard(*signals)) == routes


def test_shn_2_it_has_no_exit_zone_flank_or_line_and_only_it_has_a_class():
    loaded = yard(STARTER, derailers="D: {at: g, protects: F}")
    move, train = loaded.routes["m-S"], loaded.routes["H-S"]
    assert (move.needs, move.exit_zone, move.flank_area, move.lines) == (
        {"P": "normal"},
        (),
        (),
        (),
    )
    assert (train.needs, train.exit_zone) == ({"P": "normal", "D": "normal"}, ("B",))
    assert move.conflicts == {"H-S", "m-Yard"}
    rows = table_json(loaded.routes)["routes"]
    assert (rows["m-S"]["class"], "class" in rows["H-S"]) == ("shunting", False)


def test_shn_5_a_train_route_lists_the_low_signals_that_face_it():
    beside, opposed = "n: {at: a, into: C, kind: shunting}", "o: {at: i, into: P, kind: shunting}"
    assert yard(beside, opposed).routes["H-LE"].low_signals == {"n": None, "m": "C"}


@pytest.mark.parametrize(
    ("signal", "derailer", "needed", "area"),
    [
        ("", "D: {at: g, protects: F}", {"D": "normal"}, ("F",)),
        ("", "D: {at: f, protects: P}", {"D": "normal"}, ()),
        ("", "D: {at: g, protects: F, drive: hand}", {"D": "normal"}, ("F",)),
        # It keeps vehicles out of the siding, not in it.
        ("", "D: {at: g, protects: V}", {}, ()),
        ("n: {at: g, into: F, kind: shunting}", "D: {at: g, protects: F}", {"D": "normal"}, ("F",)),
        ("n: {at: g, into: F, kind: shunting}", "D: {at: Yard, protects: V}", {}, ("F",)),
        ("n: {at: g, into: F, kind: limit}", "D: {at: Yard, protects: V}", {"D": "normal"}, "FV"),
    ],
)
def test_tab_5_a_derailer_or_a_low_signal_closes_the_flank(signal, derailer, needed, area):
    route = yard(signal, derailers=derailer).routes["H-LE"]
    assert (route.needs, route.flank_area) == ({"P": "normal", **needed}, tuple(area))


@pytest.mark.parametrize("protects", ["F", "V"])
def test_pnt_6_a_route_over_a_derailer_needs_it_reverse(protects):
    route = yard(derailers=f"D: {{at: g, protects: {protects}}}").routes["m-Yard"]
    assert route.points == {"P": "reverse", "D": "reverse"}
    assert route.held_until["D"] == protects
    assert shunting(yard(derailers=f"D: {{at: g, protects: {protects}, drive: hand}}")) == []


def test_pnt_6_a_derailer_may_be_coupled_with_its_point():
    loaded = yard(STARTER, derailers="D: {at: g, protects: F}", coupled="[[P, D]]")
    assert loaded.routes["m-S"].needs == {"P": "normal", "D": "normal"}


@pytest.mark.parametrize(
    ("derailer", "metres", "needs"),
    [
        ("{at: z, protects: Z}", "30", {}),
        ("{at: z, protects: Z}", "31", {"D": "reverse", "P": "normal"}),
        ("{at: s, protects: Z}", "30", {"D": "reverse"}),
    ],
)
def test_an_exit_zone_takes_a_derailer_that_it_reaches_off_the_rail(derailer, metres, needs):
    loaded = station(EXIT, **{"derailers.D": derailer, "signals.S.exit_zone": metres})
    assert loaded.routes["H-S"].exit_needs == needs


def test_a_hand_derailer_in_an_exit_zone_is_warned_of():
    loaded = station(EXIT, **{"derailers.D": "{at: z, protects: Z, drive: hand}"})
    assert "TAB-4: derailer D is not set reverse in an exit zone" in warnings(loaded)


def test_tab_9_an_omitted_route_leaves_the_others_their_names():
    routes = station(LOOP, omit_routes="[H-LE]").routes
    assert list(routes) == ["H-LE/2"]
    assert (routes["H-LE/2"].sections[1], routes["H-LE/2"].conflicts) == ("II", frozenset())
