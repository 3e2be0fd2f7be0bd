"""A made-up station of any size."""

from __future__ import annotations

from itertools import cycle

from vialibera.hunt.plans import Plan, platform

# The loops of each yard along a corridor, repeated. A yard has 12 routes, and 8 more for each loop.
_LOOPS_PER_YARD = (1, 2, 1, 5, 1, 3, 1, 2)
_ROUTES_PER_YARD = 12
_ROUTES_PER_LOOP = 8


def corridor_text(routes: int, *, moved: bool = False) -> str:
    """A double-track line through yards of one to five loops, with about `routes` routes.

    With `moved`, one home signal of the second yard stands a section further in.
    """
    plan = Plan(f"Corridor {routes}")
    lanes = [plan.end("line"), plan.end("line")]
    lanes = [plan.track(joint, 1200)[1] for joint in lanes]
    left = max(routes, _ROUTES_PER_YARD + _ROUTES_PER_LOOP)
    for number, usual_loops in enumerate(cycle(_LOOPS_PER_YARD)):
        loops = min(usual_loops, round((left - _ROUTES_PER_YARD) / _ROUTES_PER_LOOP))
        if loops < 1:
            break
        _yard(plan, lanes, loops, has_crossing=number % 2 == 0, moved=moved and number == 1)
        left -= _ROUTES_PER_YARD + _ROUTES_PER_LOOP * loops
    for joint in lanes:
        plan.end("line", at=joint)
    return plan.text()


def _yard(plan: Plan, lanes: list[str], loops: int, *, has_crossing: bool, moved: bool) -> None:
    """Two running lines with a crossover at each end, and a ladder of loops behind trap points."""
    for joint in lanes:
        plan.signal(joint, "east", "home")
    plan.coupled.append(plan.crossover(lanes, 0, 1, speed=60, drive="hydraulic"))
    lanes.append(plan.track(plan.end("buffer"), 120)[1])
    plan.coupled.append(plan.crossover(lanes, 1, 2))
    for _ in range(loops - 1):
        lanes[-1:] = plan.diverge(lanes[-1])[1:]
    platforms = []
    for index, joint in enumerate(lanes):
        track, lanes[index] = platform(plan, joint, 650 if index < 2 else 450)
        platforms.append(track)
    for _ in range(loops - 1):
        lanes[-2:] = [plan.converge(*lanes[-2:])[1]]
    plan.coupled.append(plan.crossover(lanes, 2, 1))
    _, stub, yard = plan.diverge(lanes.pop(), drive="hand")
    plan.end("buffer", at=plan.track(stub, 120)[1])
    plan.end("siding", at=plan.track(yard, 200)[1])
    plan.coupled.append(plan.crossover(lanes, 1, 0, speed=60))
    throat = []
    for index, joint in enumerate(lanes):
        track, east = plan.track(joint, 80)
        plan.signal(joint if moved and index == 0 else east, "west", "home")
        lanes[index] = plan.track(east, 1200)[1]
        throat.append(track)
    if has_crossing:
        plan.add("level_crossings", "PL", sections=throat)
    plan.add("maintenance_zones", "M", sections=platforms[-1:])
