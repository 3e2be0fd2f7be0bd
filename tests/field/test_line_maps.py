"""The `neighbours` of an I/O map, and the commands that take a line."""

import json
import socket
from dataclasses import replace

import pytest

from support import STATIONS, run_cli
from support.line import TRACK, write_line
from vialibera import shipped
from vialibera.cli._main import build_app
from vialibera.field import io_map_yaml, parse_io_map
from vialibera.field.line_maps import disagreements, load_line_maps
from vialibera.files import BadInput
from vialibera.railway import load_line

KEY = "0123456789abcdef" * 4
LINK = 'listen: "127.0.0.1:7001", peer: "127.0.0.1:7002"'
AFAR = 'listen: "192.0.2.1:7001", peer: "192.0.2.2:7001"'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    files = {"a.key": KEY, "open.key": KEY, "short.key": "secret", "notes.key": f"{KEY}\nmine"}
    for name, text in files.items():
        (folder / name).write_text(f"{text}\n")
        (folder / name).chmod(0o644 if name == "open.key" else 0o600)
    (folder / "windows.key").write_bytes(f"{KEY}\r\n".encode("utf-16"))
    return folder, *write_line(folder)


@pytest.fixture
def load(site):
    folder, line, maps = site

    def load(link, track=TRACK, scan="20ms", more=""):
        text = io_map_yaml(replace(maps["cima"], neighbours={})).replace("20ms", scan, 1)
        text = f"neighbours:\n  {track}: {{{link}}}\n{text}{more}"
        return parse_io_map(text, str(folder / "map.yaml"), line.station("cima"))

    return load


def test_a_map_is_written_as_it_was_read_and_never_with_the_key(site, load):
    io_map = load(f"{AFAR}, key: a.key, stale_after: 600ms")
    text = io_map_yaml(io_map)
    again = parse_io_map(text, "elsewhere.yaml", site[1].station("cima"))
    assert replace(again.neighbours[TRACK], line=2) == io_map.neighbours[TRACK]
    assert io_map.warnings == ()
    assert KEY not in text + repr(io_map)


def test_a_key_is_the_same_however_it_was_saved(load):
    assert load(f"{LINK}, key: windows.key").neighbours[TRACK].key == KEY.encode()


@pytest.mark.parametrize(
    ("link", "text"),
    [
        (f"{LINK}, stale_after: 1001ms", "relies on 1s at most"),
        (f"{LINK}, stale_after: 80ms", "5 scans or more"),
        (f"{LINK}, stale_after: 1", "unit"),
        (AFAR, "beyond loopback a link needs key"),
        ('listen: "0.0.0.0:7001", peer: "127.0.0.1:7002"', "beyond loopback a link needs key"),
        (f"{AFAR}, key: absent.key", "cannot be read"),
        (f"{AFAR}, key: {KEY}", "cannot be read"),
        (f"{AFAR}, key: short.key", "32 characters or more"),
        (f"{AFAR}, key: notes.key", "not one line"),
        (LINK.replace("127.0.0.1:7002", "cima.example:7002"), "give its IP address"),
        (LINK.replace(":7002", ""), "not an address and a port"),
        (LINK.replace("7002", "70000"), "not an address and a port"),
        (LINK.replace("7002", "7001"), "this end itself"),
        (LINK.replace("127.0.0.1:7002", "[::1]:7002"), "both be IPv4"),
        (LINK.replace("127.0.0.1:7002", "0.0.0.0:7002"), "not the address of one machine"),
        (LINK.replace("127.0.0.1:7002", "192.0.2.2:7002") + ", key: a.key", "cannot be reached"),
        (LINK.replace("peer", "pear"), "peer"),
    ],
)
def test_a_faulty_link(load, link, text):
    with pytest.raises(BadInput) as error:
        load(link)
    assert {problem.line for problem in error.value.problems} == {2}
    assert text in str(error.value)
    assert KEY not in str(error.value)


