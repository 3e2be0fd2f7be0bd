import json
import math
import os
from itertools import combinations, pairwise

import pytest

from support import STATIONS, need_shared, run_cli
from support.topologies import (
    TOPOLOGIES,
    flat_yard,
    station_data,
    station_from,
    tangle,
    topology,
)
from vialibera.bench.corridor import corridor_text
from vialibera.drawing.diagram import lay_out
from vialibera.hunt.layouts import random_station_text
from vialibera.railway import load_station, parse_station

SHIPPED = sorted(STATIONS.glob("*.yaml"))
GRETZ = "stations/gretz/gretz.yaml"


def segments(diagram):
    lines = (line for lines in diagram.shapes.legs.values() for line in lines)
    return [segment for line in lines for segment in pairwise(line)]


def neighbours(items, extent):
    """The pairs of items whose extents along x meet."""
    open_items = []
    for item in sorted(items, key=extent):
        open_items = [other for other in open_items if extent(other)[1] >= extent(item)[0]]
        yield from ((other, item) for other in open_items)
        open_items.append(item)


def samples(segment):
    (x0, y0), (x1, y1) = segment
    steps = int(math.dist(*segment) / 3) + 1
    return [(x0 + (x1 - x0) * n / steps, y0 + (y1 - y0) * n / steps) for n in range(steps + 1)]


def crossings(diagram):
    """Counted afresh, and not with the diagram's own geometry."""

    def side(a, b, c):
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    return sum(
        side(a, b, c) * side(a, b, d) < -1e-6 and side(c, d, a) * side(c, d, b) < -1e-6
        for (a, b), (c, d) in neighbours(segments(diagram), lambda s: sorted((s[0][0], s[1][0])))
    )


def assert_connected(station, diagram):
    for name, piece in station.layout.pieces.items():
        lines = diagram.shapes.legs[name]
        ends = [lines[0][0], lines[0][-1]] if piece.kind == "track" else [x[-1] for x in lines]
        for joint, place in zip(piece.joints, ends, strict=True):
            assert place == pytest.approx(diagram.shapes.joints[joint], abs=0.01), (name, joint)
        assert len({line[0] for line in lines}) == 1


def assert_legible(station, diagram):
    def extent(item):
        return (
            [item.box.left, item.box.right] if hasattr(item, "box") else sorted(x for x, _ in item)
        )

    for pair in neighbours([*diagram.plates, *segments(diagram)], extent):
        plate, other = sorted(pair, key=lambda item: not hasattr(item, "box"))
        if hasattr(other, "box"):
            assert plate.box.bottom <= other.box.top or other.box.bottom <= plate.box.top, pair
        elif hasattr(plate, "box"):
            left, top, right, bottom = plate.box
            if min(y for _, y in other) < bottom + 3 and max(y for _, y in other) > top - 3:
                near = (
                    left - 3 < x < right + 3 and top - 3 < y < bottom + 3 for x, y in samples(other)
                )
                assert not any(near), pair
    named = {(plate.kind, plate.name) for plate in diagram.plates}
    spec = station.spec
    assert named >= {("signal", name) for name in spec.signals}
    assert named >= {("point", name) for name in spec.all_points}
    for box in (box for mark in diagram.marks if mark.kind == "derailer" for box in mark.boxes()):
        assert not [plate.name for plate in diagram.plates if plate.box.overlaps(box)]
    assert named >= {("end", name) for name in spec.ends}
    assert named >= {
        ("section", name) for name in station.layout.sections if name not in spec.points
    }


