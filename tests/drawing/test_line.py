"""The diagram of a line, as the centre's screen gets it."""

import json
import re
from itertools import pairwise

import pytest

from vialibera.drawing.line import lay_out_line
from vialibera.railway.line_file import load_line, parse_line
from vialibera.shipped import LINE


def line_of(stations, *tracks):
    block = "block: automatic, sections: [1350, 1350, 1350]"
    listed = (f"t{n}: {{from: {a}, to: {b}, {block}}}" for n, (a, b) in enumerate(tracks))
    text = f"format: 1\nname: L\nstations: {{{stations}}}\ntracks: {{{', '.join(listed)}}}"
    return parse_line(text, str(LINE))


THREE = "a: cima.yaml, b: cima.yaml, c: cima.yaml"
# Each with its runs, and the tracks that do not reach the next cell.
LINES = {
    "shipped": (lambda: load_line(LINE), [["alba", "bosco", "cima", "dosso"]], []),
    "listed out of order, and one turned round": (
        lambda: line_of(THREE, ("b.West", "a.West"), ("c.West", "a.East")),
        [["b", "a", "c"]],
        [],
    ),
    "ring": (
        lambda: line_of(THREE, ("a.East", "b.West"), ("b.East", "c.West"), ("c.East", "a.West")),
        [["a", "b", "c"]],
        ["t2"],
    ),
    "branch": (
        lambda: line_of(
            "j: borgo-alto, a: cima.yaml, b: cima.yaml", ("j.LE1", "a.West"), ("j.LE2", "b.West")
        ),
        [["j", "a"], ["b"]],
        ["t1"],
    ),
}


def places(path):
    return [tuple(map(float, place.split())) for place in re.split("[ML]", path)[1:]]


@pytest.mark.parametrize("name", LINES)
def test_each_track_leads_from_its_keeper_to_its_other_end_or_names_it(name):
    make, runs, cut = LINES[name]
    line = make()
    diagram = json.loads(json.dumps(lay_out_line(line).to_json()))
    cells = diagram["stations"]
    assert diagram["runs"] == runs
    assert [name for name, track in diagram["tracks"].items() if not track["reaches"]] == cut

    origins = {}
    for run in runs:
        left = 0
        for station in run:
            start, end = cells[station]["across"]
            origins[station], left = (left - start, cells[station]["drop"]), left + end - start

    def placed(station, place):
        return [value + origin for value, origin in zip(place, origins[station], strict=True)]

    for track in diagram["tracks"].values():
        keeper, other = track["keeper"], track["other"]
        sections = [
            sorted(places(section["path"]), reverse=track["way"] < 0)
            for section in track["sections"].values()
        ]
        for before, after in pairwise(sections):
            assert before[-1] == pytest.approx(after[0], abs=2.5)
        drawn = [(keeper, sections[0][0]), (other, sections[-1][-1])]
        for end, place in drawn if track["reaches"] else drawn[:1]:
            joint = placed(end["station"], cells[end["station"]]["ends"][end["end"]]["at"])
            assert placed(track["host"], place) == pytest.approx(joint, abs=1.5)
        for here, there in () if track["reaches"] else ((keeper, other), (other, keeper)):
            labels = {x["end"]: x["text"] for x in cells[here["station"]]["labels"]}
            assert labels[here["end"]] == cells[there["station"]]["title"]
        for signal, drawn in track["signals"].items():
            guarded, towards = signal.split("_to_")
            assert drawn["facing"] == track["way"] * (1 if towards == other["station"] else -1)
            ahead = track["sections"][guarded]["at"][0] - drawn["at"][0]
            assert 0 < ahead * drawn["facing"] < 40


def test_a_station_that_is_turned_round_has_its_signals_turned_too():
    cells = lay_out_line(line_of("a: cima.yaml, b: cima.yaml", ("a.East", "b.East"))).stations
    for cell, way in ((cells["a"], 1), (cells["b"], -1)):
        assert (cell["ends"]["East"]["side"], cell["signals"]["E1"]["facing"]) == (way, way)
        assert (cell["berths"]["II"][1] - cell["berths"]["I"][1]) * way > 0


def test_stations_that_share_a_file_are_told_apart():
    line = line_of("a: cima.yaml, b: cima.yaml, c: dosso.yaml", ("a.East", "b.West"))
    titles = [cell["title"] for cell in lay_out_line(line).stations.values()]
    assert titles == ["a", "b", line.stations["c"].spec.name]
