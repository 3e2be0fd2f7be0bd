"""The line file: what it makes of its stations, and each fault on its line."""

import shutil

import pytest

from support import STATIONS
from vialibera import shipped
from vialibera.files import BadInput
from vialibera.railway import Line, load_line, load_station, load_station_or_line, parse_station

LINE = """\
format: 1
name: Short
stations:
  bosco: bosco.yaml
  cima: cima.yaml
tracks:
  single:
    from: bosco.East
    to: cima.West
    block: axle-counter
    sections: [3000]
"""
AUTOMATIC = ("axle-counter", "automatic")


@pytest.fixture
def load(tmp_path):
    for name in ("bosco.yaml", "cima.yaml"):
        shutil.copy(shipped.LINE.with_name(name), tmp_path)

    def load(*replacements):
        text = LINE
        for old, new in zip(replacements[::2], replacements[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "line.yaml").write_text(text)
        return load_line(tmp_path / "line.yaml")

    return load


def faults(load, *replacements):
    with pytest.raises(BadInput) as error:
        load(*replacements)
    return error.value.problems


def test_only_the_keeper_has_the_block_on_its_rack(load):
    line = load()
    bosco, cima = (line.station(name).wires for name in ("bosco", "cima"))
    assert "block_section.single_1.clear" in bosco.keys() - cima.keys()
    assert {"block.East.tell_yours", "line.West2.clear"} <= bosco.keys()
    assert "block.West.heard_yours" in cima
    assert "line.East.clear" not in bosco
    assert line.warnings == ()


def test_a_station_is_made_again_from_its_text_and_overrides(load):
    joined = load().station("cima")
    assert parse_station(joined.text, joined.file, joined.overrides).wires == joined.wires
    assert not any(name.startswith("block") for name in load_station(joined.file).wires)


def test_a_file_is_told_by_its_keys(tmp_path):
    (tmp_path / "typo.yaml").write_text(LINE.replace("stations:", "station:"))
    with pytest.raises(BadInput, match="did you mean stations"):
        load_station_or_line(tmp_path / "typo.yaml")
    assert isinstance(load_station_or_line(shipped.LINE), Line)
    assert not isinstance(load_station_or_line(STATIONS / "borgo-alto.yaml"), Line)


def test_one_file_may_serve_two_stations_and_a_shipped_name_needs_none(load):
    line = load("bosco.yaml", r".\cima.yaml", "  cima:", "  far: borgo-alto\n  cima:")
    assert [len(station.spec.joins) for station in line.stations.values()] == [1, 0, 1]
    assert [(each.line, each.cause) for each in line.warnings] == [(5, "no track leads to far")]


@pytest.mark.parametrize(
    ("replacements", "line", "text"),
    [
        (("format: 1", "format: 2"), 1, "format must be 1"),
        (("tracks:", "track:"), 6, "did you mean tracks?"),
        (("cima.yaml", "cina.yaml"), 5, "there is no "),
        (("cima.yaml", "x" * 5000), 5, "there is no "),
        (("cima.yaml", "."), 5, " is a folder"),
        (("single:", "../up:"), 7, "cannot be used"),
        (("single:", "a.b:"), 7, "cannot be used"),
        (("  cima:", "  Bosco: cima.yaml\n  cima:"), 5, "differ only in letter case"),
        (("bosco.East", "bosco"), 8, "write it as STATION.END"),
        (("bosco.East", "boso.East"), 8, "did you mean bosco?"),
        (("bosco.East", "bosco.Est"), 8, "did you mean East?"),
        (("bosco.East", "bosco.West2"), 7, "join both with both, or out with in"),
        (("bosco.East", "cima.East"), 7, "begins and ends at cima"),
        (("bosco.East", "cima.West"), 7, "begins and ends at cima"),
        (("axle-counter", "manual"), 10, "must be"),
        (("[3000]", "[1500, 1500]"), 11, "axle-counter block is one section"),
        (AUTOMATIC, 11, "automatic block has several sections"),
        (("[3000]", "[]"), 11, "at least 1"),
        (("[3000]", "[-5]"), 11, "sections"),
        (("[3000]", "[.nan]"), 11, "sections"),
        (("[3000]", "3000"), 11, "a list"),
        (("    block: axle-counter\n", ""), 7, "the key block is missing"),
        (
            (
                "[3000]",
                "[3000]\n  again: {from: cima.East, to: bosco.East,"
                " block: axle-counter, sections: [90]}",
            ),
            12,
            "bosco.East is an end of track single already",
        ),
    ],
)
def test_a_fault_is_reported_on_its_line(load, replacements, line, text):
    problem = faults(load, *replacements)[0]
    assert (problem.file.endswith("line.yaml"), problem.line) == (True, line)
    assert text in str(problem)


def test_a_station_s_fault_is_in_its_own_file_once_beside_the_line_s(load, tmp_path):
    file = tmp_path / "cima.yaml"
    file.write_text(file.read_text().replace("kind: home", "kind: hone", 1))
    problems = faults(load, "bosco.yaml", "cima.yaml", *AUTOMATIC)
    assert [each.file for each in problems] == [str(file), str(tmp_path / "line.yaml")]


def test_a_list_of_faulty_lengths_is_not_called_empty(load):
    (problem,) = faults(load, "[3000]", "[-1]")
    assert "greater than 0" in problem.cause


def test_a_line_is_no_station_of_a_line(load):
    (problem,) = faults(load, "cima.yaml", "line.yaml")
    assert "is a line file" in problem.cause


def test_a_station_file_is_no_line():
    with pytest.raises(BadInput, match="is a station file") as error:
        load_line(STATIONS / "borgo-alto.yaml")
    assert len(error.value.problems) == 1


def test_etcs_has_no_block_of_this_kind(load):
    ends = load_station(STATIONS / "campo-ginestra.yaml").spec.ends
    end = next(name for name in ends if ends[name].kind == "line")
    problems = faults(load, "cima.yaml", "campo-ginestra", "cima.West", f"cima.{end}")
    assert "ETCS L2" in problems[0].cause


def test_a_section_too_short_to_stop_in_voids_the_proof(load):
    (shortfall,) = load(*AUTOMATIC, "[3000]", "[2000, 400]").shortfalls
    assert (shortfall.line, "a section of 400 m" in shortfall.cause) == (11, True)
