"""The measures of a diagram, in pixels at full size."""

from __future__ import annotations

import math
import unicodedata

from vialibera.railway.spec import StationSpec

ROW = 80
# How far a diagonal advances while it changes one row.
SLANT = 64
# Both, for a station with low signals: it has more tracks and joints to fit on a screen.
CLOSE_ROW = 60
CLOSE_SLANT = 48
# How far a U-turn reaches beyond its two straights.
BULGE = 28
MARGIN = 24
# Beside each row of a folded diagram, for the flags that say where a track goes on.
FOLD_MARGIN = 72

# Names are set in a monospaced face, so that their width is known without a font at hand.
FONT = 13
LETTER = 7.9
TEXT_HEIGHT = 15

# From a track's centre line to the middle of what stands beside it.
BESIDE = 18
SIGNAL_LENGTH = 50
# With `aspects: full`, a third lamp and the rappel.
FULL_SIGNAL_LENGTH = 72
_GROUND_SIGNAL_LENGTHS = {"shunting": 26, "limit": 14}
SIGNAL_HEIGHT = 17
# From its joint to the far end of a derailer.
DERAILER_LENGTH = 20
INDICATOR_WIDTH = 17
KEY_WIDTH = 20
BLUE_WIDTH = 13
ROAD_WIDTH = 18
END_LENGTH = 22
# A line's block indications, which follow its name.
BLOCK_WIDTH = 34
# Where a track joins it to a neighbour: each further block section, and the block's marks.
BLOCK_SECTION_WIDTH = 15
BLOCK_MARKS_WIDTH = 54


def text_width(text: str) -> int:
    cells = sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
    return math.ceil(cells * LETTER)


def has_blue_light(spec: StationSpec, point: str) -> bool:
    return spec.control == "scc" and spec.all_points[point].has_motor


def point_slots(spec: StationSpec, point: str) -> list[tuple[str, int]]:
    """What stands side by side on the plate of a point or derailer."""
    is_hydraulic = point in spec.points and spec.points[point].drive == "hydraulic"
    widths = {
        "indicator": INDICATOR_WIDTH * (spec.point_indicators and is_hydraulic),
        "blue": BLUE_WIDTH * has_blue_light(spec, point),
        "name": text_width(point),
        "key": KEY_WIDTH,
    }
    return [(slot, width) for slot, width in widths.items() if width or slot == "name"]


def point_plate_width(spec: StationSpec, point: str) -> int:
    return sum(width for _, width in point_slots(spec, point))


def end_slots(spec: StationSpec, end: str) -> list[tuple[str, int]]:
    """What stands side by side on the plate of an end, from the station outwards."""
    slots = [("name", text_width(end))]
    if join := spec.joins.get(end):
        further = len(join.sections) - 1 if join.keeper else 0
        block_width = BLOCK_WIDTH + BLOCK_SECTION_WIDTH * further
        return [*slots, ("block", block_width), ("marks", BLOCK_MARKS_WIDTH)]
    return [*slots, ("block", BLOCK_WIDTH)] if spec.ends[end].kind == "line" else slots


def end_plate_width(spec: StationSpec, end: str) -> int:
    return sum(width for _, width in end_slots(spec, end))


def signal_length(spec: StationSpec, name: str) -> int:
    signal = spec.signals[name]
    has_lamps = signal.is_main and signal.into is not None and spec.signalling == "lineside"
    if has_lamps and spec.aspects == "full":
        return FULL_SIGNAL_LENGTH
    return _GROUND_SIGNAL_LENGTHS.get(signal.kind, SIGNAL_LENGTH)


def signal_plate_width(spec: StationSpec, signal: str) -> int:
    return signal_length(spec, signal) + 3 + text_width(signal)
