"""The scenarios, set on one mutant after another until one of them fails."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from vialibera.engine import Charts, Command, StepRecord
from vialibera.mutation.mutants import ChartMutant, Mutant, TableMutant
from vialibera.mutation.traces import Traces
from vialibera.railway import Logic, Station
from vialibera.scenario import Rig, Scenario, run_on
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


def fails(scenario: Scenario, logic: Logic) -> bool:
    """A run that is given up has caught nothing."""
    try:
        return not run_on(scenario, _BoundedRig(scenario.station, logic)).passed
    except _Restless:
        return False


class Group:
    """The scenarios of one station, with one set of overrides."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self.scenarios = {scenario.file: scenario for scenario in scenarios}
        self.station = scenarios[0].station
        self.logic = scenarios[0].logic
        overrides = (f" with {key} {value}" for key, value in self.station.overrides.items())
        self.name = Path(self.station.file).stem + "".join(overrides)
        self.size = len(self.logic.equations.circuit.gates)
        self.is_small = len(self.station.routes) <= _MOST_ROUTES_IF_SMALL

    @cached_property
    def traces(self) -> Traces:
        return Traces(list(self.scenarios.values()))


class Bindings(dict[Group, Logic]):
    """One mutant's logic for each station, bound when it is first asked for."""

    def __init__(self, mutant: Mutant, charts: Charts) -> None:
        super().__init__()
        self.mutant = mutant
        self._charts = mutant.make_charts() if isinstance(mutant, ChartMutant) else charts

    def __missing__(self, group: Group) -> Logic:
        mutant = self.mutant
        station = mutant.make_station() if isinstance(mutant, TableMutant) else group.station
        logic = self[group] = Logic(station, self._charts)
        return logic


class Suite:
    def __init__(self, scenarios: Sequence[Scenario], folder: Path) -> None:
        """Scenarios are named by their paths from `folder`."""
        by_station: dict[int, list[Scenario]] = defaultdict(list)
        for scenario in scenarios:
            file = Path(scenario.file).relative_to(folder).as_posix()
            by_station[id(scenario.station)].append(replace(scenario, file=file))
        self.groups = sorted(map(Group, by_station.values()), key=lambda group: group.size)
        self._group_of = {file: group for group in self.groups for file in group.scenarios}
        # By place, the scenarios that caught its mutants, the latest first.
        self._catchers: dict[str, list[str]] = defaultdict(list)

    def group_of(self, station: Station) -> Group:
        return next(group for group in self.groups if group.station is station)

    def catch(self, bindings: Bindings, hint: str | None) -> str | None:
        """The first scenario found to fail. `hint` is one that did in an earlier run."""
        mutant = bindings.mutant
        tried = set()
        for file in self._candidates(bindings, hint):
            group = self._group_of[file]
            if file not in tried and fails(group.scenarios[file], bindings[group]):
                self._catchers[mutant.place].insert(0, file)
                return file
            tried.add(file)
        return None

    def _candidates(self, bindings: Bindings, hint: str | None) -> Iterator[str]:
        mutant = bindings.mutant
        if isinstance(mutant, TableMutant):
            # Its bits are numbered otherwise, so the traces do not apply.
            scenarios = self.group_of(mutant.original).scenarios
            if hint in scenarios:
                yield hint
            yield from sorted(scenarios, key=lambda file: not _names(scenarios[file], mutant.route))
            return
        if hint in self._group_of:
            yield hint
        catchers = self._catchers[mutant.place]
        likely = [self._group_of[file] for file in catchers[:1]]
        by_use = sorted(self.groups, key=lambda group: group.size / len(group.scenarios))
        for group in dict.fromkeys(likely + by_use):
            traces, logic = group.traces, bindings[group]
            for differ in (traces.acts_differ, traces.words_differ):
                yield from sorted(differ(logic), key=lambda f: (f not in catchers, traces.scans[f]))
        for group in self.groups:
            yield from group.traces.untraced


def _names(scenario: Scenario, route: str) -> bool:
    return any(route in step.sentence.text.split() for step in scenario.steps)