def assert_schematic(station, diagram):
    assert_connected(station, diagram)
    assert_legible(station, diagram)
    for (x0, y0), (x1, y1) in segments(diagram):
        across, down = abs(x1 - x0), abs(y1 - y0)
        assert across + down > 0
        # Level, the one diagonal slope, or the chamfer and upright of a U-turn.
        assert down == 0 or round(across / down, 3) in (0.8, 1, 0)
    level = [sorted(segment) for segment in segments(diagram) if segment[0][1] == segment[1][1]]
    for one, other in neighbours(level, lambda s: (s[0][0], s[1][0])):
        assert one[0][1] != other[0][1] or one[1][0] <= other[0][0] + 0.01, "two tracks in one"
    for name in station.spec.points:
        tip, normal, reverse = (line[1][0] - line[0][0] for line in diagram.shapes.legs[name])
        assert tip * normal < 0 < normal * reverse, f"point {name} is bent back"
    assert len(diagram.flyovers) == crossings(diagram)


@pytest.mark.parametrize("file", SHIPPED, ids=lambda file: file.stem)
def test_a_shipped_station_is_a_clean_schematic(file):
    station = load_station(file)
    diagram = lay_out(station)
    assert_schematic(station, diagram)
    assert crossings(diagram) == 0
    assert not [plate.name for plate in diagram.plates if plate.leader]


def test_borgo_alto_comes_out_as_its_file_sketches_it():
    diagram = lay_out(load_station(STATIONS / "borgo-alto.yaml"))
    joints = diagram.shapes.joints
    rows = [("LW1", "a1", "LE1"), ("LW2", "a2", "LE2"), ("BW", "a3", "BE"), ("Yard",)]
    for row, names in enumerate(rows):
        assert [joints[name][1] for name in names] == [80 * row] * len(names)
        assert sorted(names, key=joints.get) == list(names)
    assert joints["LW1"][0] == joints["LW2"][0]
    assert joints["LE1"][0] == joints["LE2"][0]
    eastbound = {name for name, signal in diagram.signals.items() if signal.facing == 1}
    assert eastbound == {"H1", "H2", "E1", "E2", "E3"}
    [road] = [mark for mark in diagram.marks if mark.kind == "crossing"]
    [box] = road.boxes()
    assert box.top < 0 < 80 < box.bottom
    assert max(joints["f1"], joints["f2"])[0] < box.left < min(joints["e1"], joints["e2"])[0]


@pytest.mark.parametrize("file", SHIPPED, ids=lambda file: file.stem)
def test_a_signal_faces_its_routes_and_stands_on_its_drivers_left(file):
    station = load_station(file)
    diagram = lay_out(station)
    plates = {plate.name: plate for plate in diagram.plates if plate.kind == "signal"}
    for route in station.routes.values():
        (x, y), (far, _) = (
            diagram.shapes.joints[j] for j in (route.moves[0].enter, route.moves[-1].leave)
        )
        facing = diagram.signals[route.origin].facing
        assert (far - x) * facing > 0
        assert 0 < (y - plates[route.origin].box.centre[1]) * facing < 25


@pytest.mark.parametrize("name", TOPOLOGIES)
def test_every_kind_of_topology(name):
    station = topology(name)
    diagram = lay_out(station)
    assert_schematic(station, diagram)
    assert crossings(diagram) == (name == "scissors with no diamond")


@pytest.mark.parametrize("name", ["scissors", "flat crossing", "crossover over a track"])
def test_both_ways_over_a_diamond_are_straight(name):
    a0, a1, b0, b1 = lay_out(topology(name)).shapes.legs["X"]
    for one, other in ((a0, a1), (b0, b1)):
        assert math.dist(one[1], one[0]) + math.dist(one[0], other[1]) == pytest.approx(
            math.dist(one[1], other[1])
        )


def test_a_route_lights_only_its_own_way_over_a_diamond():
    routes = lay_out(topology("flat crossing")).to_json()["routes"]
    assert routes == {"S-LE": {"X": "a", "B": "plain"}, "T-LS": {"X": "b", "D": "plain"}}