def test_each_track_has_a_link_and_no_word_a_terminal(load):
    with pytest.raises(BadInput) as error:
        load(LINK, "bosco-cina", more='  block.West.call: {device: io1, address: "00099"}\n')
    absent, stranger, word = map(str, error.value.problems)
    assert f"did you mean {TRACK}?" in stranger
    assert "has no link to the neighbour" in absent
    assert "travels on the link" in word


@pytest.mark.parametrize(
    ("link", "scan", "text"),
    [(f"{LINK}, key: open.key", "20ms", "chmod"), (LINK, "200ms", "10 scans or more")],
)
def test_warnings(load, link, scan, text):
    (warning,) = load(link, scan=scan).warnings
    assert text in str(warning)


def test_maps_that_do_not_fit_each_other(site):
    maps = dict(site[2])
    assert list(disagreements(maps)) == []
    link = maps["cima"].neighbours[TRACK]
    link = replace(link, key=b"other", listen=link.listen._replace(port=9))
    maps["cima"] = replace(maps["cima"], devices=maps["bosco"].devices, neighbours={TRACK: link})
    peer, key, device = (problem.cause for problem in disagreements(maps))
    assert "cima listens on 127.0.0.1:9" in peer
    assert "another key" in key
    assert "as is one of bosco" in device


def cli(*arguments):
    arguments = [*map(str, arguments)]
    return build_app(arguments)(arguments, standalone_mode=False)


def test_iomap_writes_maps_that_check_accepts_and_each_alone_is_the_same(tmp_path, capsys):
    cli("iomap", shipped.LINE, "-o", tmp_path)
    maps = load_line_maps(load_line(shipped.LINE), tmp_path)
    for io_map in maps.values():
        assert {device.protocol for device in io_map.devices.values()} == {"modbus-tcp", "s7"}
    assert not cli("check", shipped.LINE, tmp_path, "--strict")
    assert "4 stations, 4 tracks" in capsys.readouterr().out
    cli("iomap", shipped.LINE, "--at", "cima")
    assert capsys.readouterr().out == (tmp_path / "cima.yaml").read_text()
    assert not cli("check", shipped.LINE, tmp_path, "--at", "cima", "--strict")
    assert "Cima is valid" in capsys.readouterr().out


def test_at_picks_the_station_as_joined(site, capsys):
    cli("wires", site[1].file, "--at", "cima", "--json")
    assert "block.West.call" in [wire["name"] for wire in json.loads(capsys.readouterr().out)]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        *(([name, "LINE"], "add --at and one of bosco, cima") for name in ("table", "wires")),
        (["io", "watch", "LINE", "map.yaml"], "add --at"),
        (["run", "LINE", "map.yaml", "--data", "data"], "add --at"),
        (["table", "LINE", "--at", "cina"], "did you mean cima?"),
        (["check", STATIONS / "borgo-alto.yaml", "--at", "cima"], "--at is for a line"),
        (["check", "LINE", "LINE"], "a line has many maps"),
        (["iomap", "LINE"], "name a folder"),
        (["iomap", "LINE", "-o", "maps", "--device", "s7@192.0.2.1"], "is for one station"),
        (["iomap", "LINE", "--at", "cima", "--device", f"{TRACK}=s7"], "has the same name"),
        (["emulate", "LINE", "maps"], "cannot be read"),
    ],
)
def test_a_command_given_the_wrong_kind_of_file(site, tmp_path, monkeypatch, arguments, text):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput) as error:
        cli(*(site[1].file if each == "LINE" else each for each in arguments))
    assert text in str(error.value)
    assert list(tmp_path.iterdir()) == []


def test_a_link_s_port_in_use_stops_run_before_it_is_a_run(site, tmp_path):
    _, line, maps = site
    (tmp_path / "cima.yaml").write_text(io_map_yaml(maps["cima"]))
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(maps["cima"].neighbours[TRACK].listen)
        data = tmp_path / "data"
        done = run_cli("run", line.file, tmp_path, "--at", "cima", "--data", data, "--listen", 0)
    assert (done.returncode, "already in use" in done.stderr) == (2, True)
    assert not (data / "journal.sqlite").exists()
