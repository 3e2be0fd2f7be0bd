"""A made-up station in which most routes are in each other's way."""

from __future__ import annotations

from vialibera.hunt.plans import Plan

_CROSSOVER_POINTS = 2
_SHORT_PIECE_M = 30


def ladder_text(points: int = 30) -> str:
    """A terminus whose throat is a crossover and a ladder, with a short piece before each point.

    Every piece is a section of its own, and either line reaches every platform of the ladder.
    """
    plan = Plan(f"Ladder {points}")
    lanes = [plan.track(plan.end("line"), 1200)[1] for _ in range(2)]
    for joint in lanes:
        plan.signal(joint, "east", "home")
    lanes = [plan.track(joint, _SHORT_PIECE_M)[1] for joint in lanes]
    plan.coupled.append(plan.crossover(lanes, 0, 1))
    for _ in range(points - _CROSSOVER_POINTS):
        _, onward, branch = plan.diverge(plan.track(lanes.pop(), _SHORT_PIECE_M)[1])
        lanes += [branch, onward]
    for joint in lanes:
        west = plan.track(joint, _SHORT_PIECE_M)[1]
        plan.signal(west, "west", "starter")
        plan.end("buffer", at=plan.track(west, 450)[1])
    return plan.text()
