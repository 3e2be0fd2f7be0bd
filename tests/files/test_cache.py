"""The cache gives what was stored under the same sources, and otherwise nothing."""

import pytest

from support import ROOT, STATIONS
from vialibera.bench.corridor import corridor_text
from vialibera.field import load_io_map, retimed
from vialibera.files import cache
from vialibera.files.cache import Kept
from vialibera.journal.database import pack
from vialibera.journal.setup import describe_setup
from vialibera.railway import Logic, load_charts, load_station, parse_charts, parse_station
from vialibera.scan import preparing
from vialibera.scenario import Rig


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("VIALIBERA_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_other_sources_or_other_code_find_nothing(monkeypatch):
    Kept("sum", "a", {"b": 1}).store([3])
    assert Kept("sum", "a", {"b": 1}).load() == [3]
    assert Kept("sum", "a", {"b": 2}).load() is None
    monkeypatch.setattr(cache, "_code_digest", lambda: b"another release")
    assert Kept("sum", "a", {"b": 1}).load() is None


def test_a_damaged_or_renamed_file_is_not_believed(folder):
    Kept("sum", 1).store("one")
    (one,) = folder.iterdir()
    Kept("sum", 2).store("two")
    (two,) = set(folder.iterdir()) - {one}
    whole = one.read_bytes()
    for content in (whole[:-1], whole.replace(b"one", b"owe"), b"", two.read_bytes()):
        one.write_bytes(content)
        assert Kept("sum", 1).load() is None


def test_it_is_off_when_told_so_and_in_a_folder_that_others_can_write(folder, monkeypatch):
    Kept("sum").store(1)
    folder.chmod(0o777)
    assert Kept("sum").load() is None
    folder.chmod(0o700)
    assert Kept("sum").load() == 1
    monkeypatch.setenv("VIALIBERA_CACHE", "off")
    assert (Kept("sum").store(2), Kept("sum").load()) == (2, None)


def test_the_oldest_results_make_room(monkeypatch):
    monkeypatch.setattr(cache, "_MOST_BYTES", 2500)
    for number in range(3):
        Kept("sum", number).store(bytes(1000))
    assert sum(Kept("sum", number).load() is not None for number in range(3)) == 2


def test_a_large_station_is_read_once_for_each_text_and_override(folder):
    text = corridor_text(20) + "#" * 50_000
    first, again = (parse_station(text) for _ in range(2))
    assert (again.routes, again.wires, again.spec) == (first.routes, first.wires, first.spec)
    assert parse_station(text, overrides={"timers.clear": "7s"}).spec.timers.clear_ms == 7000
    assert parse_station(text.replace("Corridor", "Hall")).spec.name == "Hall 20"
    assert len(list(folder.iterdir())) == 3


def test_prepared_logic_follows_each_of_its_sources(monkeypatch):
    station, charts = load_station(STATIONS / "borgo-alto.yaml"), load_charts()
    io_map = load_io_map(ROOT / "io_maps" / "borgo-alto.yaml", station)
    signal = charts.texts["signal.yaml"].replace("proceed and link.proceed}", "proceed}")
    variants = [
        (station, charts, io_map),
        (parse_station(station.text.replace("650", "660"), station.file), charts, io_map),
        (load_station(station.file, {"v422.circuit": "none"}), charts, io_map),
        (station, parse_charts({**charts.texts, "signal.yaml": signal}), io_map),
        (station, charts, retimed(io_map, scan_ms=10)),
    ]
    for variant in variants:
        preparing.prepare(*variant)
    monkeypatch.delattr(preparing, "Equations")
    for station, charts, io_map in variants:
        kept, setup = preparing.prepare(station, charts, io_map)
        fresh = Logic(station, charts)
        assert vars(kept.network) == vars(fresh.network)
        assert setup == pack(describe_setup(fresh, io_map))


def test_a_circuit_that_shares_few_gates_runs_the_same(monkeypatch):
    monkeypatch.setattr("vialibera.engine.relays.circuit._MOST_SHARED", 50)
    station = load_station(STATIONS / "borgo-alto.yaml")
    io_map = load_io_map(ROOT / "io_maps" / "borgo-alto.yaml", station)
    logic, _ = preparing.prepare(station, load_charts(), io_map)
    logic.drop_rows()
    assert len(logic.network.kept_current) > len(Logic(station).network.kept_current)
    rig = Rig(station, logic)
    rig.command("dco", "set H1-E2")
    rig.run_for(8000)
    assert rig.interlocking.outputs["signal.H1.proceed"]
