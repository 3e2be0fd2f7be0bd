"""Journals replay under the rules they were written with, whatever today's are.

The fixtures were written by release 0.1.0 (33ce112), and must never be made again: for each shipped
station, a demo with faults on emulated I/O, and random traffic and restarts on simulated time.
"""

import json
import lzma
import subprocess
import sys
from pathlib import Path

import pytest

from journal.runs import Run, bound
from support import ROOT, STATIONS
from vialibera.field import load_io_map
from vialibera.files import BadInput
from vialibera.journal import format_1
from vialibera.journal.database import pack, unpack
from vialibera.journal.reader import Filter, read_journal
from vialibera.journal.replay import replay
from vialibera.journal.setup import describe_setup, program_of
from vialibera.railway import Logic, load_station, parse_charts, parse_station
from vialibera.railway.binding import bind

FIXTURES = sorted(Path(__file__).with_name("format-1-stations").glob("*.xz"))
OTHER_RULES = """
from vialibera.railway import kinds
from vialibera.railway.kinds.declaring import Kind
kinds.KINDS["turntable"] = Kind("turntable", rows=lambda site: {})
del kinds.KINDS["crossing"]
from vialibera.railway.table import protection
protection.EXIT_ZONE_M = 5000
from vialibera.cli._main import main
main()
"""


def unpacked(fixture, folder):
    (folder / "journal.sqlite").write_bytes(lzma.decompress(fixture.read_bytes()))
    return folder


def test_each_station_of_the_release_has_both():
    assert len(FIXTURES) == 8


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda file: file.name)
def test_a_journal_of_format_1_replays_whole(fixture, tmp_path):
    with read_journal(unpacked(fixture, tmp_path)) as reader:
        outcome = replay(reader)
        assert outcome.differences == []
        assert outcome.steps == len(list(reader.records(Filter(("step",))))) > 50
        assert outcome.outputs > 20
        assert replay(reader, reader.checkpoint_before().time_ms).differences == []


def test_it_replays_after_the_kinds_and_the_table_rules_have_changed(tmp_path):
    command = [sys.executable, "-c", OTHER_RULES, "replay", unpacked(FIXTURES[1], tmp_path)]
    result = subprocess.run([*command, "--json"], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert json.loads(result.stdout)["skipped_steps"] == 0


@pytest.mark.parametrize("file", sorted(STATIONS.glob("*.yaml")), ids=lambda file: file.stem)
def test_the_stored_model_alone_gives_the_equations_that_ran(file):
    logic = Logic(load_station(file))
    io_map = load_io_map(ROOT / "io_maps" / file.name, logic.station)
    setup = unpack(*pack(describe_setup(logic, io_map)))
    stored = program_of({key: setup[key] for key in ("model", "charts")})
    assert stored.equations.circuit.gates == logic.equations.circuit.gates
    assert stored.model.timers_ms == logic.model.timers_ms
    assert all(device in setup["io_map"] for device in io_map.devices)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The setup of each station, with the text and the charts that the release had."""
    setups = []
    for fixture in FIXTURES[::2]:
        with read_journal(unpacked(fixture, tmp_path_factory.mktemp("released"))) as reader:
            setups.append(reader.document(reader.checkpoint_before().subject))
    return setups


def test_a_released_station_keeps_exactly_its_wires_and_routes(released):
    def outline(model):
        wires = [(wire.name, wire.direction, wire.rest) for wire in model.wires.values()]
        paths = {
            name: [list(row.relations.get(part, ())) for part in ("signal", "sections", "points")]
            for name, row in model.rows["route"].items()
        }
        return sorted(wires), paths

    assert len({setup["station"] for setup in released}) == 4
    for setup in released:
        then = format_1.model_of(setup["station"], setup["file"], {})
        assert outline(bind(parse_station(setup["station"]))) == outline(then)


def test_the_charts_of_the_release_run_what_they_know_and_refuse_the_rest(released, folder):
    charts = parse_charts(released[0]["charts"])
    run = Run(folder, bound(charts=charts))
    assert run.give("set H-E1")
    run.step({})
    assert run.shows("signal", "H", "proceed")
    for name, overrides, said in (
        ("scalo-verde", {}, "signal.yaml: .* older than low signals"),
        ("borgo-alto", {"aspects": "full"}, "signal.yaml: .* older than `aspects: full`"),
        ("borgo-alto", {"point_indicators": "true"}, "point.yaml: .* `point_indicators`"),
    ):
        with pytest.raises(BadInput, match=said):
            Logic(load_station(STATIONS / f"{name}.yaml", overrides), charts)