def test_a_routes_arrows_point_the_way_that_it_runs():
    station = load_station(STATIONS / "borgo-alto.yaml")
    diagram = lay_out(station)
    exits = {piece.name: piece.exits for piece in diagram.pieces}
    for name, route in station.routes.items():
        assert route.moves[-1].piece in diagram.arrows[name]
        for piece, joint in diagram.arrows[name].items():
            _, angle = exits[piece][joint]
            assert (abs(angle) < 90) == (diagram.signals[route.origin].facing == 1)


def test_a_double_slip_is_drawn_as_a_cross():
    legs = lay_out(topology("double slip")).shapes.legs
    (x1, y), (x2, _) = legs["1"][0][0], legs["2"][0][0]
    assert abs(x1 - x2) <= 20
    assert (legs["1"][2][-1][1] - y) * (legs["2"][2][-1][1] - y) < 0


def test_a_flyover_leaves_a_gap_in_one_track():
    diagram = lay_out(topology("scissors with no diamond"))
    [place] = diagram.flyovers
    strokes = [
        line for piece in diagram.pieces for lines in piece.strokes.values() for line in lines
    ]
    over = [
        s
        for line in strokes
        for s in pairwise(line)
        if any(math.dist(p, place) < 3 for p in samples(s))
    ]
    assert len(over) == 1


def test_what_can_lie_flat_has_no_crossing():
    for seed in range(80):
        station = station_from(flat_yard(seed))
        diagram = lay_out(station)
        assert_schematic(station, diagram)
        assert crossings(diagram) == 0, seed


def test_any_tangle_is_drawn_whole_and_legibly():
    for seed in range(100, 160):
        station = station_from(tangle(seed))
        assert_schematic(station, lay_out(station))


def test_random_stations_with_every_kind_of_element():
    for seed in range(40):
        station = parse_station(random_station_text(seed), "random.yaml")
        assert_schematic(station, lay_out(station))


def test_random_stations_with_low_signals_and_derailers():
    kinds = set()
    for seed in range(15):
        station = parse_station(random_station_text(seed, shunting=True), "random.yaml")
        diagram = lay_out(station)
        assert_schematic(station, diagram)
        kinds |= {thing.kind for thing in (*diagram.signals.values(), *diagram.marks)}
    assert kinds >= {"shunting", "limit", "derailer"}


def test_a_low_signal_stands_behind_the_main_signal_at_its_joint():
    diagram = lay_out(load_station(STATIONS / "scalo-verde.yaml"))
    places = {plate.name: plate.box.centre for plate in diagram.plates if plate.kind == "signal"}
    for main, low in (("E2", "m4"), ("W1", "m2"), ("W2", "m3")):
        (x, y), (low_x, low_y) = places[main], places[low]
        assert y == low_y
        assert 0 < (x - low_x) * diagram.signals[main].facing < 80


def test_a_derailer_lies_on_the_track_that_it_protects():
    diagram = lay_out(load_station(STATIONS / "scalo-verde.yaml"))
    [(on, off)] = [mark.lines for mark in diagram.marks if mark.kind == "derailer"]
    (west, _), (east, y) = diagram.shapes.joints["y"], diagram.shapes.joints["d"]
    assert all(west < x < east for x, _ in (*on, *off))
    assert {down > y for _, down in on} == {True, False}
    assert all(down > y + 5 for _, down in off)


def test_two_thousand_routes():
    station = parse_station(corridor_text(2000), "corridor.yaml")
    diagram = lay_out(station)
    assert_schematic(station, diagram)
    assert crossings(diagram) == 0


def test_gretz():
    station = load_station(need_shared(GRETZ))
    diagram = lay_out(station)
    assert_schematic(station, diagram)
    # Its file does not mark the flat crossings of its junctions.
    assert crossings(diagram) <= 3
    assert not [plate.name for plate in diagram.plates if plate.leader]


