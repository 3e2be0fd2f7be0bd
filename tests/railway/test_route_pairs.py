"""The charts never read the table's `conflicts`, so the two are compared here, pair by pair."""

import os

import pytest

from support import ROOT, STATIONS
from vialibera.railway import Logic, load_station
from vialibera.scenario import Rig

FILES = [*sorted(STATIONS.glob("*.yaml")), *sorted(ROOT.glob("scenarios/stations/*.yaml"))]
# All the pairs of a larger station take minutes, and are tried with VIALIBERA_PAIRS=all.
MOST_ROUTES = 100


def first_routes(station):
    routes = list(station.routes.values())
    is_whole = len(routes) <= MOST_ROUTES or os.environ.get("VIALIBERA_PAIRS") == "all"
    return routes if is_whole else routes[::27]


def moves_exit_zone(first, second):
    """RTE-7: an onward route may not move a point of the exit zone that is already held."""
    return second.origin == first.destination and any(
        second.needs.get(point, position) != position
        for point, position in first.exit_needs.items()
    )


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_the_second_route_is_refused_exactly_when_the_table_says_so(file):
    station = load_station(file)
    rig = Rig(station, Logic(station))
    wrong = []
    for first in first_routes(station):
        assert rig.command("dco", f"set {first.name}").accepted
        assert rig.run_for(30_000, lambda o=first.origin: not rig.interlocking.why(o)), first.name
        for second in station.routes.values():
            if second is first:
                continue
            answer = rig.command("dco", f"set {second.name}")
            rules = {reason.rule for reason in answer.reasons}
            if second.name in first.conflicts:
                right = "RTE-1" in rules
            else:
                right = "RTE-7" in rules if moves_exit_zone(first, second) else answer.accepted
            if not right:
                wrong.append(f"{second.name} after {first.name}: {rig.answer_text or 'accepted'}")
            if answer.accepted:
                free(rig, second)
        assert "proceed" in rig.interlocking.words("signal", first.origin)
        free(rig, first)
    assert wrong == []


def free(rig, route):
    assert rig.command("dco", f"cancel {route.name}").accepted
    assert rig.run_for(130_000, lambda: "idle" in rig.interlocking.words("route", route.name))
    # Points that were set going come to rest.
    rig.run_for(5_000)
