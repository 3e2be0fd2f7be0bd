"""Puts the stations of a line in order. A branch, or what closes a ring, begins another run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from vialibera.railway.line_file import Line, TrackEnd

# A station, and whether it is turned round to face its neighbours.
Placed = tuple[str, bool]


def runs_of(line: Line, side_of: Callable[[TrackEnd], int]) -> Iterator[list[Placed]]:
    """Each run from left to right; `side_of` is of a station that is not turned."""
    pairs = [(track.keeper, track.other) for track in line.tracks.values()]
    pairs += [(there, here) for here, there in pairs]
    unplaced = dict.fromkeys(line.stations)

    def onwards(station: str, way: int) -> Iterator[Placed]:
        leaves_by = way
        # The main line goes on where the most tracks do.
        while beyond := Counter(
            (there.station, side_of(there))
            for here, there in pairs
            if here.station == station and side_of(here) == leaves_by and there.station in unplaced
        ):
            (station, enters_by), _ = beyond.most_common(1)[0]
            del unplaced[station]
            leaves_by = -enters_by
            yield station, leaves_by != way

    while unplaced:
        first = next(iter(unplaced))
        del unplaced[first]
        right, left = list(onwards(first, 1)), list(onwards(first, -1))
        yield [*reversed(left), (first, False), *right]
