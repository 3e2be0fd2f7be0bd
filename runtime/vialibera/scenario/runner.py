"""Running a scenario, and saying why it failed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from vialibera.engine.records import NotACommand
from vialibera.railway import Logic
from vialibera.scenario.line_rig import LineRig
from vialibera.scenario.rig import Rig, Wiring, WiringFault
from vialibera.scenario.script import Scenario, Step
from vialibera.scenario.steps import Failed, expect, wait_until
from vialibera.sim.plant import Impossible

_MOST_WIRES_SHOWN = 12


@dataclass(frozen=True)
class Failure:
    file: str
    line: int
    step: str
    at_ms: int
    expected: str
    found: str
    why: tuple[str, ...] = ()

    def __str__(self) -> str:
        head = f"{self.file}:{self.line}: {self.step}   (at {self.at_ms / 1000:g}s)"
        lines = [head, f"  expected: {self.expected}", f"  found:    {self.found}"]
        lines += (f"  {'' if n else 'why:':<9} {text}" for n, text in enumerate(self.why))
        return "\n".join(lines)


@dataclass(frozen=True)
class Outcome:
    failures: tuple[Failure, ...]
    simulated_ms: int

    @property
    def passed(self) -> bool:
        return not self.failures


def run_scenario(
    scenario: Scenario, logic: Logic | None = None, wiring: Wiring | None = None
) -> Outcome:
    """Run up to the first failure and the `expect` lines that follow it.

    `logic` stands in for the scenario's own: the same station bound to other charts.
    """
    if scenario.line:
        line = LineRig(scenario.line, logic.charts if logic else scenario.logics)
        return _Run(scenario, line.stations).finish()
    try:
        rig = Rig(scenario.station, logic or scenario.logic, wiring)
    except WiringFault as fault:
        return Outcome((Failure(scenario.file, 1, "start", 0, "a station at rest", str(fault)),), 0)
    return run_on(scenario, rig)


def run_on(scenario: Scenario, rig: Rig) -> Outcome:
    """The same, on a rig of the caller's making."""
    return _Run(scenario, {"": rig}).finish()


class _Run:
    def __init__(self, scenario: Scenario, rigs: Mapping[str, Rig]) -> None:
        self._scenario = scenario
        self._rigs = rigs
        self._rig = next(iter(rigs.values()))
        self._start_ms = self._rig.now_ms
        self._failures: list[Failure] = []
        # Incidents and halts fail the run unless they are expected before the next action.
        self._unexcused: list[tuple[str, Failure]] = []
        self._halted: set[str] = set()

    def finish(self) -> Outcome:
        for step in self._scenario.steps:
            function = step.sentence.function
            if self._failures and function is not expect:
                break
            if self._unexcused and function not in (expect, wait_until):
                break
            self._take(step)
        failures = [failure for _, failure in self._unexcused] + self._failures
        return Outcome(tuple(failures), self._rig.now_ms - self._start_ms)

    def _take(self, step: Step) -> None:
        finding, self._rig = None, self._rigs[step.at]
        try:
            finding = step.sentence(self._rig)
        except Failed as failed:
            why = tuple(_explain(self._rig, *failed.about)) if failed.about else ()
            self._failures.append(self._failure(step, failed.expected, failed.found, why))
        except (Impossible, NotACommand, WiringFault) as error:
            self._failures.append(self._failure(step, "a step that can be taken", str(error)))
        self._note_mishaps(step)
        if finding and finding.excuses:
            self._unexcused = [entry for entry in self._unexcused if entry[0] != finding.excuses]

    def _note_mishaps(self, step: Step) -> None:
        for incident in self._rig.plant.take_incidents():
            failure = self._failure(step, "no incident", f"{incident.kind}: {incident.text}")
            self._unexcused.append((incident.kind, failure))
        causes = {name: c for name, rig in self._rigs.items() if (c := rig.interlocking.halted)}
        for name in sorted(causes.keys() - self._halted):
            found = f"{name} halted: {causes[name]}".lstrip()
            self._unexcused.append(("halt", self._failure(step, "no halt", found)))
        self._halted = set(causes)

    def _failure(self, step: Step, expected: str, found: str, why: tuple[str, ...] = ()) -> Failure:
        at_ms = self._rig.now_ms - self._start_ms
        file, text = self._scenario.file, step.sentence.text
        return Failure(file, step.line, text, at_ms, expected, found, why)


def _explain(rig: Rig, kind: str, name: str) -> Iterator[str]:
    """What holds the element's signal, then its alarms, timers, machines and wires."""
    interlocking = rig.interlocking
    if name not in interlocking.states().get(kind, {}):
        return
    if kind in ("signal", "route"):
        signal = rig.station.routes[name].origin if kind == "route" else name
        if rig.station.spec.signals[signal].into:
            yield from map(str, interlocking.why(signal))
    for alarm in interlocking.alarms():
        if alarm.active and (alarm.kind, alarm.name) == (kind, name):
            yield f"alarm {alarm.reason}"
    for timer in interlocking.timers(rig.now_ms):
        if (timer.kind, timer.name) == (kind, name):
            yield f"timer {timer.timer} has {timer.remaining_ms / 1000:g}s to run"
    inside = interlocking.inspect(kind, name)
    if machines := [f"{entry['machine']} is {entry['state']}" for entry in inside["machines"]]:
        yield f"in {kind} {name}, {', '.join(machines)}"
    if 0 < len(wires := inside["wires"]) <= _MOST_WIRES_SHOWN:
        yield f"wires on: {', '.join(filter(rig.wire_is_on, wires)) or 'none'}"
