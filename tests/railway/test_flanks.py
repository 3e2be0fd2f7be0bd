"""Flank points and the flank area (TAB-5, TAB-8)."""

import pytest

from support.layouts import CROSSED, LOOP, edited, station, warnings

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
