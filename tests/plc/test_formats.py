"""All three formats hold the same program, and in none can a user's text become code."""

import re
from dataclasses import replace
from functools import cache

import pytest
from xsdata.exceptions import ParserError

from plc.executor import Plc, parse
from plc.rereading import from_plcopen, from_scl, read_plcopen
from plc.twin import Comparison, Loaded
from support import ROOT, STATIONS
from support.chart_edits import edited_texts
from vialibera.field import load_io_map
from vialibera.plc.exporting import export
from vialibera.plc.names import Names, stems_of
from vialibera.railway import Logic, load_station, parse_charts, parse_station

FILE = STATIONS / "pian-del-gelso.yaml"
READERS = {"st": bytes.decode, "plcopen": from_plcopen, "scl": from_scl}
CODE = "*) INJECTED := TRUE; (* } {x} // /* \" ' ]]> </xhtml> (*FILE:x \\ è €"


@cache
def gelso():
    return Logic(load_station(FILE))


def plays_like_the_step(logic, exported, format):
    as_text = replace(exported, content=READERS[format](exported.content).encode())
    comparison = Comparison(lambda logic: Loaded(logic, exported=as_text))
    comparison.random_play(logic, seed=1, scans=150)
    return len(comparison.taken) > 30


@pytest.mark.parametrize("format", ["plcopen", "scl"])
def test_it_runs_as_the_step_does(format):
    assert plays_like_the_step(gelso(), export(gelso(), format, None), format)


def test_the_xml_has_its_task_its_addresses_and_its_retained_list():
    io_map = load_io_map(ROOT / "io_maps" / FILE.name, gelso().station)
    content = export(gelso(), "plcopen", replace(io_map, scan_ms=50)).content
    project = read_plcopen(content)
    (configuration,) = project.instances.configurations.configuration
    (task,) = configuration.resource[0].task
    assert (task.interval, task.pou_instance[0].type_name) == ("T#50ms", "FB_main")
    assert [each.name for each in configuration.global_vars if each.retain] == ["GVL_record"]
    assert Plc(from_plcopen(content)).globals["terminal_section_c_clear"].address == "%IX0.1"
    assert "no safety certification" in project.content_header.comment
    with pytest.raises(ParserError):
        read_plcopen(content.replace(b"externalVars", b"outsideVars"))


def test_scl_reads_and_writes_the_map_s_own_addresses():
    logic = Logic(load_station(STATIONS / "borgo-alto.yaml"))
    io_map = load_io_map(ROOT / "io_maps" / "borgo-alto.s7.yaml", logic.station)
    exported = export(logic, "scl", io_map)
    assert exported.warnings == []
    text = exported.content.decode()
    assert '"DB_wires".in_section_A2_clear := %DB1.DBX2.1;' in text
    assert "command_sequence" in exported.interface["data_blocks"]["DB_hmi"]
    address = io_map.terminals["signal.H1.proceed"].address
    assert f'%{address} := "DB_wires".out_signal_H1_proceed;' in text


@cache
def hostile():
    """Names that close comments, that are keywords, and that differ only where a PLC is blind."""
    text = FILE.read_text().replace(
        "Pian del Gelso", repr(CODE.replace("'", "")).replace("\\\\", "")
    )
    for old, new in {
        "ZE": "'*)INJECTED:=TRUE(*'",
        "ZW": "'{INJECTED}'",
        "II": "i",
        "D": "è",
        "B": "€",
        "PL1": "END_VAR__",
        "HE": "'</xhtml>'",
    }.items():
        text = re.sub(rf"\b{old}\b", new, text)
    about = "The station as a whole."
    texts = edited_texts("station.yaml", about, f"|\n  {CODE}\n  INJECTED := TRUE;")
    texts["station.yaml"] = texts["station.yaml"].replace("is still running", "*) INJECTED (* //")
    texts["crossing.yaml"] = texts["crossing.yaml"].replace("may_open", "end_if")
    texts["crossing.yaml"] = texts["crossing.yaml"].replace("contact_off", "Part")
    return Logic(parse_station(text, "hostile.yaml"), parse_charts(texts))


@pytest.mark.parametrize("format", READERS)
def test_users_text_stays_text(format):
    exported = export(hostile(), format, None)
    assert exported.content.isascii()
    assert b"INJECTED := TRUE;" in exported.content
    text = exported.content.decode()
    for inside in re.findall(r"\(\*(.*?)\*\)", text):
        assert not re.search(r'[*{}"]|//', inside)
    code = re.sub(r"\(\*.*?\*\)", "", READERS[format](exported.content))
    assert not re.search(r"\bINJECTED\b|__|_\b", code)
    assert plays_like_the_step(hostile(), exported, format)


def test_comments_end_where_the_outside_parser_thinks():
    content = export(hostile(), "st", None).content.decode()
    heading = [node.text for node in parse(content).children[:3]]
    assert [line.encode() for line in content.splitlines()[:3]] == heading


def test_names_are_unique_whatever_their_case_and_never_reserved():
    names = Names("taken")
    given = ["1a", "1A", "a-b", "a_b", "a b", "TAKEN", "step", "INT_TO_DINT", "€", "", "Forlì"]
    assert list(map(names.new, given)) == [
        *("the_1a", "the_1A_2", "a_b", "a_b_2", "a_b_3", "TAKEN_2", "the_step"),
        *("the_INT_TO_DINT", "unnamed", "unnamed_2", "Forli"),
    ]
    assert len({names.new("x" * 200 + end) for end in "ab"}) == 2


def test_a_plain_name_keeps_itself_and_no_number_takes_another_s():
    stems, altered = stems_of(["A'", "A", "A_2", "A-3", "1a", "1A", "Ч", "Ж1", "Ж"])
    assert list(map(stems.get, ["A", "A_2", "A-3", "A'", "1a", "1A", "Ч", "Ж"])) == [
        *("A", "A_2", "A_3", "A_4", "1a", "1A_2", "unnamed", "unnamed_2")
    ]
    assert altered == ["A'", "1A", "Ч", "Ж"]


def test_an_element_whose_name_clashes_has_one_number_throughout_and_a_warning():
    text = FILE.read_text()
    for old, new in {"I": '"Q\'"', "II": "Q", "D": "Q_2"}.items():
        text = re.sub(rf"\b{old}\b", new, text)
    exported = export(Logic(parse_station(text, "s.yaml")), "st", None)
    wires, machines = exported.interface["wires"], exported.interface["machines"]
    for name, stem in {"Q'": "Q_3", "Q": "Q", "Q_2": "Q_2"}.items():
        assert wires[f"section.{name}.clear"]["wire"] == f"in_section_{stem}_clear"
        assert machines[f"section/{name}/bar"]["variable"].startswith(f"section_{stem}.")
        legs = [m["variable"] for key, m in machines.items() if re.match(f"leg/.+\\W{name}/", key)]
        assert legs
        assert all(f"_{stem}." in leg for leg in legs)
    assert [w.cause.split(",")[0] for w in exported.warnings] == [
        "section Q' is exported as section_Q_3"
    ]
