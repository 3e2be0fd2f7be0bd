"""`vialibera export`."""

import json
import os
import re
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from plc.executor import Plc
from support import ROOT, STATIONS, run_cli
from support.chart_edits import edited_texts, write_charts
from vialibera import shipped
from vialibera.cli._main import build_app
from vialibera.files import BadInput
from vialibera.plc import exporting
from vialibera.plc.scan import digest_of
from vialibera.railway import Logic, load_station, parse_charts, parse_station

FILE = STATIONS / "pian-del-gelso.yaml"
MAP = ROOT / "io_maps" / FILE.name


def export(*arguments):
    words = ["export", *map(str, arguments)]
    return CliRunner().invoke(build_app(words), words, catch_exceptions=False)


def header(file):
    lines = file.read_text().split("\n\n")[0].splitlines()
    return " ".join(line.removeprefix("(* ").removesuffix(" *)") for line in lines)


def test_it_proves_and_says_so_and_gives_the_same_file_in_any_process(tmp_path):
    first, second, hmi = tmp_path / "a.st", tmp_path / "b.st", tmp_path / "hmi.json"
    options = ("--format", "st", "--map", MAP, "--first-byte", 100)
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    result = run_cli("export", FILE, *options, "-o", first, "--hmi", hmi, env=environment)
    digest = digest_of(Logic(load_station(FILE)))
    assert (result.returncode, result.stdout) == (
        0,
        f"{first}: Pian del Gelso, proved, digest {digest}\n",
    )
    for words in ("Pian del Gelso", "Proved", digest, "one channel", "no safety certification"):
        assert words in header(first)
    assert json.loads(hmi.read_text())["addresses"]["terminal_section_A_clear"] == "%IX100.0"
    assert re.search(r"CONFIGURATION Config0\n.*TASK .*T#20ms", first.read_text(), re.DOTALL)

    assert export(FILE, *options, "-o", second, "--no-proof").exit_code == 0
    assert "NOT PROVED" in header(second)
    assert "Proved" not in header(second)
    assert first.read_text().split("\n\n")[1:] == second.read_text().split("\n\n")[1:]


def test_what_is_not_proved_is_not_written(tmp_path):
    texts = edited_texts("route.yaml", "    - all c in crossings (c.proved_closed)\n", "")
    result = export(
        FILE, "--charts", write_charts(tmp_path / "charts", texts), "-o", tmp_path / "a"
    )
    assert result.exit_code == 1
    assert "NOT PROVED" in result.stderr
    assert not (tmp_path / "a").exists()


def test_a_station_of_a_line_has_its_words_and_says_what_the_link_must_do(tmp_path):
    output = tmp_path / "a.st"
    assert export(shipped.LINE, "--at", "bosco", "--no-proof", "-o", output).exit_code == 0
    assert "never older than those heard before" in header(output)
    assert {"out_block_east_call", "fresh_block_east_answered"} < {*Plc(output.read_text()).globals}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((shipped.LINE,), "add --at"),
        ((FILE, "--first-byte", 3), "needs --map"),
        ((FILE, "--map", ROOT / "io_maps" / "scalo-verde.yaml"), "scalo-verde.yaml:"),
        ((FILE, "--hmi", "a.st"), "the program's own file"),
        ((FILE, "--hmi", FILE, "--force"), "is an input"),
        ((FILE, "--hmi", "kept"), "already exists"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept").write_text("mine")
    with pytest.raises(BadInput, match=cause):
        export(*arguments, "--no-proof", "-o", "a.st")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept": "mine"}


def test_charts_that_a_plc_cannot_run_are_refused():
    texts = edited_texts(
        "station.yaml", "    retain: [unconfirmed]\n    when_lost: unconfirmed\n", ""
    )
    with pytest.raises(BadInput, match="needs after a cold start"):
        exporting.export(Logic(load_station(FILE), parse_charts(texts)), "st", None)


def test_a_timer_that_a_plc_cannot_count_is_refused():
    logic = Logic(load_station(FILE))
    logic.model = replace(logic.model, timers_ms={**logic.model.timers_ms, "release": 2**31})
    with pytest.raises(BadInput, match="longer than a PLC's 24 days"):
        exporting.export(logic, "st", None)


def test_a_route_of_40_sections_is_exported_and_one_of_200_is_refused():
    def straight(count):
        tracks = "".join(f"  T{n}: {{ends: [j{n}, j{n + 1}]}}\n" for n in range(count))
        text = (
            f"format: 1\nname: Long\ntracks:\n  A: {{ends: [LW, j0], length: 1200}}\n{tracks}"
            "signals: {H: {at: j0, into: T0, kind: home}}\n"
            f"ends: {{LW: {{kind: line, direction: in}}, j{count}: {{kind: buffer}}}}\n"
        )
        return Logic(parse_station(text, "long.yaml"))

    assert b"leg_H_j40_T39" in exporting.export(straight(40), "st", None).content
    with pytest.raises(BadInput, match="too many sections"):
        exporting.export(straight(200), "st", None)
