"""Changes to all that is not a guard: transitions, timers, and what outlasts a restart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise

from vialibera.engine.language.charts import Chart, Machine, State, Transition, walk
from vialibera.engine.language.expressions import And, Atom, Not
from vialibera.engine.language.reachability import can_hold
from vialibera.mutation.edits import Change, arrows, with_machine, with_part, with_transition
from vialibera.mutation.mutants import Spot


def machine_changes(chart: Chart, station_timers: Sequence[str]) -> Iterator[Change]:
    for machine in chart.machines.values():
        yield from _of_transitions(chart, machine)
        for timer in machine.timers:
            yield from _of_timer(chart, machine, timer, station_timers)
        yield from _of_memory(chart, machine)
    for event, command in chart.commands.items():
        if command.stored:
            unstored = partial(with_part, chart, "commands", event, "stored", False)
            spot = Spot(chart.kind, command=event)
            yield Change(f"commands.{event}", "drop stored", "stored", unstored, spot)


def _of_transitions(chart: Chart, machine: Machine) -> Iterator[Change]:
    steps, names = machine.transitions, arrows(machine)
    listing = partial(partial, with_machine, chart, machine)
    for index, step in enumerate(steps):
        place = f"{machine.name} {names[index]}"
        edit = partial(partial, with_transition, chart, machine, index)
        if step.timer:
            yield Change(place, f"drop after {step.timer}", "timer", edit("timer", None))
        if step.restart:
            yield Change(place, "drop restart", "restart", edit("restart", False))
        rest = steps[:index] + steps[index + 1 :]
        yield Change(place, "remove", "transition", listing(transitions=rest))
        later = range(index + 1, len(steps))
        if rival := next((n for n in later if _compete(chart, machine, step, steps[n])), None):
            moved = listing(transitions=(*rest[:rival], step, *rest[rival:]))
            yield Change(place, f"put below {names[rival]}", "transition", moved)


def _compete(chart: Chart, machine: Machine, one: Transition, other: Transition) -> bool:
    """Whether their order can matter, as far as this machine alone can tell."""
    if (one.target.leaves[0], one.restart) == (other.target.leaves[0], other.restart):
        return False
    both = And((one.guard.expression, other.guard.expression))
    commands = {node for node in walk(both) if isinstance(node, Atom) and node.reading == "command"}
    one_a_scan = (Not(And(pair)) for pair in combinations(commands, 2))
    together = And((both, *one_a_scan))
    return any(
        one.starts_at(leaf) and other.starts_at(leaf) and can_hold(chart, machine, leaf, together)
        for leaf in range(len(machine.leaves))
    )


def _of_timer(
    chart: Chart, machine: Machine, timer: str, station_timers: Sequence[str]
) -> Iterator[Change]:
    timed = machine.timers[timer]
    place = f"{machine.name} timer {timer}"
    spot = Spot(chart.kind, machine.name, tuple(leaf for state in timed for leaf in state.leaves))
    for other in station_timers:
        if other not in machine.timers:
            timers = {other if name == timer else name: at for name, at in machine.timers.items()}
            steps = tuple(
                replace(step, timer=other) if step.timer == timer else step
                for step in machine.transitions
            )
            renamed = partial(with_machine, chart, machine, timers=timers, transitions=steps)
            yield Change(place, f"use {other}", "timer", renamed, spot)
    for wider in dict.fromkeys(w for state in timed for w in _wider(machine.roots, state)):
        apart = (state for state in timed if state.leaves[0] not in wider.leaves)
        timers = {**machine.timers, timer: (wider, *apart)}
        moved = partial(with_machine, chart, machine, timers=timers)
        yield Change(place, f"start at {wider.name}", "timer", moved, spot)


def _wider(siblings: Sequence[State], state: State) -> Iterator[State]:
    """The states around it, and a new one around it and the sibling before it."""
    for outer in siblings:
        if outer is not state and state.leaves[0] in outer.leaves:
            yield outer
            yield from _wider(outer.children, state)
    # Of two siblings, their parent is that new state already.
    if len(siblings) > 2 or state.path == state.name:
        for before, this in pairwise(siblings):
            if this is state:
                leaves = range(before.leaves.start, state.leaves.stop)
                yield State(before.name, before.path, leaves, (before, state))


def _of_memory(chart: Chart, machine: Machine) -> Iterator[Change]:
    place, kept, lost = f"{machine.name} memory", machine.retained, machine.when_lost
    edit = partial(partial, with_machine, chart, machine)
    spot = Spot(chart.kind, machine.name, tuple(range(len(machine.leaves))))
    for name in kept:
        others = tuple(other for other in kept if other != name)
        forgetful = edit(retained=others, when_lost=None if lost == name else lost)
        there = spot if lost == name else spot._replace(leaves=(*machine.states[name].leaves,))
        yield Change(place, f"drop retain {name}", "retain", forgetful, there)
    if len(kept) > 1:
        yield Change(place, "drop retain", "retain", edit(retained=(), when_lost=None), spot)
    if lost:
        yield Change(place, "drop when_lost", "retain", edit(when_lost=None), spot)
