import re
from pathlib import Path

import pytest

from support import STATIONS
from support.layouts import edited, line_of
from support.railml_writer import as_railml_2, as_railml_3
from vialibera.files import BadInput, parse_yaml
from vialibera.formats.railml import import_railml, read_railml_routes
from vialibera.formats.station_text import station_text
from vialibera.formats.tables.comparing import compare_tables
from vialibera.hunt.layouts import random_station_text
from vialibera.railway import parse_station

FIXTURES = Path(__file__).parent / "railml"
LOOP = (FIXTURES / "loop-3.xml").read_text("utf-8")
CROSSING = (FIXTURES / "crossing-2.xml").read_text("utf-8")


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "plan.xml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def imported(saved):
    def run(content):
        result = import_railml(saved(content))
        return result.station, "\n".join(note.cause for note in result.notes)

    return run


def without(text, tag):
    return re.sub(rf"<{tag}>.*</{tag}>", "", text, flags=re.DOTALL)


def test_railml_3_keeps_names_lengths_and_kinds(imported):
    station, _ = imported(LOOP)
    spec, routes = station.spec, station.routes
    assert spec.name == "Città Nuova"
    assert list(routes) == ["E1-East", "E2-East", "HW-E1", "HW-E2"]
    assert routes["HW-E2"].sections == ("PW", "II")
    assert (routes["HW-E2"].points, routes["HW-E2"].speed_kmh) == ({"01": "reverse"}, 60)
    assert (routes["E1-East"].points, routes["E1-East"].crossings) == (
        {"02": "normal"},
        ("Via_Roma",),
    )
    lengths = [spec.tracks[name].length for name in ("A", "A_2", "I", "II", "B")]
    assert lengths == [100, 700, 500, 500, 980]
    kinds = {name: signal.kind for name, signal in spec.signals.items()}
    assert kinds == {
        "AW": "distant",
        "E1": "starter",
        "E2": "starter",
        "HW": "home",
        "M1": "shunting",
    }
    assert (spec.drawing["West"], spec.drawing["East"]) == ((0, 0), (400, 0))
    assert [spec.drawing[joint][1] for joint in spec.tracks["II"].ends] == [20, 20]


@pytest.mark.parametrize(
    ("fragment", "note"),
    [
        ('name="HW"', "assumed: signal HW stands at the detector 4 m ahead"),
        ('id="d7"', "left out: clearance point d7"),
        ("Via Roma", "assumed: level crossing Via Roma is called Via_Roma"),
    ],
)
def test_each_note_names_its_line_and_stays_in_the_station_file(saved, fragment, note):
    result = import_railml(saved(LOOP))
    assert [one.line for one in result.notes if note in one.cause] == [line_of(LOOP, fragment)]
    assert f"# {note}" in result.station.text


@pytest.mark.parametrize(
    "content",
    [
        LOOP.encode("utf-8-sig"),
        LOOP.replace("UTF-8", "UTF-16").encode("utf-16"),
        LOOP.encode("utf-16"),
        LOOP.encode("windows-1252"),
        LOOP.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        ("\n " + LOOP).replace("\n", "\r\n").encode(),
        LOOP.replace(' xmlns="https://www.railml.org/schemas/3.2"', "").encode(),
        re.sub(r"<(/?)(?=[a-z])", r"<\1r:", LOOP).replace("xmlns=", "xmlns:r=").encode(),
    ],
    ids=["bom", "utf16", "misdeclared", "1252", "latin1", "crlf", "no-namespace", "prefix"],
)
def test_however_it_was_saved_the_station_is_the_same(imported, content):
    assert imported(content)[0].text == imported(LOOP)[0].text


def test_repeated_missing_and_unusable_names(imported):
    changes = [('name="E2"', 'name="e1"'), ('<name name="HW"/>', ""), ('name="02"', 'name="01"')]
    station, notes = imported(edited(LOOP, *changes, ('name="II"', 'name="bin. 2, #b"')))
    assert set(station.spec.signals) == {"E1", "e1_2", "g1", "AW", "M1"}
    assert set(station.spec.points) == {"01", "01_2"}
    assert "bin._2_b" in station.layout.sections
    assert "signal e1 is called e1_2, since its name is repeated" in notes
    assert "a signal with no name is g1" in notes


def test_without_detection_sections_end_at_junctions_and_signals(imported):
    station, notes = imported(without(without(LOOP, "trainDetectionElements"), "tvdSections"))
    assert "no train detection" in notes
    assert len(station.routes) == 4
    assert station.layout.sections["01"] == ["01"]
    assert station.routes["HW-E1"].exit_zone == ("02",)
    assert not any("inside section" in warning.cause for warning in station.warnings)


