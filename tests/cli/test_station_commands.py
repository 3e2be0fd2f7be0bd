import json
import shutil

import jsonschema
import pytest
import yaml

from support import ROOT, STATIONS, run_cli
from support.layouts import BORGO, edited

REFERENCE = STATIONS / "borgo-alto.yaml"
IO_MAP = ROOT / "io_maps" / "borgo-alto.yaml"
RAILML = ROOT / "tests" / "formats" / "railml" / "loop-3.xml"


def test_check_counts_and_warns():
    result = run_cli("check", REFERENCE, IO_MAP)
    assert (result.returncode, result.stderr) == (0, "")
    assert "20 routes" in result.stdout
    assert "2 devices" in result.stdout
    strict = run_cli("check", STATIONS / "tre-querce.yaml", "--strict")
    assert strict.returncode == 1
    assert "TAB-5" in strict.stdout


def test_notes_do_not_fail_a_strict_check():
    assert run_cli("check", REFERENCE).stdout.startswith("note: ")
    result = run_cli("check", REFERENCE, "--strict", "--json")
    report = json.loads(result.stdout)
    assert (result.returncode, report["faults"], report["warnings"]) == (0, [], [])
    assert "no claim" in report["notes"][0]["cause"]


def test_check_refuses_with_every_fault(tmp_path):
    path = tmp_path / "bad.yaml"
    path.write_text(edited(BORGO, ("length: 650", "lenght: 650"), ("at: w1,", "at: w11,")), "utf-8")
    result = run_cli("check", path, "--json")
    assert result.returncode == 2
    lines = [fault["line"] for fault in json.loads(result.stdout)["faults"]]
    assert [line.split(": ")[0] for line in result.stderr.splitlines()] == [
        f"{path}:{n}" for n in lines
    ]
    assert len(lines) == 2


def test_check_refuses_the_map_of_another_station():
    result = run_cli("check", STATIONS / "pian-del-gelso.yaml", IO_MAP)
    assert result.returncode == 2
    assert "HW" in result.stderr


def test_table_as_json_and_as_text():
    expected = (STATIONS / "borgo-alto.table.json").read_text()
    assert run_cli("table", REFERENCE, "--json").stdout == expected
    assert "H1-E2\n  sections        1a, 1b, 3a, II\n" in run_cli("table", REFERENCE).stdout


def test_wires():
    wires = {
        wire["name"]: wire for wire in json.loads(run_cli("wires", REFERENCE, "--json").stdout)
    }
    seen = [wires[name] for name in ("section.I.clear", "point.1a.reverse", "signal.H1.proceed")]
    assert [(w["direction"], w["rest"]) for w in seen] == [
        ("in", True),
        ("in", False),
        ("out", False),
    ]
    assert len(run_cli("wires", REFERENCE).stdout.splitlines()) == len(wires) + 1


def test_table_exports_and_compares(tmp_path):
    sheet = tmp_path / "table.xlsx"
    assert run_cli("table", REFERENCE, "-o", sheet).returncode == 0
    agreed = run_cli("table", REFERENCE, "--against", sheet)
    *notes, verdict = agreed.stdout.splitlines()
    assert (agreed.returncode, verdict) == (0, "20 routes stated, 20 derived; no differences")
    assert [note.split(": ")[1].partition(" is not read")[0] for note in notes] == [
        "column Level crossings",
        "column Speed km/h",
        "column Flank area",
        "sheet Conflict matrix",
    ]
    (tmp_path / "short.csv").write_text("Route\nH1-E1\n")
    differed = run_cli("table", REFERENCE, "--against", tmp_path / "short.csv", "--json")
    report = json.loads(differed.stdout)
    assert (differed.returncode, len(report["differences"])) == (1, 19)
    assert "no conflicts, so they were not compared" in report["notes"][-1]


def test_import_then_compare_with_the_same_file(tmp_path):
    station = tmp_path / "station.yaml"
    result = run_cli("import", RAILML, "-o", station)
    assert result.returncode == 0
    assert "left out: clearance point d7" in result.stdout
    assert run_cli("table", station, "--against", RAILML).returncode == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ("table", "station.yaml", "-o", "mine.csv"),
        ("table", "station.yaml", "-o", "station.yaml", "--json", "--force"),
        ("table", "station.yaml", "-o", "table.pdf"),
        ("import", "plan.xml", "-o", "station.yaml"),
        ("import", "plan.xml", "-o", "plan.xml", "--force"),
        ("import", "mine.csv", "-o", "new.yaml"),
        ("init",),
    ],
    ids=" ".join,
)
def test_a_refused_command_changes_no_file(tmp_path, arguments):
    shutil.copy(REFERENCE, tmp_path / "station.yaml")
    shutil.copy(RAILML, tmp_path / "plan.xml")
    (tmp_path / "mine.csv").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run_cli(*arguments, cwd=tmp_path).returncode == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("kind", "folder", "wrong"),
    [
        (
            "station",
            STATIONS,
            [("length: 650", "lenght: 650"), ("[a1, b1]", "[a1]"), ("hand}", "foot}")],
        ),
        ("iomap", IO_MAP.parent, [("scan: 20ms", "scan: 20"), ("modbus-tcp", "modbus")]),
    ],
)
def test_the_schema_passes_shipped_files_and_fails_wrong_ones(kind, folder, wrong):
    schema = json.loads(run_cli("schema", kind).stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    for path in folder.glob("*.yaml"):
        validator.validate(yaml.safe_load(path.read_text("utf-8")))
    text = (folder / "borgo-alto.yaml").read_text("utf-8")
    assert validator.is_valid(yaml.safe_load(text.replace('"9"', "9")))
    for change in wrong:
        assert not validator.is_valid(yaml.safe_load(edited(text, change)))
