"""A long diagram in rows."""

from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from support import STATIONS, need_shared
from vialibera.bench.corridor import corridor_text
from vialibera.drawing.diagram import folded_for_print, lay_out, to_svg
from vialibera.drawing.diagram.folding import folded
from vialibera.drawing.diagram.geometry import length
from vialibera.railway import load_station, parse_station

LONG = {
    "corridor": lambda: parse_station(corridor_text(120), "corridor.yaml"),
    "gretz": lambda: load_station(need_shared("stations/gretz/gretz.yaml")),
}


@pytest.fixture(scope="module", params=LONG)
def diagram(request):
    return lay_out(LONG[request.param]())


def test_every_folding_keeps_all_the_track_and_flags_each_cut(diagram):
    assert len(diagram.foldings) >= 3
    for folding in diagram.foldings:
        result = folded(diagram, folding)
        cuts = set()
        for piece, lines in result.shapes.legs.items():
            whole = diagram.shapes.legs[piece]
            assert sum(map(length, lines)) == pytest.approx(sum(map(length, whole)))
            if len(whole) == 1:
                cuts |= {frozenset((one[-1], other[0])) for one, other in pairwise(lines)}
        flags = {frozenset((x.ends, x.resumes)) for x in folding.continuations}
        assert {rounded(x) for x in cuts} <= {rounded(x) for x in flags}
        assert len({x.label for x in folding.continuations}) == len(flags) >= len(folding.rows) - 1

        boxes = [plate.box for plate in result.plates]
        assert all(result.box.nearest_to(at) == at for box in boxes for at in box.corners)
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
        for row in folding.rows[1:]:
            assert not [box for box in boxes if box.top < row.top < box.bottom]
            assert not [x.name for x in diagram.plates if x.box.left < row.left < x.box.right]


def rounded(places):
    return frozenset((round(x), round(y)) for x, y in places)


def test_it_is_printed_in_rows_with_every_name(diagram):
    sheet = ElementTree.fromstring(to_svg(folded_for_print(diagram)))
    assert float(sheet.get("width")) <= 2400 < diagram.box.right
    texts = [text.text for text in sheet.iter("{http://www.w3.org/2000/svg}text")]
    assert set(texts) > {plate.name for plate in diagram.plates}
    assert texts.count("a") == 2


def test_a_station_that_fits_a_sheet_is_printed_in_one_piece():
    for name in ("tre-querce", "rocca-dei-tigli"):
        diagram = lay_out(load_station(STATIONS / f"{name}.yaml"))
        assert folded_for_print(diagram) is diagram