def test_a_signal_far_from_any_detector_gets_a_section_boundary(imported):
    station, notes = imported(edited(LOOP, ('pos="796"', 'pos="500"')))
    assert "a section ends at signal HW" in notes
    route = station.routes["HW-E1"]
    assert route.rear_section not in route.sections


def test_sections_given_as_stretches_of_track(imported):
    spans = [("w", 800, 1000), ("n", 0, 50), ("s", 550, 600)]
    parts = "".join(
        f'<associatedNetElement netElementRef="{key}" posBegin="{low}" posEnd="{high}"/>'
        for key, low, high in spans
    )
    circuit = f'<trainDetectionElement id="CdB11"><areaLocation>{parts}</areaLocation>'
    text = re.sub(r'<trainDetectionElement id="d[123]".*', "", without(LOOP, "tvdSections"))
    start = "<trainDetectionElements>"
    station, _ = imported(edited(text, (start, f"{start}{circuit}</trainDetectionElement>")))
    assert station.routes["HW-E1"].sections[0] == "CdB11"
    assert len(station.routes["HW-E1"].sections) == 2


def test_without_an_interlocking_part_signals_are_taken_as_main(imported):
    station, notes = imported(without(LOOP, "interlocking"))
    assert set(station.spec.signals) == {"AW", "HW", "E1", "E2", "M1"}
    assert "signal AW has no function, so it is a main signal" in notes


def test_a_switch_known_only_by_its_place_takes_its_name(imported):
    branches = re.search(r'<leftBranch netRelationRef="wn".*?60"/>', LOOP).group()
    station, notes = imported(
        edited(LOOP, (branches, '<spotLocation netElementRef="w" pos="1000"/>'))
    )
    assert station.routes["HW-E1"].points.keys() == {"01"}
    assert "01 is normal from n to w" in notes


def test_a_crossing_at_no_junction_is_reported(imported):
    spots = "".join(f'<spotLocation netElementRef="{key}" pos="300"/>' for key in "ns")
    crossing = f'<crossings><crossing id="X9">{spots}</crossing></crossings><switchesIS>'
    _, notes = imported(edited(LOOP, ("<switchesIS>", crossing)))
    assert "left out: crossing X9: no junction of net elements is at its place" in notes


def test_railml_2_with_a_root_of_infrastructure(imported):
    station, notes = imported(CROSSING)
    assert list(station.routes) == ["A-East", "B-South"]
    assert station.routes["A-East"].conflicts == {"B-South"}
    assert station.routes["A-East"].crossings == ("PL7",)
    assert (list(station.spec.diamonds), station.spec.ends["South"].kind) == (["X"], "buffer")
    assert station.spec.signals["Va"].kind == "distant"
    assert station.routes["A-East"].points == {"trap": "reverse"}
    for note in ("speed signal g3", "derailer trap protects the nearest", "B is of kind home"):
        assert note in notes


@pytest.mark.parametrize(
    ("kind", "routes"),
    [
        ("doubleSwitchCrossing", ["A-East", "A-South", "B-East", "B-South"]),
        ("simpleSwitchCrossing", ["A-East", "A-South", "B-South"]),
    ],
)
def test_a_slip_is_two_points_in_one_section(imported, kind, routes):
    station, _ = imported(edited(CROSSING, ("simpleCrossing", kind)))
    assert list(station.routes) == routes
    assert len({station.layout.pieces[name].section for name in station.spec.points}) == 1
    assert len(station.spec.points) == 2
    assert "reverse" not in map(station.routes["A-East"].points.get, station.spec.points)
    assert station.routes["A-South"].speed_kmh == 40
    assert "B-South" in station.routes["A-East"].conflicts


def test_a_three_way_switch_is_two_points(imported):
    text = edited(
        CROSSING.replace("crossing", "switch"),
        ('orientation="incoming"', 'orientation="outgoing"'),
    )
    station, _ = imported(text)
    assert {"A-East", "A-North", "A-South"} <= station.routes.keys()
    assert [station.routes["A-East"].points[name] for name in station.spec.points] == ["normal"] * 2


def test_a_crossing_described_on_both_its_tracks(imported):
    other = """<track id="other"><trackTopology>
      <trackBegin pos="0"><openEnd id="North"/></trackBegin>
      <trackEnd pos="900"><bufferStop id="South"/></trackEnd>
      <connections><crossing id="y" pos="800">
        <connection id="sb" ref="xo"/><connection id="ne" ref="xi"/>
      </crossing></connections></trackTopology>
      <signal name="B" pos="700" dir="up" type="main"/></track></tracks>"""
    text = re.sub(r'<track id="north">.*</tracks>', other, CROSSING, flags=re.DOTALL)
    station, _ = imported(text)
    assert station.routes["A-East"].conflicts == {"B-South"}


