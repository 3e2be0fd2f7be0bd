"""Which routes one `set` takes across intermediate signals (RTE-13)."""

from support.layouts import LOOP, edited, station
from vialibera.railway.table.chains import MOST_ROUTES, derive_chains

STARTERS = (
    "signals:\n  S1: {at: e1, into: Q, kind: starter}\n  S2: {at: e2, into: Q, kind: starter}"
)
TWO_TRACKS = edited(LOOP, ("signals:", STARTERS))


def chains(loaded):
    derived = derive_chains(loaded.spec, loaded.routes)
    return {name: [link.route.name for link in links] for name, links in derived.items()}


def row(*signals, end="L"):
    """Plain track, with each (name, kind) at a joint of its own."""
    joints = [*(f"j{n}" for n in range(len(signals))), end]
    tracks = [f"T{n}: {{ends: [{joints[n]}, {joints[n + 1]}]}}" for n in range(len(signals))]
    posts = [f"{s}: {{at: j{n}, into: T{n}, kind: {kind}}}" for n, (s, kind) in enumerate(signals)]
    ends = f"ends: {{j0: {{kind: line}}, {end}: {{kind: line}}}}"
    return station(f"tracks: {{{', '.join(tracks)}}}\nsignals: {{{', '.join(posts)}}}\n{ends}")


def test_the_fewest_reversed_points_come_before_the_shortest_way():
    long = {"tracks.I.length": "900"}
    assert chains(station(TWO_TRACKS, **long)) == {"H-LE": ["H-S1", "S1-LE"]}
    crossed = edited(TWO_TRACKS, ("normal: e1, reverse: e2", "normal: e2, reverse: e1"))
    assert chains(station(crossed, **long)) == {"H-LE": ["H-S2", "S2-LE"]}


def test_routes_that_cannot_be_set_together_make_no_chain():
    crossed = edited(TWO_TRACKS, ("normal: e1, reverse: e2", "normal: e2, reverse: e1"))
    assert chains(station(crossed, coupled="[[P, Q]]")) == {}


def test_a_route_keeps_its_name_even_when_it_is_omitted():
    one_starter = edited(LOOP, ("signals:", "signals:\n  S1: {at: e1, into: Q}"))
    assert chains(station(one_starter)) == {}
    assert chains(station(one_starter, omit_routes="[H-LE]")) == {}
    assert chains(station(TWO_TRACKS, omit_routes="[H-S1]")) == {"H-LE": ["H-S2", "S2-LE"]}


def test_a_chain_has_a_greatest_length():
    found = chains(row(*((f"S{n}", "inner") for n in range(MOST_ROUTES + 1))))
    assert (len(found["S1-L"]), "S0-L" in found) == (MOST_ROUTES, False)


def test_a_chain_stays_in_its_station_and_in_its_class():
    found = chains(row(("H", "home"), ("S", "starter"), ("K", "home")))
    assert found == {"H-K": ["H-S", "S-K"]}
    assert chains(row(("a", "shunting"), ("b", "shunting"), ("S", "inner"))) == {
        "a-S": ["a-b", "b-S"]
    }


def test_a_name_that_two_chains_would_share_is_given_to_neither():
    found = chains(row(*((name, "inner") for name in ("A", "A-B", "X", "B-C")), end="C"))
    assert "A-B-C" not in found
    assert found["A-X"] == ["A-A-B", "A-B-X"]
