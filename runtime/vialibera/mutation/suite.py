"""The scenarios, set on one mutant after another until one of them fails."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

from vialibera.engine import Charts, Command, StepRecord
from vialibera.hunt.rigs import DraftRig
from vialibera.mutation.mutants import ChartMutant, Mutant, TableMutant
from vialibera.mutation.traces import Traces
from vialibera.railway import Logic
from vialibera.scenario import Rig, Scenario, run_on, run_scenario
from vialibera.scenario.rig import SCAN_MS

# A mutant that never comes to rest would have every scan of every wait worked out.
_MOST_RESTLESS_SCANS = 1_000
# A station this small can be proved anew for each of thousands of mutants.
_MOST_ROUTES_IF_SMALL = 8


class _Restless(Exception):
    pass


class _BoundedRig(Rig):
    _restless_scans = 0

    def scan(self, command: Command | None = None, after_ms: int = SCAN_MS) -> StepRecord | None:
        self._restless_scans = 0 if self.interlocking.settled else self._restless_scans + 1
        if self._restless_scans > _MOST_RESTLESS_SCANS:
            raise _Restless
        return super().scan(command, after_ms)


class _BoundedDraft(_BoundedRig, DraftRig):
    pass


def fails(scenario: Scenario, logic: Logic, rig: type[Rig] = _BoundedRig) -> bool:
    """A run that is given up has caught nothing."""
    try:
        return not run_on(scenario, rig(scenario.station, logic)).passed
    except _Restless:
        return False


class Group:
    """The scenarios of one station, with one set of overrides."""

    def __init__(self, logic: Logic, scenarios: Sequence[Scenario] = (), name: str = "") -> None:
        self.scenarios = {scenario.file: scenario for scenario in scenarios}
        self.station, self.logic = logic.station, logic
        overrides = (f" with {key} {value}" for key, value in self.station.overrides.items())
        self.name = name or Path(self.station.file).stem + "".join(overrides)
        self.size = len(self.logic.equations.circuit.gates)
        self.is_small = len(self.station.routes) <= _MOST_ROUTES_IF_SMALL

    @cached_property
    def traces(self) -> Traces:
        return Traces(list(self.scenarios.values()))

    @cached_property
    def shape(self) -> list[int]:
        return _shape(self.logic)

    def differing(self, bindings: Bindings) -> list[str]:
        """The scenarios in which the mutant may act otherwise."""
        mutant = bindings.mutant
        if isinstance(mutant, TableMutant):
            # Its bits are numbered otherwise, so the traces do not apply.
            return list(self.scenarios) if mutant.original is self.station else []
        if isinstance(mutant, ChartMutant) and mutant.shows_at:
            return self.traces.reaching(mutant.shows_at.bits(self.logic))
        return self.traces.acts_differ(bindings[self])


class Bindings(dict[Group, Logic]):
    """One mutant's logic for each station, bound when it is first asked for."""

    def __init__(self, mutant: Mutant, charts: Charts) -> None:
        super().__init__()
        self.mutant = mutant
        self.charts = mutant.make_charts() if isinstance(mutant, ChartMutant) else charts

    def __missing__(self, group: Group) -> Logic:
        mutant = self.mutant
        station = mutant.make_station() if isinstance(mutant, TableMutant) else group.station
        logic = self[group] = Logic(station, self.charts)
        return logic

    def changed_among(self, groups: Sequence[Group]) -> Iterator[Group]:
        """Those whose logic it changes; first those in whose scenarios that shows."""
        mutant, unseen = self.mutant, []
        for group in groups:
            if isinstance(mutant, TableMutant):
                is_changed = mutant.original is group.station
            elif isinstance(mutant, ChartMutant) and mutant.shows_at:
                is_changed = bool(mutant.shows_at.bits(group.logic))
            else:
                is_changed = _shape(self[group]) != group.shape
            if is_changed and group.scenarios and group.differing(self):
                yield group
            elif is_changed:
                unseen.append(group)
        yield from unseen