def test_railml_2_drawing(imported):
    places = {"mb": (0, 0), "x": (50, 0), "me": (100, 0), "nb": (0, -20), "nend": (50, 0)}
    places |= {"sbeg": (50, 0), "se": (100, 20)}
    shown = "".join(
        f'<trackElementVis ref="{key}"><position x="{x}" y="{y}"/></trackElementVis>'
        for key, (x, y) in places.items()
    )
    drawing = imported(edited(CROSSING, ("<!-- drawing -->", shown)))[0].spec.drawing
    assert [drawing[end] for end in ("North", "East", "South")] == [(0, -20), (100, 0), (100, 20)]
    partial = edited(CROSSING, ("<!-- drawing -->", shown.replace('"se"', '"none"')))
    assert "left out: the drawing" in imported(partial)[1]


def sample_stations():
    texts = [path.read_text("utf-8") for path in sorted(STATIONS.glob("*.yaml"))]
    texts += [random_station_text(seed, shunting=True) for seed in range(40, 52)]
    for text in (*texts, *map(random_station_text, range(40))):
        # railML has no spring points, and the import gives lines and signalling their defaults.
        for old, new in (("spring", "electric"), ("direction: in", "direction: both")):
            text = text.replace(old, new)
        data = parse_yaml(text, "station").data | {"signalling": "lineside", "omit_routes": []}
        yield parse_station(station_text(data))


@pytest.mark.parametrize("write", [as_railml_2, as_railml_3])
def test_a_station_written_as_railml_comes_back_with_its_routes(imported, write):
    def kinds(station):
        signals = {name: signal.kind for name, signal in station.spec.signals.items()}
        layout, derailers = station.layout, station.spec.derailers
        return signals, {name: layout.piece_of(name).kind for name in derailers}

    def essence(station):
        return sorted(
            (
                route.origin,
                route.ends_at if route.ends_at == "siding" else route.destination,
                list(route.low_signals),
                list(route.points.items()),
                len(route.sections),
                route.speed_kmh or 0,
            )
            for route in station.routes.values()
        )

    for seed, original in enumerate(sample_stations()):
        station, _ = imported(write(original, seed))
        assert essence(station) == essence(original), original.spec.name
        assert kinds(station) == kinds(original)
        if write is as_railml_3:
            assert set(map(frozenset, station.spec.coupled)) == set(
                map(frozenset, original.spec.coupled)
            )


def test_external_entities_are_not_resolved(imported, tmp_path):
    (tmp_path / "private.txt").write_text("private words")
    doctype = f'<!DOCTYPE infrastructure [<!ENTITY e SYSTEM "{tmp_path.as_uri()}/private.txt">]>'
    changes = [
        ("<infrastructure ", f"{doctype}<infrastructure "),
        ("<tracks>", "<title>&e;</title><tracks>"),
    ]
    station, notes = imported(edited(CROSSING, *changes))
    assert "private words" not in station.text
    assert "never resolved" in notes


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "is not valid XML"),
        (LOOP[:900], "is not valid XML"),
        (b"PK\x03\x04\x00\x00", "cannot be read as a workbook or an archive"),
        ("<html/>", "is not railML"),
        ('<railml version="2.4"><timetable/></railml>', "holds no track"),
        (f"<railml>{'<a>' * 300}{'</a>' * 300}</railml>", "is not valid XML"),
        (f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]><railml name="&e10;"/>', "is not valid XML"),
        (LOOP.replace('"None"', '"Both"'), "could pass from one leg to the other"),
        (LOOP.replace('netElement id="s"', 'netElement id="n"'), "given to two net elements"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "zip",
)
def test_what_cannot_be_imported_is_refused(saved, content, said):
    with pytest.raises(BadInput, match=said):
        import_railml(saved(content))


@pytest.mark.parametrize(
    ("changes", "differences"),
    [
        ([], []),
        ([('inPosition="right"', 'inPosition="left"')], [("differing_points", "HW-E2")]),
        ([('<conflictsWithRoute ref="r2"/>', "")], [("one_way_conflict", "HW-E1")]),
        (
            [('<refersTo ref="i1"/>', '<refersTo ref="i4"/>')],
            [("missing_route", "HW-E1"), ("extra_route", "r1")],
        ),
    ],
)
def test_the_routes_of_a_railml_3_file_are_compared(saved, changes, differences):
    path = saved(edited(LOOP, *changes))
    found = compare_tables(import_railml(path).station, read_railml_routes(path))
    assert [(one.kind, one.route) for one in found] == differences


def test_a_file_without_routes_cannot_be_compared(saved):
    with pytest.raises(BadInput, match="states no routes"):
        read_railml_routes(saved(without(LOOP, "routes")))
