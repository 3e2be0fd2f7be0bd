"""The ways a move can take from each signal, and their names (TAB-1, TAB-2, TAB-7, SHN-1)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Literal

from vialibera.railway.findings import MAX_ROUTES, Findings
from vialibera.railway.layout import Layout, Move
from vialibera.railway.spec import LOW, MAIN, End, Signal, StationSpec

_ENDS_SHUNTING = (*LOW, *MAIN, "limit")


@dataclass(frozen=True)
class Path:
    origin: str
    destination: str
    ends_at: Literal["signal", "line", "buffer", "siding"]
    moves: tuple[Move, ...]
    # On an ETCS L2 departure, the plain track between the board and the line's end.
    open_line: tuple[Move, ...] = ()
    is_shunting: bool = False


def find_paths(spec: StationSpec, layout: Layout, findings: Findings) -> dict[str, Path]:
    """Every path by the name of its route, in the order of the names."""
    between: dict[tuple[str, str], list[Path]] = defaultdict(list)
    count = 0
    for origin in spec.signals:
        for path in _paths_from(origin, spec, layout, findings):
            count += 1
            if count > MAX_ROUTES:
                raise findings.too_many_paths(origin, f"{MAX_ROUTES:,} routes")
            findings.spend(len(path.moves), origin)
            if not _reenters_a_section(path, layout, findings):
                between[origin, path.destination].append(path)

    guarded = {name for crossing in spec.level_crossings.values() for name in crossing.sections}
    guarded |= {name for zone in spec.zones.values() for name in zone.sections}
    worked = [derailer.protects for derailer in spec.derailers.values()]
    worked += [
        signal.into for signal in spec.signals.values() if signal.kind in LOW and signal.into
    ]
    guarded |= {layout.pieces[piece].section for piece in worked}
    named: dict[str, Path] = {}
    for (origin, destination), paths in between.items():
        paths.sort(key=lambda path: _preference(path, layout))
        for number, path in enumerate(paths, 1):
            name = f"{origin}-{destination}" + (f"/{number}" if number > 1 else "")
            if other := named.get(name):
                findings.fault(
                    ("signals", origin),
                    f"TAB-2: the routes from {origin} to {destination} and from {other.origin} to"
                    f" {other.destination} would both be named {name}",
                    "rename one of these",
                )
            named[name] = path
            if spec.signalling == "etcs-l2" and path.ends_at == "line":
                named[name] = _cut_at_board(name, path, guarded, spec, layout, findings)
    return dict(sorted(named.items()))


def _paths_from(
    origin: str, spec: StationSpec, layout: Layout, findings: Findings
) -> Iterator[Path]:
    signal = spec.signals[origin]
    if signal.into is None or signal.kind not in MAIN + LOW:
        return
    shunts = not signal.is_main
    path = partial(Path, origin, is_shunting=shunts)
    # The search keeps its own stack, since a path may be longer than Python's.
    taken: dict[str, Move] = {}
    untried = [iter(layout.pieces[signal.into].moves_from(signal.at))]
    while untried:
        findings.spend(1, origin)
        move = next(untried[-1], None)
        if move is None:
            untried.pop()
            if taken:
                taken.popitem()
        elif _can_follow(move, taken, layout):
            ahead = layout.signal_ahead(move.piece, move.leave, _ENDS_SHUNTING if shunts else MAIN)
            following = layout.beyond(move.piece, move.leave)
            if ahead is not None:
                yield path(ahead, "signal", (*taken.values(), move))
            elif following is not None:
                taken[move.piece] = move
                untried.append(iter(following.moves_from(move.leave)))
            elif _may_end_at(end := spec.ends[move.leave], signal):
                yield path(move.leave, end.kind, (*taken.values(), move))


def _may_end_at(end: End, origin: Signal) -> bool:
    if end.kind == "line":
        return origin.is_main and end.direction != "in"
    return not origin.is_main or (end.kind == "buffer" and origin.kind != "starter")


def _can_follow(move: Move, taken: dict[str, Move], layout: Layout) -> bool:
    if move.piece in taken:
        return False
    lies = layout.lies_for(move)
    for point, position in lies:
        if position == "reverse" and not layout.can_reverse(point):
            return False
        for partner in layout.group_of(point):
            earlier = taken.get(layout.piece_of(partner).name)
            if (
                dict(layout.lies_for(earlier) if earlier else lies).get(partner, position)
                != position
            ):
                return False
    return True


def _reenters_a_section(path: Path, layout: Layout, findings: Findings) -> bool:
    """Such a section would be released behind the train while still ahead of it (RTE-5)."""
    seen: set[str] = set()
    for section, _ in groupby(layout.pieces[move.piece].section for move in path.moves):
        if section in seen:
            findings.warn(
                ("signals", path.origin),
                f"RTE-5: a path from {path.origin} to {path.destination} leaves section {section}"
                " and enters it again, so it is not made a route",
                f"divide section {section}",
            )
            return True
        seen.add(section)
    return False


def _preference(path: Path, layout: Layout) -> tuple[int, float, tuple[str, ...], list[str]]:
    return (
        sum(move.position == "reverse" for move in path.moves),
        round(sum(layout.pieces[move.piece].length_m for move in path.moves), 3),
        layout.sections_of(path.moves),
        [move.piece for move in path.moves],
    )


def _cut_at_board(
    name: str, path: Path, guarded: set[str], spec: StationSpec, layout: Layout, findings: Findings
) -> Path:
    """End a departure at the outermost home board that faces the other way."""
    for index in reversed(range(len(path.moves))):
        move = path.moves[index]
        board = layout.signal_into(move.piece, move.leave)
        if board is None or spec.signals[board].kind != "home":
            continue
        open_line = path.moves[index + 1 :]
        pieces = [layout.pieces[move.piece] for move in open_line]
        if all(piece.kind == "track" and piece.section not in guarded for piece in pieces):
            return replace(path, moves=path.moves[: index + 1], open_line=open_line)
        findings.warn(
            ("signals", board),
            f"TAB-7: a point, diamond, zone or level crossing lies outside the home board {board},"
            f" so {name} runs on to the line's end",
        )
        return path
    if spec.ends[path.destination].direction == "both":
        findings.warn(
            ("ends", path.destination),
            f"TAB-7: {name} passes no home board of the opposite direction, so it runs on to the"
            " line's end",
            "give the outer board `kind: home`",
        )
    return path
