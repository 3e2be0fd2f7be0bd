"""A laid-out rung as SVG. The book writes these shapes out; the panel builds and colours them."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from vialibera.drawing.rungs.layout import LINE, Ladder, Placed, Point, lay_out
from vialibera.drawing.rungs.model import WIRE, Contact, Rung, coil_sheet, contacts
from vialibera.engine import Model

# A tag, its attributes, and its children, which are shapes or text.
Shape = list[Any]
# For a contact: what to write under it, and the id that it links to.
References = Callable[[Contact], tuple[str, str | None] | None]

GUTTER = 20
_LEAST_COLUMN = 430
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LETTERS = {"output": "Q", "transition": "S", "command": "C", "word": "W", "alarm": "A"}
_BARS = "M-6 -8V8M6 -8V8"
_SLASH = "M-9 7L9 -7"
_CLOCK = "M10.5 -6a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0M14 -8V-6h1.5"
_COIL = "M-7 -8Q-15 0 -7 8M7 -8Q15 0 7 8"


def fitted(rung: Rung, model: Model, width: int) -> Ladder:
    """A wide sheet has columns, and a rung takes as few as hold it in one row."""
    columns = (width + GUTTER) // (_LEAST_COLUMN + GUTTER)
    for taken in range(1, columns):
        share = (width + GUTTER) * taken // columns - GUTTER
        ladder = lay_out(rung, model, share)
        if ladder.width == share and not ladder.returns:
            return ladder
    return lay_out(rung, model, width)


def picture(rung: Rung, ladder: Ladder, references: References | None = None) -> Shape:
    """With `references` it is for print, and leaves out what only the panel needs."""
    is_live = references is None
    wires = [_lines(net) for net in ladder.nets]
    for (x, y), net in ladder.returns:
        wires[net] += f"M{x + 6} {y - 3}l-6 3l6 3"
    size = {"width": ladder.width, "height": ladder.height}
    shape: Shape = [
        "svg",
        {"class": "rung", "viewBox": f"0 0 {ladder.width} {ladder.height}", **size},
    ]
    if is_live:
        shape += (["path", {"class": "net", "data-net": n, "d": d}] for n, d in enumerate(wires))
    else:
        shape.append(["path", {"d": "".join(wires)}])
    for index, (contact, placed) in enumerate(
        zip(contacts(rung.path), ladder.contacts, strict=True)
    ):
        outline = _BARS + _SLASH * contact.back + _CLOCK * (contact.reading == "timer")
        style = " timer" if contact.reading == "timer" else "" if coil_sheet(contact) else " input"
        symbol = _symbol(placed, f"contact{style}", outline)
        if references is None:
            symbol = _for_the_panel(symbol, placed, {"data-contact": index})
        elif reference := references(contact):
            symbol.append(["text", {"class": "under", "y": 19}, reference[0]])
            symbol = ["a", {"href": f"#{reference[1]}"}, symbol] if reference[1] else symbol
        shape.append(symbol)
    if not ladder.contacts:
        at = {"class": "owner", "x": 44, "y": ladder.coil.at[1] - 8}
        shape.append(["text", at, "always" if rung.path == WIRE else "never"])
    coil = _symbol(ladder.coil, "coil", _COIL)
    if letter := _LETTERS.get(rung.sort):
        coil.append(["text", {"class": "letter", "y": 4}, letter])
    return [*shape, _for_the_panel(coil, ladder.coil, {"data-coil": 1}) if is_live else coil]


def _lines(net: Sequence[Sequence[Point]]) -> str:
    data, pen = "", None
    for start, end in (pair for points in net for pair in pairwise(points)):
        if start != end:
            data += "" if start == pen else f"M{start[0]} {start[1]}"
            data += f"H{end[0]}" if start[1] == end[1] else f"V{end[1]}"
            pen = end
    return data


def _symbol(placed: Placed, style: str, outline: str) -> Shape:
    *owner, name = placed.labels
    return [
        "g",
        {"class": style, "transform": "translate({} {})".format(*placed.at)},
        ["path", {"d": outline}],
        ["text", {"y": -12}, name],
        *(["text", {"class": "owner", "y": -12 - LINE}, text] for text in owner),
    ]


def _for_the_panel(symbol: Shape, placed: Placed, data: dict[str, int]) -> Shape:
    """It gains a place to touch, a core to fill, and its value."""
    tag, attributes, *children = symbol
    top = -11 - LINE * len(placed.labels)
    area = {"x": 3 - placed.width // 2, "y": top, "width": placed.width - 6, "height": 22 - top}
    core = {"x": -4, "y": -7, "width": 8, "height": 14}
    if "data-coil" in data:
        core = {"x": -9, "y": -8, "width": 18, "height": 16, "rx": 8}
    return [
        tag,
        attributes | data,
        ["rect", {"class": "area", "rx": 4, **area}],
        ["rect", {"class": "core", **core}],
        *children,
        ["text", {"class": "under", "y": 19, "data-value": 1}],
    ]


def escaped(text: object) -> str:
    return html.escape(_NOT_IN_XML.sub("\ufffd", str(text)))


def markup(shape: Shape | str) -> str:
    if isinstance(shape, str):
        return escaped(shape)
    tag, attributes, *children = shape
    written = "".join(f' {name}="{escaped(value)}"' for name, value in attributes.items())
    inner = "".join(map(markup, children))
    return f"<{tag}{written}>{inner}</{tag}>" if children else f"<{tag}{written}/>"
