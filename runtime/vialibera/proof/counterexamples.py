"""A run that breaks a property, replayed on the real logic and told in words and as a scenario."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from vialibera.engine import StepRecord
from vialibera.proof.model import Model
from vialibera.proof.monitor import Monitor, NotWhatRuns
from vialibera.proof.observer import Property
from vialibera.proof.search import Run
from vialibera.proof.stimuli import Stimulus, TimerName, at_rest

READINGS = {True: "on", False: "off", None: "stale"}

_MOST_CHANGES_TOLD = 8


@dataclass(frozen=True)
class Counterexample:
    breach: str
    story: tuple[str, ...]
    # The steps of a scenario, without its header.
    steps: tuple[str, ...]


def replay(model: Model, claimed: Property, run: Run) -> Counterexample:
    monitor = Monitor(model, run.memory)
    rest = at_rest(model.logic)
    story = [f"Before the start, {key} was left {state}." for key, state in run.memory.items()]
    steps = [*(f"remember {key} {state}" for key, state in run.memory.items()), "power on"]
    wires = rest
    for number, stimulus in enumerate(run.scans, 1):
        previous, wires = wires, rest | dict(stimulus.wires)
        changed = {name: value for name, value in wires.items() if value != previous[name]}
        timers = list(_timers(monitor.running_timers(), stimulus))
        before = monitor.interlocking.states()
        record = monitor.scan(stimulus)

        causes = [f"{name} reads {READINGS[value]}" for name, value in changed.items()]
        causes += (f"timer {timer.replace(' ', ' of ', 1)} runs out" for timer in timers)
        steps += (f"sense {name} {READINGS[value]}" for name, value in changed.items())
        steps += (f"expire {timer}" for timer in timers)
        if command := stimulus.command:
            answer = "accepted" if record.answer and record.answer.accepted else "refused"
            causes.append(f"{command.role} gives `{command.text}` ({answer})")
        steps.append(f"scan {command.role} {command.text}" if command else "scan")
        # The first scan only reads the wires for the first time.
        effects = _effects(record, before) if number > 1 else ""
        story.append(f"Scan {number}: {'; '.join(causes) or 'no new input'}.{effects}")
    breaches = monitor.breaches(claimed.name)
    if not breaches:
        raise NotWhatRuns(f"the counterexample to {claimed.name} does not replay")
    return Counterexample(
        "; ".join(breaches), tuple(story), (*steps, f"expect property {claimed.name}")
    )


def _timers(running: list[TimerName], stimulus: Stimulus) -> Iterator[str]:
    """Each timer that runs out: by its name alone where all that run under that name do."""
    expiring = set(stimulus.expiring)
    for timer in dict.fromkeys(timer for _, timer in running):
        keys = [key for key, name in running if name == timer]
        ending = [key for key in keys if (key, timer) in expiring]
        if ending == keys and (len(keys) > 1 or timer == "startup"):
            yield timer
        else:
            yield from (f"{timer} {key}" for key in ending)


def _effects(record: StepRecord, before: Mapping[str, Mapping[str, list[str]]]) -> str:
    effects = [f"{name} goes {READINGS[on]}" for name, on in record.outputs.items()]
    for (kind, name), words in record.states.items():
        new = [word for word in words if word not in before[kind][name]]
        if new and kind not in ("section", "point", "signal"):
            effects.append(f"{kind} {name} is {' and '.join(new)}")
    more = len(effects) - _MOST_CHANGES_TOLD
    told = effects[:_MOST_CHANGES_TOLD] + ([f"{more} more changes"] if more > 0 else [])
    return f" Then {', '.join(told)}." if told else ""
