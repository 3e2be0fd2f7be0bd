"""The measures of a diagram, in pixels at full size."""

from __future__ import annotations

import math
import unicodedata

from vialibera.railway.spec import StationSpec

ROW = 80
# How far a diagonal advances while it changes one row.
SLANT = 64
# How far a U-turn reaches beyond its two straights.
BULGE = 28
MARGIN = 24

# Names are set in a monospaced face, so that their width is known without a font at hand.
FONT = 13
LETTER = 7.9
TEXT_HEIGHT = 15

# From a track's centre line to the middle of what stands beside it.
BESIDE = 18
SIGNAL_LENGTH = 50
SIGNAL_HEIGHT = 17
KEY_WIDTH = 20
BLUE_WIDTH = 13
ROAD_WIDTH = 18
END_LENGTH = 22
# A line's block indications, which follow its name.
BLOCK_WIDTH = 34


def text_width(text: str) -> int:
    cells = sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
    return math.ceil(cells * LETTER)


def has_blue_light(spec: StationSpec, point: str) -> bool:
    return spec.control == "scc" and spec.points[point].has_motor


def point_plate_width(spec: StationSpec, point: str) -> int:
    """A point's blue light, name and key, side by side."""
    return BLUE_WIDTH * has_blue_light(spec, point) + text_width(point) + KEY_WIDTH


def end_plate_width(spec: StationSpec, end: str) -> int:
    return text_width(end) + BLOCK_WIDTH * (spec.ends[end].kind == "line")


def signal_plate_width(signal: str) -> int:
    return SIGNAL_LENGTH + 3 + text_width(signal)