def test_long_and_wide_names_get_room():
    text = TOPOLOGIES["passing loop"].replace(" II ", " 第二線路第二線路第二線路 ")
    station = station_from(station_data(text.replace(" E1 ", " Segnale_di_partenza_lato_est ")))
    diagram = lay_out(station)
    assert_schematic(station, diagram)
    assert not any(plate.leader for plate in diagram.plates)


def test_the_picture_does_not_depend_on_the_process():
    outputs = {
        run_cli(
            "draw",
            STATIONS / "tre-querce.yaml",
            "--json",
            env=os.environ | {"PYTHONHASHSEED": seed},
        ).stdout
        for seed in "12"
    }
    [output] = outputs
    assert json.loads(output) == lay_out(load_station(STATIONS / "tre-querce.yaml")).to_json()


LOOP = {"LW": (0, 1), "a": (4, 1), "b": (7, 1), "c": (7, 0), "d": (15, 1), "e": (15, 0)}
LOOP |= {"f": (18, 1), "LE": (22, 1)}


def assert_as_drawn(diagram, drawing):
    """Equal but for the scale and origin of each axis."""
    for axis in (0, 1):
        pairs = sorted((at[axis], diagram.shapes.joints[j][axis]) for j, at in drawing.items())
        (first, origin), (last, end) = pairs[0], pairs[-1]
        scale = (end - origin) / (last - first) if last > first else 0
        assert scale > 0 or first == last
        for given, drawn in pairs:
            assert drawn == pytest.approx(origin + (given - first) * scale, abs=0.01)


@pytest.mark.parametrize("unit", [(1, 1), (50, 4.5), (0.001, 0.001), (-1, -1)])
def test_a_whole_drawing_is_followed_in_any_unit(unit):
    drawing = {joint: (x * unit[0], y * unit[1]) for joint, (x, y) in LOOP.items()}
    station = topology("passing loop", drawing=drawing)
    diagram = lay_out(station)
    assert_as_drawn(diagram, drawing)
    assert_connected(station, diagram)
    assert_legible(station, diagram)
    assert crossings(diagram) == 0
    assert diagram.signals["H"].facing == math.copysign(1, unit[0])
    assert 500 < diagram.box.right - diagram.box.left < 1500


@pytest.mark.parametrize("given", [*combinations(LOOP, 2), *combinations(LOOP, 7)], ids="+".join)
@pytest.mark.parametrize("way", [1, -1])
def test_a_partial_drawing_is_followed_and_completed(given, way):
    drawing = {joint: (LOOP[joint][0] * way, LOOP[joint][1]) for joint in given}
    station = topology("passing loop", drawing=drawing)
    diagram = lay_out(station)
    assert_as_drawn(diagram, drawing)
    assert_connected(station, diagram)
    assert_legible(station, diagram)
    assert crossings(diagram) == 0
    for track in station.spec.tracks:
        [[(_, start), (_, end)]] = diagram.shapes.legs[track]
        assert start == end


def test_two_hints_turn_a_station_upside_down():
    text = (STATIONS / "borgo-alto.yaml").read_text() + "drawing: {LW1: [0, 1], LW2: [0, 0]}\n"
    station = parse_station(text, "hinted.yaml")
    diagram = lay_out(station)
    assert_schematic(station, diagram)
    heights = [diagram.shapes.joints[joint][1] for joint in ("Yard", "BE", "LE2", "LE1")]
    assert heights == sorted(set(heights))


@pytest.mark.parametrize("name", TOPOLOGIES)
@pytest.mark.parametrize("step", [1, 2])
def test_a_senseless_drawing_still_shows_every_name(name, step):
    joints = list(topology(name).layout.pieces_at)[::step]
    for place in (lambda n: (5, 5), lambda n: (n % 3, n * 1e6), lambda n: (n * 7 % 5, n * 3 % 4)):
        station = topology(name, drawing={joint: place(n) for n, joint in enumerate(joints)})
        diagram = lay_out(station)
        assert_connected(station, diagram)
        assert_legible(station, diagram)
