"""Carrying what one run retained into a run with other files (SAF-4)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from vialibera.engine import Model, Program

# A machine's key, `KIND/ELEMENT/MACHINE`, and its state.
Memory = dict[str, str]
# By a section's old name, the sections that are now read at the terminal that it had.
Heirs = Mapping[str, set[str]]


@dataclass
class Carried:
    memory: Memory
    # Restrictions whose machine is not there. They are kept until it returns.
    orphans: Memory
    # Restrictions that this start can no longer apply as they were meant.
    unplaced: Memory = field(default_factory=dict)
    # New elements that start restrictive, since they may be old ones renamed.
    new: Memory = field(default_factory=dict)


def heirs_of_detectors(before: Mapping[str, str], now: Mapping[str, str]) -> Heirs:
    """Both give each section's terminal. Renumbered track keeps its terminals, not its names."""
    sections_at: dict[str, set[str]] = {}
    for section, terminal in now.items():
        sections_at.setdefault(terminal, set()).add(section)
    return {name: sections_at[at] for name, at in before.items() if at in sections_at}


def carry_over(
    memory: Memory, orphans: Memory, before: Program, now: Program, heirs: Heirs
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
        elif key in restrictions and _lost_track(element, before.model, now.model, heirs):
            carried.unplaced[key] = state
        carried.memory[key] = state
    return carried


def described(memory: Mapping[str, str]) -> list[str]:
    return [f"{' '.join(_element(key))} ({state})" for key, state in sorted(memory.items())]


def _element(key: str) -> tuple[str, str]:
    kind, _, rest = key.partition("/")
    return kind, rest.rpartition("/")[0]


def _lost_track(element: tuple[str, str], before: Model, now: Model, heirs: Heirs) -> bool:
    """Whether the name no longer covers all its sections: a zone cut back, two points swapped."""
    kind, name = element
    schema = now.schema.kinds[kind]
    was, has = before.rows[kind][name].relations, now.rows[kind][name].relations
    return not schema.singleton and any(
        target == "section"
        and not _covers(set(has.get(relation, ())), was.get(relation, ()), heirs)
        for relation, target in (*schema.one.items(), *schema.many.items())
    )


def _covers(has: set[str], had: Iterable[str], heirs: Heirs) -> bool:
    return all(name in has and not has.isdisjoint(heirs.get(name, [name])) for name in had)
