"""Numbers every bit that the logic reads: states first, then what comes from outside a step.

Bit 0 is always off, and stands in for a wire that the station does not have.
"""

from __future__ import annotations

from dataclasses import dataclass

from vialibera.engine.language.charts import COMMAND_STAGE, Charts, Machine
from vialibera.engine.model import Model
from vialibera.engine.records import Inputs
from vialibera.engine.relays.elements import Element, Elements
from vialibera.engine.relays.grounding import holds_by_facts


@dataclass(slots=True, eq=False)
class Instance:
    """One machine of one element. It has one bit for each leaf state, and exactly one is on."""

    machine: Machine
    element: Element
    first: int
    end: int

    @property
    def key(self) -> str:
        return f"{self.element.kind}/{self.element.name}/{self.machine.name}"

    def timer_bit(self, timer: str) -> int:
        return self.element.variables[self.machine.name, f"after {timer}"]

    def leaf(self, bits: bytearray) -> int:
        return bits.index(1, self.first, self.end) - self.first


class Variables:
    def __init__(self, model: Model, charts: Charts, elements: Elements) -> None:
        self._wires = model.wires
        self._keys: dict[tuple[str, str], tuple[str, str]] = {}
        self.count = 1
        # In the order of a scan; the command is judged before `instances[command_stage]`.
        self.instances: list[Instance] = []
        self.command_stage = 0
        for stage in charts.order:
            if stage == COMMAND_STAGE:
                self.command_stage = len(self.instances)
            else:
                self._add_machine(charts, charts.machine(stage), elements)
        self.state_end = self.count

        # For an input wire: its value, and its freshness. The value is never on while it is stale.
        self.inputs: dict[str, tuple[int, int]] = {}
        self.confirmed_off: dict[str, int] = {}
        # By the name `link.WIRE`.
        self.links: dict[str, int] = {}
        for name, wire in model.wires.items():
            element = elements[wire.kind][wire.element]
            if wire.direction == "in":
                value = self._add(element, "wire", wire.role)
                self.inputs[name] = value, self._add(element, "fresh", wire.role)
            if wire.read_back:
                self.confirmed_off[name] = self._add(element, "confirmed_off", wire.role)
            if wire.linked:
                self.links[wire.link] = self._add(element, "link", wire.role)
        for instance in self.instances:
            for timer in instance.machine.timers:
                self._add(instance.element, instance.machine.name, f"after {timer}")
        # On from the command stage to the end of the scan in which that command is accepted.
        for kind, chart in charts.by_kind.items():
            for element in elements[kind].values():
                for event in chart.commands:
                    self._add(element, "command", event)
        # On from the command stage to the end of a scan in which that role gives a command.
        self.roles = {role: self.count + index for index, role in enumerate(model.schema.roles)}
        self.count += len(self.roles)

    def input_bits(self, inputs: Inputs) -> list[tuple[int, int]]:
        """The bits that wire changes stand for; KeyError for a wire the station does not have."""
        changes: list[tuple[int, int]] = []
        for wire, value in inputs.items():
            if bits := self.inputs.get(wire):
                changes += (bits[0], bool(value)), (bits[1], value is not None)
            elif bit := self.confirmed_off.get(wire):
                changes.append((bit, value is False))
            elif bit := self.links.get(wire):
                changes.append((bit, bool(value)))
            elif wire.removeprefix("link.") not in self._wires:
                raise KeyError(f"the station has no wire {wire}")
        return changes

    def _add_machine(self, charts: Charts, machine: Machine, elements: Elements) -> None:
        exists = holds_by_facts(charts, machine.condition.expression, elements)
        for element in filter(exists, elements[machine.kind].values()):
            first = element.state_at[machine.name] = self.count
            self.count += len(machine.leaves)
            self.instances.append(Instance(machine, element, first, self.count))

    def _add(self, element: Element, reading: str, name: str) -> int:
        # One key for all the elements, of which there may be many.
        key = self._keys.setdefault((reading, name), (reading, name))
        element.variables[key] = self.count
        self.count += 1
        return self.count - 1
