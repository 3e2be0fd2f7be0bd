"""Looks for an accident that a mutant causes: in the scenarios' traffic, then by hunting.

Both are played before the hunt's referee, so an accident lies within the world of the hazards.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import cycle, islice
from random import Random

from vialibera.engine import StepRecord
from vialibera.files.durations import format_duration
from vialibera.hunt.attack import attack
from vialibera.hunt.play import Ground, Over, Play
from vialibera.hunt.shrinking import Case, finish, replay, shrink
from vialibera.hunt.steering import Steering
from vialibera.mutation.ledger import Verdict
from vialibera.mutation.mutants import TableMutant
from vialibera.mutation.suite import Bindings, Group, Suite
from vialibera.scenario import Rig, Scenario

_STATIONS_HUNTED = 3
# A mutant that never comes to rest would have every scan of every wait worked out.
_MOST_SCANS = 10_000
# Field steps that fake a wire, which no fault of the world does.
_FAKES = {"occupy", "vacate", "force"}


class Hunter:
    def __init__(self, suite: Suite) -> None:
        # The stations with the most scenarios have the most to go wrong.
        self._groups = sorted(suite.groups, key=lambda g: (not g.is_small, -len(g.scenarios)))
        self._true = cache(lambda group: Ground(group.logic))
        self._traffic = cache(lambda g: {f: _traffic(s) for f, s in g.scenarios.items()})

    def judge(self, bindings: Bindings, plays: int, *, passes_proof: bool) -> Verdict:
        """One that passes the proof is worth the large stations' traffic, and shrinking."""
        name = bindings.mutant.name
        ground = cache(lambda group: Ground(bindings[group]))
        groups = [group for group in self._groups if group.is_small or passes_proof]

        def drafts() -> Iterator[tuple[Group, Case | None]]:
            for group in groups:
                traffic = self._traffic(group)
                for file in group.differing(bindings) if any(traffic.values()) else ():
                    if traffic[file]:
                        yield group, _draft(ground(group), partial(_follow, traffic[file]))
            dice, mutant = Random(name), bindings.mutant
            steering = Steering(bindings.charts, set(), dice)
            focus = [mutant.route] if isinstance(mutant, TableMutant) else []
            hunt = partial(attack, dice=dice, steering=steering, focus=focus)
            changed = islice(bindings.changed_among(self._groups), _STATIONS_HUNTED)
            for group in islice(cycle(changed), plays):
                yield group, _draft(ground(group), hunt, steering)

        for group, draft in drafts():
            # One that the true logic has too is not the mutant's doing.
            true = self._true(group)
            case = draft and replay(ground(group), draft.steps)
            if case and case.breach.is_accident and not replay(true, case.steps):
                short = shrink(ground(group), case) if passes_proof else case
                case = case if short is case or replay(true, short.steps) else short
                return Verdict(name, "accident", case.breach.text, group.name, steps=case.steps)
        return Verdict(name, "accident", None)


class _BoundedPlay(Play):
    _scans = 0

    def after_scan(self, record: StepRecord | None) -> None:
        super().after_scan(record)
        self._scans += 1
        if self._scans > _MOST_SCANS:
            raise Over


def _draft(
    ground: Ground, act: Callable[[Play], None], steering: Steering | None = None
) -> Case | None:
    play = _BoundedPlay(ground, steering, draft=True)
    with suppress(Over):
        act(play)
    return finish(play, ())


def _follow(lines: Sequence[str], play: Play) -> None:
    for line in lines:
        play.step(line)


def _traffic(scenario: Scenario) -> list[str]:
    """What is done in a scenario with trains, as steps that go on whatever the logic answers."""
    written = [step.sentence.text.split() for step in scenario.steps]
    in_field = {words[1] for words in written if words[0] == "field"}
    if "train" not in in_field or in_field & _FAKES:
        return []
    rig, lines = Rig(scenario.station, scenario.logic), []
    actors = ("field", *scenario.logic.variables.roles)
    for step, words in zip(scenario.steps, written, strict=True):
        start_ms = rig.now_ms
        step.sentence(rig)
        if words[0] in ("refused", "try"):
            words = words[1 if words[1] in actors else 2 :]
        if words[0] == "restart":
            lines.append(f"restart {words[1] if words[1:] else 'clean'}")
        elif words[0] == "field" and words[1] in ("stale", "fresh", "unconfirm", "confirm"):
            lines.append(" ".join(words))
        elif words[0] in actors:
            lines.append(" ".join(["try", *words]))
        elif rig.now_ms > start_ms:
            lines.append(f"wait {format_duration(rig.now_ms - start_ms)}")
    return [*lines, "wait 3min"]
