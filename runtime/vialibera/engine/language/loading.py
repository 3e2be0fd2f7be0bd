"""Reads a folder of statecharts, and reports every fault in them at once."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from vialibera.engine.language.chart_file import (
    ChartSpec,
    CommandSpec,
    MachineSpec,
    OrderSpec,
    TransitionSpec,
)
from vialibera.engine.language.charts import (
    COMMAND_STAGE,
    Chart,
    ChartCommand,
    Charts,
    Guard,
    Machine,
    Output,
    State,
    Transition,
    walk,
)
from vialibera.engine.language.expressions import (
    And,
    Atom,
    Because,
    Expression,
    Not,
    Or,
    Over,
    Reading,
    Subject,
)
from vialibera.engine.language.reachability import never_taken
from vialibera.engine.language.resolver import Names, Resolver
from vialibera.engine.model import Schema
from vialibera.files import (
    BadInput,
    Document,
    KeyPath,
    Problem,
    did_you_mean,
    parse_duration_ms,
    parse_yaml,
    read_text,
)
from vialibera.files.messages import Wording

_ORDER = "order"
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")

_Term = tuple[str, str]


def read_charts(schema: Schema, folder: str | Path, translated: Collection[Wording] = ()) -> Charts:
    if not Path(folder).is_dir():
        raise BadInput(Problem(str(folder), None, "is not a folder of statecharts"))
    texts = {path.name: read_text(path) for path in sorted(Path(folder).glob("*.yaml"))}
    return parse_charts(schema, texts, folder, translated)


def parse_charts(
    schema: Schema,
    texts: Mapping[str, str],
    folder: str | Path = "",
    translated: Collection[Wording] = (),
) -> Charts:
    loader = _Loader(schema, texts, Path(folder), translated)
    return Charts(schema, loader.charts, loader.order, dict(texts), loader.warnings)


def resolver_for(charts: Charts, problems: list[Problem]) -> Resolver:
    """For guards written outside the charts, in the same language."""
    names = {}
    for kind, chart in charts.by_kind.items():
        readings: dict[str, Reading] = dict.fromkeys(charts.schema.kinds[kind].facts, "fact")
        readings.update((state, "state") for state in chart.machine_of)
        readings.update((term, "term") for term in chart.terms)
        names[kind] = Names(readings, tuple(chart.commands))
    return Resolver(charts.schema, names, problems)


class _Loader:
    def __init__(
        self,
        schema: Schema,
        texts: Mapping[str, str],
        folder: Path,
        translated: Collection[Wording],
    ) -> None:
        self._schema = schema
        self._problems: list[Problem] = []
        self._documents: dict[str, Document] = {}
        self._specs: dict[str, ChartSpec] = {}
        self.order: tuple[str, ...] = ()
        self._read(texts, folder)
        self._stop_at_faults()

        self._roots = {
            (kind, name): self._states(kind, ("machines", name, "states"), machine.states, "", 0)
            for kind, spec in self._specs.items()
            for name, machine in spec.machines.items()
        }
        self._resolver = Resolver(
            schema, {kind: self._names(kind) for kind in schema.kinds}, self._problems, translated
        )
        self.charts = {kind: self._chart(kind) for kind in schema.kinds}
        self._check_order()
        self._check_terms_end()
        self._stop_at_faults()

    def warnings(self) -> Iterator[Problem]:
        for kind, chart in self.charts.items():
            for name, machine in chart.machines.items():
                for index, why in never_taken(chart, machine):
                    cause = f"transition {index + 1} of {kind}.{name} can never be taken: {why}"
                    path = ("machines", name, "transitions", index)
                    yield self._documents[kind].problem(path, cause)

    def _stop_at_faults(self) -> None:
        if self._problems:
            raise BadInput(self._problems)

    def _fault(self, stem: str, path: KeyPath, cause: str, fix: str | None = None) -> None:
        self._problems.append(self._documents[stem].problem(path, cause, fix))

    def _read(self, texts: Mapping[str, str], folder: Path) -> None:
        files = [f"{stem}.yaml" for stem in (_ORDER, *self._schema.kinds)]
        optional = (kind for kind, schema in self._schema.kinds.items() if schema.optional)
        texts = {f"{kind}.yaml": "format: 1" for kind in optional} | dict(texts)
        for file in dict.fromkeys((*files, *texts)):
            stem, place = file.removesuffix(".yaml"), str(folder / file)
            if file not in texts:
                self._problems.append(Problem(place, None, "is missing from the statecharts"))
            elif file not in files:
                fix = did_you_mean(file, files)
                self._problems.append(Problem(place, None, "is the chart of no kind", fix))
            else:
                try:
                    document = self._documents[stem] = parse_yaml(texts[file], place)
                    if stem == _ORDER:
                        self.order = document.validate(OrderSpec).order
                    else:
                        self._specs[stem] = document.validate(ChartSpec)
                except BadInput as error:
                    self._problems += error.problems

    def _states(
        self, kind: str, path: KeyPath, written: Any, prefix: str, first: int
    ) -> tuple[State, ...]:
        states: list[State] = []
        if not isinstance(written, list) or not written:
            self._fault(kind, path, "states are a list of one or more")
            return ()
        for index, item in enumerate(written):
            is_parent = isinstance(item, dict) and len(item) == 1
            name = next(iter(item)) if is_parent else item
            if not isinstance(name, str) or not _NAME.fullmatch(name):
                self._fault(kind, (*path, index), "a state is a name, or `name: [its states]`")
                continue
            inner = (*path, index, name)
            below = (
                self._states(kind, inner, item[name], f"{prefix}{name}.", first)
                if is_parent
                else ()
            )
            end = below[-1].leaves.stop if below else first + 1
            states.append(State(name, prefix + name, range(first, end), below))
            first = end
        return tuple(states)

    def _names(self, kind: str) -> Names:
        spec = self._specs[kind]
        readings: dict[str, Reading] = dict.fromkeys(self._schema.kinds[kind].facts, "fact")
        declared: list[tuple[str, Reading, KeyPath]] = [
            (state.name, "state", ("machines", machine, "states"))
            for machine in spec.machines
            for state in _flatten(self._roots[kind, machine])
        ]
        declared += [(term, "term", ("terms", term)) for term in spec.terms]
        for name, reading, path in declared:
            if name in readings:
                self._fault(kind, path, f"{name} is already a {readings[name]} of a {kind}")
            readings[name] = reading
        for owner, term, *_ in (self._schema.why, self._schema.holds_nothing):
            if owner == kind and term not in spec.terms:
                self._fault(kind, ("terms",), f"the term {term} is missing")
        return Names(readings, tuple(spec.commands))

    def _guard(self, kind: str, written: Any, *path: str | int, required: bool = True) -> Guard:
        if required and not written:
            self._fault(kind, path, "the guard is empty", "write `always` if that is meant")
        return self._resolver.guard(kind, written, self._documents[kind], path)

    def _chart(self, kind: str) -> Chart:
        spec, wires = self._specs[kind], self._schema.kinds[kind].wires
        for role in spec.outputs:
            if role not in wires:
                fix = did_you_mean(role, wires)
                self._fault(kind, ("outputs", role), f"a {kind} has no wire {role}", fix)

        def guards(key: str, written: Mapping[str, Any]) -> dict[str, Guard]:
            return {name: self._guard(kind, guard, key, name) for name, guard in written.items()}

        return Chart(
            kind=kind,
            about=spec.about,
            machines={name: self._machine(kind, name, m) for name, m in spec.machines.items()},
            terms=guards("terms", spec.terms),
            commands={name: self._command(kind, name, c) for name, c in spec.commands.items()},
            outputs={
                role: Output(output.rule, self._guard(kind, output.when, "outputs", role, "when"))
                for role, output in spec.outputs.items()
            },
            shows=guards("shows", spec.shows),
            alarms=guards("alarms", spec.alarms),
        )

    def _command(self, kind: str, event: str, spec: CommandSpec) -> ChartCommand:
        typed = tuple(spec.typed.split())
        path = ("commands", event)
        if (
            not typed
            or typed.count(kind.upper()) != (not self._schema.kinds[kind].singleton)
            or "REF" in typed[:-1]
        ):
            fix = f"name the element once as {kind.upper()}, and put any REF last"
            self._fault(kind, (*path, "typed"), f"{spec.typed!r} is no command of a {kind}", fix)
        needs = self._guard(kind, spec.needs, *path, "needs")
        notes = self._guard(kind, spec.notes, *path, "notes", required=False)
        return ChartCommand(event, typed, needs, notes, spec.stored, spec.confirm)

    def _machine(self, kind: str, name: str, spec: MachineSpec) -> Machine:
        path = ("machines", name)
        roots = self._roots[kind, name]
        states = {state.name: state for state in _flatten(roots)}
        leaves = {name: state for name, state in states.items() if not state.children}
        timers: dict[str, tuple[State, ...]] = {}
        for state_name, timer in spec.timers.items():
            place = (*path, "timers", state_name)
            self._check_timer(kind, place, timer)
            timers[timer] = timers.get(timer, ()) + self._find(kind, place, states, state_name)
        self._find(kind, (*path, "retain"), leaves, *spec.retain)
        if spec.when_lost is not None and spec.when_lost not in spec.retain:
            self._fault(kind, (*path, "when_lost"), f"{spec.when_lost} is not a retained state")
        condition = self._guard(kind, spec.condition, *path, "for", required=False)
        if any(atom.reading != "fact" for atom in _atoms(condition)):
            self._fault(kind, (*path, "for"), "`for` may read facts only")
        transitions = (
            self._transition(kind, (*path, "transitions", index), transition, states, timers)
            for index, transition in enumerate(spec.transitions)
        )
        return Machine(
            kind=kind,
            name=name,
            about=spec.about,
            condition=condition,
            roots=roots,
            states=states,
            leaves=tuple(leaves.values()),
            timers=timers,
            transitions=tuple(filter(None, transitions)),
            retained=spec.retain,
            when_lost=spec.when_lost,
        )

    def _check_timer(self, kind: str, path: KeyPath, timer: str) -> None:
        try:
            if timer not in self._schema.timers:
                parse_duration_ms(timer)
        except ValueError:
            cause = f"{timer} is neither a timer of the station file nor a duration"
            self._fault(kind, path, cause, did_you_mean(timer, self._schema.timers))

    def _find(
        self, kind: str, path: KeyPath, states: Mapping[str, State], *names: str
    ) -> tuple[State, ...]:
        for name in names:
            if name not in states:
                cause = f"this machine has no state {name} that fits here"
                self._fault(kind, path, cause, did_you_mean(name, states))
        return tuple(states[name] for name in names if name in states)

    def _transition(
        self,
        kind: str,
        path: KeyPath,
        spec: TransitionSpec,
        states: Mapping[str, State],
        timers: Mapping[str, tuple[State, ...]],
    ) -> Transition | None:
        sources = self._find(kind, (*path, "from"), states, *spec.source or ())
        targets = self._find(kind, (*path, "to"), states, spec.to)
        guard = self._guard(kind, spec.when, *path, "when", required=False)
        if spec.after is not None:
            timed = {leaf for state in timers.get(spec.after, ()) for leaf in state.leaves}
            if not sources or not all(timed.issuperset(source.leaves) for source in sources):
                cause = f"the timer {spec.after} does not run in every state this starts from"
                self._fault(kind, (*path, "after"), cause)
        if not targets:
            return None
        return Transition(sources, targets[0], spec.rule, guard, spec.after, spec.restart)

    def _check_order(self) -> None:
        stages = [COMMAND_STAGE, *(f"{kind}.{name}" for kind, name in self._roots)]
        for index, stage in enumerate(self.order):
            if stage not in stages:
                fix = did_you_mean(stage, stages)
                self._fault(_ORDER, ("order", index), f"there is no machine {stage}", fix)
            elif stage in self.order[:index]:
                self._fault(_ORDER, ("order", index), f"{stage} is listed twice")
        for stage in stages:
            if stage not in self.order:
                self._fault(_ORDER, ("order",), f"{stage} is not listed")

    def _check_terms_end(self) -> None:
        """Terms may use each other in a circle only by stepping one way along a chain."""
        terms = {
            (kind, name): guard.expression
            for kind, chart in self.charts.items()
            for name, guard in chart.terms.items()
        }
        kinds = self._schema.kinds
        chains = [(kind, relation) for kind in kinds for relation in kinds[kind].chains]
        uses = [
            {term: set(terms_used(body, chain)) for term, body in terms.items()}
            for chain in (*chains, None)
        ]
        for term in terms:
            if all(_reaches_itself(term, used) for used in uses):
                self._fault(term[0], ("terms", term[1]), f"the term {term[1]} uses itself")


def terms_used(expression: Expression, but_along: tuple[str, str] | None) -> Iterator[_Term]:
    """The terms it reads, less those of its neighbour along one chain."""
    match expression:
        case Atom(subject, "term", name):
            yield subject.kind, name
        case Over(_, Subject(0, (), kind), relation, body) if (kind, relation) == but_along:
            for node in walk(body):
                if isinstance(node, Atom) and node.subject != Subject(1, (), kind):
                    yield from terms_used(node, None)
        case And(operands) | Or(operands):
            for operand in operands:
                yield from terms_used(operand, but_along)
        case Not(operand) | Because(operand) | Over(body=operand):
            yield from terms_used(operand, but_along)


def _reaches_itself(term: _Term, uses: Mapping[_Term, set[_Term]]) -> bool:
    seen: set[_Term] = set()
    frontier = uses[term]
    while frontier:
        seen |= frontier
        frontier = {used for other in frontier for used in uses[other]} - seen
    return term in seen


def _flatten(states: tuple[State, ...]) -> Iterator[State]:
    for state in states:
        yield state
        yield from _flatten(state.children)


def _atoms(guard: Guard) -> Iterator[Atom]:
    return (node for node in walk(guard.expression) if isinstance(node, Atom))
