"""From a station to its diagram."""

from __future__ import annotations

from dataclasses import replace

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.folding import foldings_of
from vialibera.drawing.diagram.geometry import Box
from vialibera.drawing.diagram.given import drawn_shapes
from vialibera.drawing.diagram.marks import draw_marks
from vialibera.drawing.diagram.model import Diagram, DrawnJoin
from vialibera.drawing.diagram.plates import Plates, draw_signals
from vialibera.drawing.diagram.strokes import arrows_of, draw_pieces, find_flyovers, stroke_of
from vialibera.railway.kinds.block import block_signals, section_names
from vialibera.railway.spec import StationSpec
from vialibera.railway.station import Station


def lay_out(station: Station) -> Diagram:
    """The station's schematic. The same file always gives the same picture."""
    spec, layout = station.spec, station.layout
    shapes = drawn_shapes(spec, layout)
    marks = tuple(draw_marks(spec, layout, shapes))
    signals = draw_signals(spec, layout, shapes)
    zones = {
        name: tuple(piece for section in zone.sections for piece in layout.sections[section])
        for name, zone in spec.zones.items()
    }
    plates = tuple(Plates(spec, layout, shapes, marks).place_all(signals, zones))
    flyovers = find_flyovers(shapes)

    lines = [line for lines in shapes.legs.values() for line in lines]
    lines += [line for mark in marks for line in mark.lines]
    lines += [plate.box.corners for plate in plates]
    diagram = Diagram(
        name=spec.name,
        box=Box.holding(place for line in lines for place in line).grown(sizes.MARGIN),
        shapes=shapes,
        pieces=draw_pieces(layout, shapes, flyovers),
        plates=plates,
        marks=marks,
        signals=signals,
        zones=zones,
        routes={
            name: {move.piece: stroke_of(layout, move) for move in route.moves}
            for name, route in station.routes.items()
        },
        arrows={
            name: arrows_of(layout, shapes, route.moves) for name, route in station.routes.items()
        },
        flyovers=tuple(flyovers),
        joins={end: _join(spec, end) for end in spec.joins},
    )
    return replace(diagram, foldings=tuple(foldings_of(diagram)))


def _join(spec: StationSpec, end: str) -> DrawnJoin:
    join = spec.joins[end]
    if not join.keeper:
        return DrawnJoin(join.track, join.neighbour, join.block, [], {})
    signals: dict[str, dict[str, str | bool]] = {
        name: {"section": signal.section, "outward": signal.is_outward}
        for name, signal in block_signals(end, join, spec.ends[end].direction).items()
    }
    return DrawnJoin(join.track, join.neighbour, join.block, section_names(join), signals)