def _shape(logic: Logic) -> list[int]:
    """A hash of each equation but the alarms', whatever numbers its gates were given."""
    equations = logic.equations
    circuit = equations.circuit
    hashes = list(range(2 * circuit.variable_count))
    for gate in circuit.gates[circuit.variable_count :]:
        inputs = tuple(sorted(hashes[literal] for literal in gate))
        hashes += hash((inputs, True)), hash((inputs, False))
    roots = chain(
        *equations.enabled,
        equations.moves,
        equations.outputs.values(),
        equations.accepts.values(),
        *(display.words for display in equations.displays),
    )
    # It is read at a stop, and so is in no equation.
    kind, term = logic.model.schema.holds_nothing
    return [hash(logic.charts.by_kind[kind].terms[term]), *(hashes[literal] for literal in roots)]


class Suite:
    def __init__(self, scenarios: Sequence[Scenario], folder: Path) -> None:
        """Scenarios are named by their paths from `folder`."""
        by_station: dict[int, list[Scenario]] = defaultdict(list)
        self._of_lines: list[Scenario] = []
        # The stations of lines. They have no traces, since their scenarios are of whole lines.
        self.joined: dict[Logic, Group] = {}
        for scenario in scenarios:
            named = replace(scenario, file=Path(scenario.file).relative_to(folder).as_posix())
            if scenario.line is None:
                by_station[id(scenario.station)].append(named)
                continue
            self._of_lines.append(named)
            for name, logic in scenario.logics.items():
                if logic not in self.joined:
                    self.joined[logic] = Group(logic, name=f"{name} of {scenario.line.name}")
        groups = (Group(each[0].logic, each) for each in by_station.values())
        self.groups = sorted(groups, key=lambda group: group.size)
        self.group_of = {file: group for group in self.groups for file in group.scenarios}
        # By place, the scenarios that caught its mutants, the latest first.
        self._catchers: dict[str, list[str]] = defaultdict(list)
        self._line_catchers: dict[str, set[str]] = defaultdict(set)

    def catch(self, bindings: Bindings, hint: str | None) -> str | None:
        """The first scenario found to fail. `hint` is one that did in an earlier run."""
        mutant = bindings.mutant
        tried: set[str] = set()
        for file in self._candidates(bindings, hint):
            group = self.group_of[file]
            run = partial(fails, group.scenarios[file], bindings[group])
            # The first mostly fails. Most others pass, which channel B alone shows sooner.
            if file not in tried and (not tried or run(_BoundedDraft)) and run():
                self._catchers[mutant.place].insert(0, file)
                return file
            tried.add(file)
        return self._catch_on_line(bindings, hint)

    def _catch_on_line(self, bindings: Bindings, hint: str | None) -> str | None:
        mutant = bindings.mutant
        if not isinstance(mutant, ChartMutant):
            return None
        likely = self._line_catchers[mutant.place]
        for scenario in sorted(self._of_lines, key=lambda s: s.file not in (hint, *likely)):
            logics = {name: bindings[self.joined[x]] for name, x in scenario.logics.items()}
            if not run_scenario(replace(scenario, logics=logics)).passed:
                likely.add(scenario.file)
                return scenario.file
        return None

    def _candidates(self, bindings: Bindings, hint: str | None) -> Iterator[str]:
        mutant = bindings.mutant
        if isinstance(mutant, TableMutant):
            scenarios = next(g for g in self.groups if g.station is mutant.original).scenarios
            if hint in scenarios:
                yield hint
            yield from sorted(scenarios, key=lambda file: not _names(scenarios[file], mutant.route))
            return
        if hint in self.group_of:
            yield hint
        catchers = self._catchers[mutant.place]
        likely = [self.group_of[file] for file in catchers[:1]]
        by_use = sorted(self.groups, key=lambda group: group.size / len(group.scenarios))
        for group in dict.fromkeys(likely + by_use):
            scans, files = group.traces.scans, group.differing(bindings)
            if mutant.operator in ("retain", "stored"):
                files = [file for file in files if _names(group.scenarios[file], "restart")]
            yield from sorted(files, key=lambda file: (file not in catchers, scans[file]))
            if mutant.operator == "term":
                files = group.traces.words_differ(bindings[group])
                yield from sorted(files, key=lambda file: (file not in catchers, scans[file]))
        for group in self.groups:
            yield from group.traces.untraced


def _names(scenario: Scenario, word: str) -> bool:
    return any(word in step.sentence.text.split() for step in scenario.steps)
