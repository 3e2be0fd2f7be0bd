"""SCC-6: a crew passes a blue light; it checks a dark point, and throws it by hand if need be."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, Protocol

from vialibera.files.messages import say
from vialibera.railway.kinds import POINT
from vialibera.railway.spec import Position
from vialibera.sim.plant.points import Point
from vialibera.sim.plant.track import Gate, Track


class Crew(Protocol):
    doing: str
    # How each point lay when the crew found it fit to pass.
    checked: dict[str, Position | None]


def inspect(
    crew: Crew, track: Track[Any], point: Point, gate: Gate, wanted: Position | None
) -> Generator[int]:
    """Yields each time that the work takes, in milliseconds."""
    world = track.world
    timing, blue = world.timing, POINT.wire(point.name, "blue")
    crew.doing = say("driver.checks", "checks point {name}", name=point.name)
    yield timing.look_ms
    if not world.is_on(blue):
        yield timing.inspect_ms
    if point.is_derailer:
        wanted = "reverse"
        is_fit = point.lie == wanted
    else:
        move = track.gate(world.layout.beyond(point.name, gate.joint), gate.joint).move
        is_fit = move is not None and (world.is_on(blue) or wanted in (None, move.position))
        if gate.piece and len(moves := gate.piece.moves_from(gate.joint)) == 1:
            wanted = moves[0].position
    if is_fit:
        crew.checked[point.name] = point.lie
        return
    if wanted is None or point.is_moving or not point.key.can_be_taken:
        missing = "key" if wanted else "ordered position"
        crew.doing = f"waits for the {missing} of point {point.name}"
        yield timing.inspect_ms
        return
    crew.doing = say("driver.throws", "throws point {name} by hand", name=point.name)
    point.key.take()
    try:
        yield timing.hand_throw_ms
        if point.key.place == "out" and not track.trains_over(point.name):
            point.crank(wanted)
        yield timing.look_ms
    finally:
        if point.key.place == "out":
            point.key.put_back()
    if point.lie == wanted:
        crew.checked[point.name] = wanted
