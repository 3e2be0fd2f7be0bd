"""The track as a graph of pieces and joints."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

from vialibera.railway.spec import MAIN, Position, StationSpec


@dataclass(frozen=True)
class Move:
    """One way through one piece; `position` is the leg of a point that it runs over."""

    piece: str
    enter: str
    leave: str
    position: Position | None = None


@dataclass(frozen=True)
class Piece:
    name: str
    kind: Literal["track", "point", "diamond"]
    section: str
    length_m: float
    # Track: both ends. Point: tip, normal, reverse. Diamond: both ends of a, then of b.
    joints: tuple[str, ...]

    def moves_from(self, joint: str) -> tuple[Move, ...]:
        """The ways through this piece for a train that enters at `joint`, normal first."""
        index = self.joints.index(joint)
        if self.kind != "point":
            return (Move(self.name, joint, self.joints[index ^ 1]),)
        tip, normal, reverse = self.joints
        if index == 0:
            return Move(self.name, tip, normal, "normal"), Move(self.name, tip, reverse, "reverse")
        return (Move(self.name, joint, tip, "normal" if index == 1 else "reverse"),)


class Layout:
    def __init__(self, spec: StationSpec) -> None:
        self.pieces: dict[str, Piece] = {}
        for name, track in spec.tracks.items():
            self.pieces[name] = Piece(
                name, "track", track.section or name, track.length, track.ends
            )
        for name, point in spec.points.items():
            joints = (point.tip, point.normal, point.reverse)
            self.pieces[name] = Piece(name, "point", point.section or name, point.length, joints)
        for name, diamond in spec.diamonds.items():
            section = diamond.section or name
            self.pieces[name] = Piece(
                name, "diamond", section, diamond.length, diamond.a + diamond.b
            )

        pieces_at: dict[str, list[str]] = defaultdict(list)
        sections: dict[str, list[str]] = defaultdict(list)
        for piece in self.pieces.values():
            sections[piece.section].append(piece.name)
            for joint in piece.joints:
                pieces_at[joint].append(piece.name)
        self.pieces_at = dict(pieces_at)
        self.sections = dict(sections)
        self._signals: dict[tuple[str, str | None, str], str] = {
            (s.at, s.into, s.kind): name for name, s in spec.signals.items()
        }
        self._derailers = {(d.protects, d.at): name for name, d in spec.derailers.items()}
        self._derailed = {name: derailer.protects for name, derailer in spec.derailers.items()}
        self._groups = {point: group for group in spec.coupled for point in group}
        self._points = spec.all_points

    def beyond(self, piece: str, joint: str) -> Piece | None:
        """The piece on the other side of `joint`, or None at an end."""
        others = [name for name in self.pieces_at[joint] if name != piece]
        return self.pieces[others[0]] if others else None

    def signal_ahead(self, piece: str, joint: str, kinds: Collection[str] = MAIN) -> str | None:
        """The signal that faces a train leaving `piece` at `joint`; of the first kind there."""
        following = self.beyond(piece, joint)
        return self.signal_into(following.name if following else None, joint, kinds)

    def group_of(self, point: str) -> tuple[str, ...]:
        """The point and those coupled with it."""
        return self._groups.get(point, (point,))

    def signal_into(
        self, piece: str | None, joint: str, kinds: Collection[str] = MAIN
    ) -> str | None:
        """The signal that faces a train entering `piece` at `joint`; of the first kind there."""
        for kind in kinds:
            if name := self._signals.get((joint, piece, kind)):
                return name
        return None

    def derailer_at(self, piece: str, joint: str) -> str | None:
        """The derailer that keeps vehicles from entering `piece` at `joint`. It lies in `piece`."""
        return self._derailers.get((piece, joint))

    def piece_of(self, point: str) -> Piece:
        """The point itself, or the piece that a derailer lies in."""
        return self.pieces[self._derailed.get(point, point)]

    def lies_for(self, move: Move) -> list[tuple[str, Position]]:
        """The point and derailers that `move` runs over, in order, as they must be detected."""
        lies: tuple[tuple[str | None, Position | None], ...] = (
            (self.derailer_at(move.piece, move.enter), "reverse"),
            (move.piece, self.position_for(move)),
            (self.derailer_at(move.piece, move.leave), "reverse"),
        )
        return [(name, position) for name, position in lies if name and position]

    def can_reverse(self, point: str) -> bool:
        """Whether the interlocking can throw it; hand and spring points stay normal (PNT-4)."""
        return all(self._points[member].has_motor for member in self.group_of(point))

    def position_for(self, move: Move) -> Position | None:
        """How a point must be detected for `move`. A spring point is trailed as it lies."""
        if move.position is None:
            return None
        is_trailed = move.leave == self.pieces[move.piece].joints[0]
        is_sprung = self._points[move.piece].drive == "spring"
        return "normal" if is_sprung and is_trailed else move.position

    def sections_of(self, moves: Iterable[Move]) -> tuple[str, ...]:
        """In running order, each once."""
        return tuple(dict.fromkeys(self.pieces[move.piece].section for move in moves))

    def open_from(self, end: str) -> tuple[Move, ...]:
        """The moves that a vehicle from that end can make without passing a main signal."""
        ways = [(self.pieces_at[end][0], end)]
        passed: dict[Move, None] = {}
        for name, joint in ways:
            for move in (
                () if self.signal_into(name, joint) else self.pieces[name].moves_from(joint)
            ):
                if move not in passed and (following := self.beyond(name, move.leave)):
                    ways.append((following.name, move.leave))
                passed[move] = None
        return tuple(passed)

    def homes_from(self, end: str) -> list[str]:
        """The main signals that a train from that end can come to first."""
        found = [self.signal_ahead(move.piece, move.leave) for move in self.open_from(end)]
        return list(filter(None, (*found, self.signal_into(self.pieces_at[end][0], end))))

    def connected_parts(self, pieces: Iterable[str]) -> list[list[str]]:
        """`pieces` in groups that are joined without passing over any other piece."""
        wanted = list(pieces)
        left = set(wanted)
        parts = []
        for first in wanted:
            if first not in left:
                continue
            left.remove(first)
            part = [first]
            for name in part:
                for joint in self.pieces[name].joints:
                    joined = [other for other in self.pieces_at[joint] if other in left]
                    left.difference_update(joined)
                    part += joined
            parts.append(part)
        return parts
