"""Carrying what one run retained into a run with other files (SAF-4)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from vialibera.engine import Model, Program
from vialibera.journal.records import Json

# A machine's key, `KIND/ELEMENT/MACHINE`, and its state.
Memory = dict[str, str]


@dataclass(frozen=True)
class Moves:
    """What the same names no longer mean."""

    # By a section's old name, the sections that are now read at the terminal that it had.
    heirs: Mapping[str, set[str]]
    # Each `KIND/NAME` that has lost one of its joints: a section divided, two signals swapped.
    shifted: set[str]


@dataclass
class Carried:
    memory: Memory
    # Restrictions whose machine is not there. They are kept until it returns.
    orphans: Memory
    # Restrictions that this start can no longer apply as they were meant.
    unplaced: Memory = field(default_factory=dict)
    # New elements that start restrictive, since they may be old ones renamed.
    new: Memory = field(default_factory=dict)


def moves_between(before: Json, now: Json) -> Moves:
    """Of two setups. Renumbered track keeps its terminals and its joints, not its names."""
    sections_at: dict[str, set[str]] = {}
    for section, terminal in now["detectors"].items():
        sections_at.setdefault(terminal, set()).add(section)
    detectors, joints = before.get("detectors", {}), before.get("joints", {})
    return Moves(
        {name: sections_at[at] for name, at in detectors.items() if at in sections_at},
        {name for name, had in joints.items() if not {*had} <= {*now["joints"].get(name, ())}},
    )


def carry_over(
    memory: Memory, orphans: Memory, before: Program, now: Program, moves: Moves
) -> Carried:
    """`memory` and `orphans` are those of a run of `before`."""
    allowed, lost = now.retainable, now.restrictive_memory()
    restrictions = {
        key: state
        for key, state in memory.items()
        if state not in before.retainable.get(key, ())[:1]
    }
    standing = orphans | restrictions
    carried = Carried({}, {key: state for key, state in standing.items() if key not in allowed})
    carried.unplaced = {key: state for key, state in restrictions.items() if key not in allowed}
    # Such an element's new machine may be the old one under another name.
    bereft = {_element(key) for key in carried.unplaced}
    for key, states in allowed.items():
        kind, name = element = _element(key)
        state = standing.get(key)
        if state is None:
            is_known = name in before.model.rows.get(kind, ()) and element not in bereft
            state = states[0] if is_known or key in memory else lost[key]
            if state != states[0]:
                carried.new[key] = state
        elif state not in states[1:]:
            carried.unplaced[key], state = state, lost[key]
        elif key in restrictions and _lost_track(element, before.model, now.model, moves):
            carried.unplaced[key] = state
        carried.memory[key] = state
    return carried


def described(memory: Mapping[str, str]) -> list[str]:
    return [f"{' '.join(_element(key))} ({state})" for key, state in sorted(memory.items())]


def _element(key: str) -> tuple[str, str]:
    kind, _, rest = key.partition("/")
    return kind, rest.rpartition("/")[0]


def _lost_track(element: tuple[str, str], before: Model, now: Model, moves: Moves) -> bool:
    """Whether the name no longer covers all its track: a zone cut back, two points swapped."""
    kind, name = element
    schema = now.schema.kinds[kind]
    if schema.singleton:
        return False
    if kind == "section":
        return not _covers({name}, [name], moves)
    was, has = before.rows[kind][name].relations, now.rows[kind][name].relations
    return f"{kind}/{name}" in moves.shifted or any(
        target == "section"
        and not _covers(set(has.get(relation, ())), was.get(relation, ()), moves)
        for relation, target in (*schema.one.items(), *schema.many.items())
    )


def _covers(has: set[str], had: Iterable[str], moves: Moves) -> bool:
    return all(
        name in has
        and f"section/{name}" not in moves.shifted
        and not has.isdisjoint(moves.heirs.get(name, [name]))
        for name in had
    )
