"""The line as a standalone SVG: its cells in rows, as the centre's screen has them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.geometry import Box, number
from vialibera.drawing.diagram.svg import INK, escaped, sheet, stroke
from vialibera.drawing.line.assemble import LineDiagram

_ROW_WIDTH = 1500
# Above a row's track, for its signals and titles, and below it.
_HEADROOM, _FOOTROOM = 60, 36
_BESIDE = 11


def line_to_svg(diagram: LineDiagram) -> str:
    content, width, height = [], 0.0, 0.0
    for row in _rows(diagram):
        cells = [diagram.stations[name] for name in row]
        levels = [y + cell["drop"] for cell in cells for y in cell["down"]]
        top, left = min(levels) - _HEADROOM, float(sizes.MARGIN)
        for name, cell in zip(row, cells, strict=True):
            west, east = cell["across"]
            place = f"{number(left - west)} {number(height - top + cell['drop'])}"
            parts = _cell(diagram, name, top - cell["drop"], is_last=name == row[-1])
            content.append(f'<g transform="translate({place})">{"".join(parts)}</g>')
            left += east - west
        width = max(width, left + sizes.FOLD_MARGIN)
        height += max(levels) + _FOOTROOM - top
    return sheet(diagram.name, Box(0, 0, width, height), content)


def _rows(diagram: LineDiagram) -> Iterator[list[str]]:
    for run in diagram.runs:
        row: list[str] = []
        used = 0
        for name in run:
            west, east = diagram.stations[name]["across"]
            if row and used + east - west > _ROW_WIDTH:
                yield row
                row, used = [], 0
            row.append(name)
            used += east - west
        yield row


def _cell(diagram: LineDiagram, name: str, top: float, *, is_last: bool) -> Iterator[str]:
    cell = diagram.stations[name]
    tracks = [track for track in diagram.tracks.values() if track["host"] == name]
    yield _label(cell["width"] / 2, top + 20, cell["title"], 'font-weight="bold"')
    for piece in cell["pieces"]:
        yield stroke("".join(piece["strokes"].values()), 2.5)
    for end in cell["ends"].values():
        if end["kind"] == "buffer":
            yield stroke("M{} {}m0 -5v10".format(*end["at"]), 2)
    for label in cell["labels"]:
        x, y = label["at"]
        yield _label(x, y, label["text"], 'font-size="11"')
    for track in tracks:
        yield stroke("".join(section["path"] for section in track["sections"].values()), 2.5)
    for holder in (cell, *tracks):
        yield from (_signal(one) for one in holder["signals"].values())
    onward = next((track["reaches"] for track in tracks if track["reaches"]), None)
    if is_last and onward:
        title = f"{diagram.stations[onward]['title']} \u21b5"
        yield _label(cell["across"][1], top + 36, title, 'font-size="11" text-anchor="end"')


def _label(x: float, y: float, text: str, style: str) -> str:
    return f'<text x="{number(x)}" y="{number(y + 4)}" fill="{INK}" {style}>{escaped(text)}</text>'


def _signal(signal: dict[str, Any]) -> str:
    """Low signals are left out, at this size."""
    if signal.get("kind") == "shunting":
        return ""
    (x, y), facing = signal["at"], signal["facing"]
    return (
        f'<g transform="translate({x} {y}) scale({facing}) translate(-15 {-_BESIDE})"'
        f' stroke="{INK}"><path d="M0 -3V3M0 0H6"/><circle cx="9.5" r="3.5"/></g>'
    )
