"""Whatever is done to a good file, the result is a station or a message."""

import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from support import STATIONS
from support.layouts import BORGO
from support.railml_writer import as_railml_2, as_railml_3
from vialibera.files import BadInput
from vialibera.formats.railml import import_railml, read_railml_routes
from vialibera.formats.tables import export
from vialibera.formats.tables.comparing import compare_tables
from vialibera.formats.tables.stated import read_stated_table
from vialibera.railway import load_station, parse_station

BORGO_ALTO = parse_station(BORGO)
STATION_TEXTS = [path.read_text("utf-8") for path in sorted(STATIONS.glob("*.yaml"))]
RAILML = [path.read_bytes() for path in sorted((Path(__file__).parent / "railml").iterdir())]
RAILML += [as_railml_2(BORGO_ALTO, 1), as_railml_3(BORGO_ALTO, 1)]
SCALO_VERDE = load_station(STATIONS / "scalo-verde.yaml")
RAILML += [as_railml_2(SCALO_VERDE, 1), as_railml_3(SCALO_VERDE, 1)]
ODD_WORDS = ["", "0", "1", "-1", "1e400", "nan", "0.1", "[]", "{}", "a b", "true", "*x", "\u00e0"]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "file"


def reworded(text, dice):
    """Some words replaced by odd ones, or by others of the same text, so that most parse."""
    parts = re.split(r"([\w-]+)", re.sub("#.*", "", text))
    for _ in range(dice.randint(1, 3)):
        words = ODD_WORDS if dice.random() < 0.3 else parts[1::2]
        parts[dice.randrange(1, len(parts), 2)] = dice.choice(words)
    lines = "".join(parts).split("\n")
    if dice.random() < 0.3:
        del lines[dice.randrange(len(lines))]
    return "\n".join(lines)


def spliced(content, dice):
    start = dice.randrange(len(content))
    return (
        content[:start] + dice.randbytes(dice.randrange(4)) + content[start + dice.randrange(99) :]
    )


def regrafted(content, dice):
    root = etree.fromstring(content)
    elements = list(root.iterdescendants("*"))
    for element in dice.sample(elements, dice.randint(1, 5)):
        if element.attrib and dice.random() < 0.8:
            key = dice.choice(element.keys())
            alike = [other.get(key) for other in elements if key in other.attrib]
            element.set(key, dice.choice(ODD_WORDS if dice.random() < 0.4 else alike))
        else:
            element.getparent().remove(element)
    return etree.tostring(root)


DICE = st.randoms(use_true_random=True)


@settings(max_examples=300)
@given(st.sampled_from(STATION_TEXTS), DICE)
def test_a_reworded_station(text, dice):
    try:
        station = parse_station(reworded(text, dice), "damaged.yaml")
    except BadInput as refusal:
        assert refusal.problems
        assert all(fault.file == "damaged.yaml" and fault.line for fault in refusal.problems)
    else:
        assert export.table_text(station).endswith(f"{len(station.routes)} routes\n")


@settings(max_examples=200)
@given(DICE)
def test_any_netlist_of_a_few_pieces(dice):
    """Joints are dealt out at random, which gives rings, balloons and points joined to points."""
    sizes = [dice.choice((2, 3, 3, 4)) for _ in range(dice.randint(1, 6))]
    ends = [f"e{n}" for n in range(sum(sizes) % 2 + 2 * dice.randrange(2))]
    joints = ends + [f"j{n}" for n in range((sum(sizes) - len(ends)) // 2)] * 2
    dice.shuffle(joints)
    shapes = {
        2: ("tracks", "ends: [{}, {}]"),
        3: ("points", "tip: {}, normal: {}, reverse: {}"),
        4: ("diamonds", "a: [{}, {}], b: [{}, {}]"),
    }
    overrides = {f"ends.{end}.kind": dice.choice(("line", "buffer", "siding")) for end in ends}
    for number, size in enumerate(sizes):
        own, (table, shape) = [joints.pop() for _ in range(size)], shapes[size]
        overrides[f"{table}.p{number}"] = f"{{{shape.format(*own)}, length: 20}}"
        overrides[f"signals.S{number}"] = f"{{at: {dice.choice(own)}, into: p{number}}}"
    overrides["signalling"] = dice.choice(("lineside", "etcs-l2"))
    with suppress(BadInput):
        routes = parse_station("format: 1\nname: Any\nends: {}", overrides=overrides).routes
        for route in routes.values():
            assert len({move.piece for move in route.moves}) == len(route.moves)
            assert route.points.items() <= route.needs.items()
            assert all(route.name in routes[other].conflicts for other in route.conflicts)


@settings(max_examples=300)
@given(st.sampled_from(RAILML), DICE)
def test_regrafted_railml(scratch, content, dice):
    scratch.write_bytes(regrafted(content, dice))
    with suppress(BadInput):
        station = import_railml(scratch).station
        assert parse_station(station.text).routes == station.routes
        compare_tables(station, read_railml_routes(scratch))


def compare_with_borgo(path):
    return compare_tables(BORGO_ALTO, read_stated_table(path, BORGO_ALTO))


@settings(max_examples=200)
@given(DICE)
def test_a_reworded_table(scratch, dice):
    scratch.write_text(reworded(export.table_csv(BORGO_ALTO).decode(), dice), "utf-8")
    with suppress(BadInput):
        assert all(difference.text for difference in compare_with_borgo(scratch))


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (load_station, BORGO.encode()),
        (import_railml, RAILML[0]),
        (compare_with_borgo, export.table_csv(BORGO_ALTO)),
        (compare_with_borgo, export.table_xlsx(BORGO_ALTO)),
    ],
    ids=["station", "railml", "csv", "xlsx"],
)
@given(DICE)
def test_damaged_bytes(scratch, read, content, dice):
    scratch.write_bytes(spliced(content, dice))
    try:
        read(scratch)
    except BadInput as refusal:
        assert str(refusal).startswith(str(scratch))
