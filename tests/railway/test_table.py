"""Whole control tables: shipped, published and random ones."""

import json
from itertools import combinations

import pytest

from support import STATIONS, need_shared
from support.layouts import BORGO, EXIT, edited, station, warnings
from vialibera.bench.corridor import corridor_text
from vialibera.formats.tables.comparing import compare_tables
from vialibera.formats.tables.stated import StatedRoute, StatedTable
from vialibera.hunt.layouts import random_station_text
from vialibera.railway import load_station, parse_station, table_json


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


def test_a_crossover_is_held_until_its_second_point_is_passed():
    route = parse_station(BORGO).routes["H1-E2"]
    assert route.held_until == {"1a": "1b", "1b": "1b", "3a": "3a", "3b": "3a"}
    assert (route.rear_section, route.speed_kmh) == ("A1", 60)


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
