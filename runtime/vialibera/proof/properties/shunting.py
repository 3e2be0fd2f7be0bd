"""What a low signal needs: for a shunting move (SHN-2), and for a train that passes it (SHN-5)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer
from vialibera.proof.world.lineside import Lineside
from vialibera.proof.world.movements import Movement
from vialibera.proof.world.ways import Ways
from vialibera.railway.kinds import SECTION
from vialibera.railway.spec import LOW


def state(scan: Observer, ways: Ways, lineside: Lineside, movements: Collection[Movement]) -> None:
    serving: dict[str, list[Bit]] = defaultdict(list)
    for movement in movements:
        if movement.way.shunts:
            _track(scan, ways, lineside, movement)
            continue
        for index, move in enumerate(movement.way.moves):
            if low := scan.layout.signal_into(move.piece, move.enter, LOW):
                serving[low].append(_is_kept_for_train(scan, ways, lineside, movement, index))
    for signal in ways.starting_at:
        text = f"{signal} clears with a train only while the way ahead is kept for that train"
        with_train = scan.shows("signal", signal, "with_train")
        if with_train.literal != scan.false.literal:
            require = scan.claim("SHN-5", f"with-train/{signal}", text)
            require(with_train >> scan.any(serving[signal]), "no such train route is set")


def _track(scan: Observer, ways: Ways, lineside: Lineside, shunt: Movement) -> None:
    text = f"{shunt.route} clears only with its points and diamonds clear, and its track known"
    require = scan.claim("SHN-2", f"track/{shunt.route}", text)
    awaited = shunt.proceed & scan.shows("route", shunt.route, "locked")
    for section in shunt.sections:
        known = scan.fresh(SECTION.wire(section, "clear"))
        require(shunt.proceed >> known, f"section {section} is not known")
    for move in shunt.way.moves:
        piece = scan.layout.pieces[move.piece]
        if piece.kind != "track" or ways.run_over([move]):
            cause = f"section {piece.section} is not clear"
            require(awaited >> lineside.empty[piece.section], cause)


def _is_kept_for_train(
    scan: Observer, ways: Ways, lineside: Lineside, train: Movement, index: int
) -> Bit:
    """From that move on, each section is locked, and right for the train until it is there."""
    moves = ways.within_station(train.way)[index:]
    kept = [train.proceed | scan.shows("route", train.route, "occupied")]
    for section in ways.sections(moves):
        here = (move for move in moves if scan.layout.pieces[move.piece].section == section)
        right = [scan.detected(need.point, need.position) for need in ways.run_over(here)]
        right += [~scan.shows("section", section, "barred")]
        right += [lineside.down[name] for name in lineside.crossings_in[section]]
        kept += [
            scan.shows("section", section, "locked"),
            lineside.empty[section] >> scan.all(right),
        ]
    return scan.all(kept)
