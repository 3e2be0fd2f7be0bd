"""The bound charts as relay equations: what channel B runs, and what the proof is about.

One scan, for each machine in order: if `moves` holds, it goes to the target of the first
transition whose `enabled` holds. Equations read the state bits as they stand at that moment.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from vialibera.engine.language.charts import Charts, Machine
from vialibera.engine.model import Model
from vialibera.engine.relays.circuit import FALSE, TRUE, Circuit
from vialibera.engine.relays.elements import Element, Elements
from vialibera.engine.relays.grounding import Grounder
from vialibera.engine.relays.variables import Instance, Variables
from vialibera.files import BadInput, Problem


@dataclass(frozen=True, slots=True)
class Display:
    """What operators see of one element: literals for its chart's words and alarms, in order."""

    element: Element
    words: tuple[int, ...]
    alarms: tuple[int, ...]


class Equations:
    def __init__(
        self,
        model: Model,
        charts: Charts,
        elements: Elements,
        variables: Variables,
        circuit: Circuit | None = None,
    ) -> None:
        self.circuit = circuit or Circuit(variables.count)
        grounder = Grounder(charts, elements, variables.roles, self.circuit, lambda bit: 2 * bit)
        literal = grounder.literal

        # Both by instance; `enabled` then by transition.
        self.enabled: list[tuple[int, ...]] = []
        self.moves: list[int] = []
        for instance in variables.instances:
            self._add_machine(instance, grounder)

        self.outputs: dict[str, int] = {}
        for name, wire in model.wires.items():
            if wire.direction == "out":
                output = charts.by_kind[wire.kind].outputs.get(wire.role)
                if output is None:
                    cause = f"the chart drives no output {wire.role}, which {name} needs"
                    raise BadInput(Problem(f"{wire.kind}.yaml", None, cause))
                self.outputs[name] = literal(
                    output.guard.expression, elements[wire.kind][wire.element]
                )

        # By the command's bit.
        self.accepts: dict[int, int] = {}
        self.displays: list[Display] = []
        for kind, chart in charts.by_kind.items():
            for element in elements[kind].values():
                for event, command in chart.commands.items():
                    bit = element.variables["command", event]
                    self.accepts[bit] = literal(command.needs.expression, element)
                if element.schema.shown_as:
                    words = (literal(guard.expression, element) for guard in chart.shows.values())
                    alarms = (literal(g.expression, element) ^ 1 for g in chart.alarms.values())
                    self.displays.append(Display(element, tuple(words), tuple(alarms)))
        self.circuit.stop_sharing()

    def in_series(self, output: str) -> list[int]:
        """Nodes that the output's equation has in series, so that it is off whenever one is."""
        literal = self.outputs[output]
        contacts = () if literal & 1 else self.circuit.gates[literal >> 1]
        return [contact >> 1 for contact in contacts if not contact & 1]

    def _add_machine(self, instance: Instance, grounder: Grounder) -> None:
        circuit, first = self.circuit, instance.first
        enabled: list[int] = []
        leaving = []
        for transition, shape in zip(
            instance.machine.transitions, _shapes(instance.machine), strict=True
        ):
            guard = grounder.literal(transition.guard.expression, instance.element)
            if guard == FALSE:
                enabled.append(FALSE)
                continue
            expired = 2 * instance.timer_bit(transition.timer) if transition.timer else TRUE
            source = TRUE
            if transition.sources and len(shape.sources) == 1:
                source = 2 * (first + shape.sources[0])
            elif transition.sources:
                source = circuit.any_of([2 * (first + leaf) for leaf in shape.sources])
            needs = (source, expired, guard) if transition.timer else (source, guard)
            enabled.append(circuit.all_of(needs))
            if not shape.kept_by:
                leaving.append(enabled[-1])
                continue
            barred = [
                circuit.all_of((enabled[index], 2 * (first + leaf)))
                for index, leaf in shape.kept_by
            ]
            leaving.append(circuit.all_of([enabled[-1], *[bar ^ 1 for bar in barred]]))
        self.enabled.append(tuple(enabled))
        self.moves.append(circuit.any_of(leaving))


@dataclass(frozen=True)
class _Shape:
    sources: tuple[int, ...]
    # This transition and earlier ones, each with the leaf in which it keeps the machine at rest.
    kept_by: tuple[tuple[int, int], ...]


@lru_cache(maxsize=256)
def _shapes(machine: Machine) -> list[_Shape]:
    shapes = []
    keepers: list[tuple[int, int]] = []
    for index, transition in enumerate(machine.transitions):
        target = transition.target.leaves[0]
        if transition.starts_at(target) and transition.stays_at(target):
            keepers.append((index, target))
        sources = tuple(filter(transition.starts_at, range(len(machine.leaves))))
        shapes.append(_Shape(sources, tuple(keep for keep in keepers if keep[1] in sources)))
    return shapes
