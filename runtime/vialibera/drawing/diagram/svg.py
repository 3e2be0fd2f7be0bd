"""The diagram as a standalone SVG, black on white, with every point and derailer lying normal."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.geometry import Box, number, pair, path_data
from vialibera.drawing.diagram.model import Continuation, Diagram, DrawnSignal, Plate

INK = "#1b2430"
_ZONE = "#dcebf7"
_TEXT_COLOURS = {"section": "#55616f", "point": "#174a8b", "zone": "#174a8b"}
_FONTS = "DejaVu Sans Mono,Menlo,Consolas,Liberation Mono,monospace"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# Facing right, about the middle of the signal's slot.
_LAMP = '<circle cx="17" r="7" fill="#fff"/>'
_FIXED_LAMP = f'{_LAMP}<path d="M17 -7V7"/>'
_BOARD = f'<path d="M10 -7H24V7H10Z" fill="#fff"/><path d="M13 -4L21 0L13 4Z" fill="{INK}"/>'
_STRIPES = '<path d="M-19 0H8" stroke-width="5" stroke-dasharray="4"/>'
_ON_THE_GROUND = {
    "shunting": (
        f'<path d="M-12 -4V4M-12 0H-5"/><path d="M-5 -7.5H2Q11 -6 11.5 3V7.5H-5Z" fill="{INK}"/>'
        '<g fill="#fff" stroke="none"><circle cx="-0.7" cy="3.5" r="2.7"/>'
        '<circle cx="7.3" cy="3.5" r="2.7"/></g>'
    ),
    "limit": (
        '<path d="M-3.5 8V-3.5L0 -8L3.5 -3.5V8Z" stroke-width="1.2"/>'
        '<path d="M-3.5 -2H3.5M-3.5 3.5H3.5" stroke-width="2.8"/>'
    ),
}


def to_svg(diagram: Diagram) -> str:
    plates = (line for plate in diagram.plates for line in _plate(diagram, plate))
    flags = map(_continuation, diagram.folding.continuations)
    levels = (number(row.top - sizes.MARGIN / 2) for row in diagram.folding.rows[1:])
    rules = (stroke(f"M0 {y}H{number(diagram.box.right)}", 1, "#b8c0ca") for y in levels)
    return sheet(diagram.name, diagram.box, [*_track(diagram), *plates, *rules, *flags])


def sheet(title: str, box: Box, content: Iterable[str]) -> str:
    """One `<svg>` element with no style sheet, script or id, so it can also go into a page."""
    left, top = pair((box.left, box.top))
    width, height = pair((box.right - box.left, box.bottom - box.top))
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left} {top} {width} {height}"'
            f' width="{width}" height="{height}" role="img" fill="none" stroke-linejoin="round"'
            f' font-family="{_FONTS}" font-size="{sizes.FONT}" text-anchor="middle">',
            f"<title>{escaped(title)}</title>",
            f'<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="#fff"/>',
            *content,
            "</svg>\n",
        ]
    )


def escaped(text: str) -> str:
    return html.escape(_NOT_IN_XML.sub("\ufffd", text))


def stroke(data: str, width: float, colour: str = INK) -> str:
    return f'<path d="{data}" stroke="{colour}" stroke-width="{width}"/>'


def _track(diagram: Diagram) -> Iterator[str]:
    for pieces in diagram.zones.values():
        lines = (line for piece in pieces for line in diagram.shapes.legs[piece])
        yield stroke(path_data(lines), 16, _ZONE)
    for mark in diagram.marks:
        if mark.kind == "derailer":
            yield f'<path d="{path_data(mark.lines[:1])}" fill="{INK}"/>'
        else:
            yield stroke(path_data(mark.lines), 1.5 if mark.kind in ("crossing", "line") else 3)
    for piece in diagram.pieces:
        set_parts = (lines for part, lines in piece.strokes.items() if part != "reverse_blade")
        yield stroke(path_data(line for lines in set_parts for line in lines), 4)
        if piece.kind == "point":
            yield stroke(path_data(piece.strokes["reverse_blade"]), 1.5)


def _continuation(cut: Continuation) -> str:
    flags = (cut.ends, "M2 -9H21L28 0L21 9H2Z", 13), (cut.resumes, "M-28 -9H-2V9H-28L-22 0Z", -12)
    return "".join(
        f'<g transform="translate({number(x)} {number(y)})"><path d="{flag}" fill="{INK}"/>'
        f'<text x="{middle}" y="4" fill="#fff">{cut.label}</text></g>'
        for (x, y), flag, middle in flags
    )


def _plate(diagram: Diagram, plate: Plate) -> Iterator[str]:
    if plate.leader:
        yield stroke(path_data([plate.leader]), 0.75, _TEXT_COLOURS["section"])
    x, y = plate.slots["name"]
    style = ' font-style="italic"' if plate.kind == "zone" else ""
    yield (
        f'<text x="{number(x)}" y="{number(y + 4.5)}" fill="{_TEXT_COLOURS.get(plate.kind, INK)}"'
        f"{style}>{escaped(plate.name)}</text>"
    )
    if plate.kind == "signal":
        yield _signal(plate, diagram.signals[plate.name])
    if "indicator" in plate.slots:
        x, y = map(number, plate.slots["indicator"])
        yield stroke(f"M{x} {y}m-7 -6h12v12h-12Zm6 2.5v7", 1.2, _TEXT_COLOURS["point"])


def _signal(plate: Plate, signal: DrawnSignal) -> str:
    x, y = map(number, plate.slots["signal"])
    head = _BOARD if signal.board else _FIXED_LAMP if signal.fixed else _LAMP
    # A longer signal keeps its head at the front of its slot.
    shift = (signal.length - sizes.SIGNAL_LENGTH) // 2
    if shift:
        head = f'<g transform="translate({shift})">{head}</g>'
    foot, stripes = -23 - shift, _STRIPES * (signal.kind == "distant")
    on_a_mast = f'<path d="M{foot} -6V6M{foot} 0H{10 + shift}"/>{stripes}{head}'
    return (
        f'<g transform="translate({x} {y}) scale({signal.facing} 1)" stroke="{INK}"'
        f' stroke-width="1.75">{_ON_THE_GROUND.get(signal.kind, on_a_mast)}</g>'
    )
