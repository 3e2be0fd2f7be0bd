"""Where a rung's contacts and wires go, within a given width.

Every block is entered and left on its top line. A series that is too long goes on in a further row,
and many short branches stand in columns between a feeder and a collector. No two wires cross.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple

from vialibera.drawing.rungs.model import WIRE, Contact, Path, Rung, Series, element_label
from vialibera.engine import Model
from vialibera.engine.timers import duration_of
from vialibera.files import format_duration

Point = tuple[int, int]

# Half the gap that a symbol makes in its wire.
CONTACT_HALF, COIL_HALF = 6, 11
LINE = 12
_LETTER = 6.7
_LEAST_WIDTH = 48
_BELOW = 24
_STEP = 8
_RAIL = 2
_MOST_STACKED = 5


class Placed(NamedTuple):
    """A contact between two nets, or the coil."""

    at: Point
    width: int
    labels: tuple[str, ...]
    source: int
    target: int


@dataclass
class Ladder:
    width: int = 0
    height: int = 0
    # For each net, its wires. Net 0 is the left rail, and net 1 the right.
    nets: list[list[Sequence[Point]]] = field(default_factory=lambda: [[], []])
    # In the order of `model.contacts`, in which all that feeds a net comes before what it feeds.
    contacts: list[Placed] = field(default_factory=list)
    coil: Placed = field(init=False)
    # Where a wire runs back to begin a further row, with its net.
    returns: list[tuple[Point, int]] = field(default_factory=list)

    def new_net(self) -> int:
        self.nets.append([])
        return len(self.nets) - 1

    def wire(self, net: int, *points: Point) -> None:
        self.nets[net].append(points)

    def live_nets(self, closed: Sequence[bool]) -> list[bool]:
        live = [True] + [False] * (len(self.nets) - 1)
        for contact, is_closed in zip(self.contacts, closed, strict=True):
            live[contact.target] |= is_closed and live[contact.source]
        return live


class _Block(NamedTuple):
    width: int
    # How far it reaches from its top line.
    above: int
    below: int
    # Given its left end, and the nets on its left and right.
    draw: Callable[[int, int, int, int], None]


def lay_out(rung: Rung, model: Model, width: int) -> Ladder:
    """It is wider than asked only if a single branch cannot be narrower."""
    return _Layout(rung, model).ladder(width)


class _Layout:
    def __init__(self, rung: Rung, model: Model) -> None:
        self._rung = rung
        self._model = model
        self._ladder = Ladder()

    def ladder(self, width: int) -> Ladder:
        ladder, path = self._ladder, self._rung.path
        room = width - 2 * _RAIL - _STEP
        parts = path.parts if isinstance(path, Series) and path != WIRE else (path,)
        blocks = [self._block(part, room - 4 * _STEP) for part in parts]
        labels = (element_label(self._rung.element), self._rung.name)
        whole = self._series([*blocks, self._symbol(labels, is_coil=True)], room, is_whole=True)
        ladder.wire(0, (_RAIL, whole.above), (_RAIL + _STEP, whole.above))
        whole.draw(_RAIL + _STEP, whole.above, 0, 1)
        ladder.width, ladder.height = whole.width + width - room, whole.above + whole.below
        for net, x in enumerate((_RAIL, ladder.width - _RAIL)):
            ladder.wire(net, (x, 0), (x, ladder.height))
        return ladder

    def _block(self, path: Path, room: int) -> _Block:
        if isinstance(path, Contact):
            return self._symbol(self._labels(path))
        if not path.parts:
            return self._constant(path == WIRE)
        if isinstance(path, Series):
            return self._series([self._block(part, room - 4 * _STEP) for part in path.parts], room)
        return self._parallel([self._block(part, room - 2 * _STEP) for part in path.parts], room)

    def _labels(self, contact: Contact) -> tuple[str, ...]:
        """The coil's own element goes without saying."""
        element, reading, name, _, machine = contact
        if reading == "timer":
            duration = format_duration(duration_of(self._model, element, name))
            return (f"after {duration}",) if name[0].isdigit() else (duration, f"after {name}")
        if reading == "earlier":
            return (f"{machine} 1" if name == "2" else f"{machine} 1-{int(name) - 1}",)
        text = name if reading in ("state", "term") else f"{reading}.{name}"
        is_own = element is self._rung.element or reading == "by"
        return (text,) if is_own else (element_label(element), text)

    def _symbol(self, labels: tuple[str, ...], is_coil: bool = False) -> _Block:
        ladder = self._ladder
        reach = max(_LEAST_WIDTH // 2, ceil(max(map(len, labels)) * _LETTER / 2) + 7)
        half = COIL_HALF if is_coil else CONTACT_HALF

        def draw(x: int, y: int, source: int, target: int) -> None:
            ladder.wire(source, (x, y), (x + reach - half, y))
            ladder.wire(target, (x + reach + half, y), (x + 2 * reach, y))
            placed = Placed((x + reach, y), 2 * reach, labels, source, target)
            if is_coil:
                ladder.coil = placed
            else:
                ladder.contacts.append(placed)

        return _Block(2 * reach, 12 + LINE * len(labels), _BELOW, draw)

    def _constant(self, conducts: bool) -> _Block:
        def draw(x: int, y: int, source: int, target: int) -> None:
            self._ladder.wire(source, (x, y), (x + (_LEAST_WIDTH if conducts else 2 * _STEP), y))

        return _Block(_LEAST_WIDTH, 0, 0, draw)

    def _series(self, blocks: list[_Block], room: int, is_whole: bool = False) -> _Block:
        ladder, has_no_contact = self._ladder, self._rung.path == WIRE
        is_one_row = sum(block.width for block in blocks) <= room
        rows = [blocks] if is_one_row else _rows(blocks, room - 4 * _STEP)
        indent = 0 if len(rows) == 1 else 2 * _STEP
        width = max(sum(block.width for block in row) for row in rows) + 2 * indent
        width = max(width, room) if is_whole else width
        aboves = [max(block.above for block in row) for row in rows]
        belows = [max(block.below for block in row) for row in rows]

        def draw(left: int, top: int, net: int, target: int) -> None:
            y, right = top, left + width
            ladder.wire(net, (left, y), (left + indent, y))
            for number, row in enumerate(rows):
                x = left + indent
                for block in row:
                    is_last = block is blocks[-1]
                    if is_last and is_whole:
                        ladder.wire(net, (x, y), (x := right - indent - block.width, y))
                    after = target if is_last else net if has_no_contact else ladder.new_net()
                    block.draw(x, y, net, after)
                    x, net = x + block.width, after
                if row is rows[-1]:
                    ladder.wire(net, (x, y), (right, y), (right, y if is_whole else top))
                    return
                back = y + belows[number] + _STEP // 2
                below = back + _STEP // 2 + aboves[number + 1]
                turns = (right - _STEP, y), (right - _STEP, back), (left + _STEP, back)
                ladder.wire(net, (x, y), *turns, (left + _STEP, below), (left + indent, below))
                ladder.returns.append(((left + width // 2, back), net))
                y = below

        height = sum(aboves) + sum(belows) + _STEP * (len(rows) - 1)
        return _Block(width, aboves[0], height - aboves[0], draw)

    def _parallel(self, blocks: list[_Block], room: int) -> _Block:
        inner = max(block.width for block in blocks)
        across = min((room - _STEP) // (inner + 2 * _STEP), ceil(len(blocks) / 3))
        if len(blocks) > _MOST_STACKED and across > 1:
            return self._columns(blocks, inner, ceil(len(blocks) / across))
        ladder = self._ladder

        def draw(x: int, y: int, source: int, target: int) -> None:
            ladder.wire(source, (x, y), (x + _STEP, y))
            self._stack(blocks, (x + _STEP, y), inner, source, target)
            ladder.wire(target, (x + _STEP + inner, y), (x + 2 * _STEP + inner, y))

        above = blocks[0].above
        return _Block(inner + 2 * _STEP, above, _height(blocks) - above, draw)

    def _columns(self, blocks: list[_Block], inner: int, each: int) -> _Block:
        ladder = self._ladder
        columns = [blocks[first : first + each] for first in range(0, len(blocks), each)]
        width, depth = len(columns) * (inner + 2 * _STEP) + _STEP, max(map(_height, columns))

        def draw(left: int, top: int, source: int, target: int) -> None:
            bottom, right = top + depth + _STEP, left + width
            for number, column in enumerate(columns):
                x, y = left + _STEP + number * (inner + 2 * _STEP), top + 2 + column[0].above
                ladder.wire(source, (left, top), (x, top), (x, y))
                self._stack(column, (x, y), inner, source, target)
                ladder.wire(target, (x + inner, y), (x + inner, bottom), (right, bottom))
            ladder.wire(target, (right, bottom), (right, top))

        return _Block(width, _STEP, depth + 2 * _STEP, draw)

    def _stack(self, blocks: list[_Block], at: Point, width: int, source: int, target: int) -> None:
        (x, top), y = at, at[1] - blocks[0].above
        for block in blocks:
            y += block.above
            left = x + (width - block.width) // 2
            self._ladder.wire(source, (x, y), (left, y))
            block.draw(left, y, source, target)
            self._ladder.wire(target, (left + block.width, y), (x + width, y))
            y += block.below
        for net, bus in ((source, x), (target, x + width)):
            self._ladder.wire(net, (bus, top), (bus, y - blocks[-1].below))


def _height(blocks: list[_Block]) -> int:
    return sum(block.above + block.below for block in blocks)


def _rows(blocks: list[_Block], room: int) -> list[list[_Block]]:
    rows: list[list[_Block]] = []
    left = 0
    for block in blocks:
        if not rows or block.width > left:
            rows.append([])
            left = room
        rows[-1].append(block)
        left -= block.width
    return rows
