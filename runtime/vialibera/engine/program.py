"""The charts bound to one model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from vialibera.engine.grammar import Grammar
from vialibera.engine.language.charts import Charts
from vialibera.engine.model import Model
from vialibera.engine.relays.elements import Element, link_elements
from vialibera.engine.relays.equations import Equations
from vialibera.engine.relays.network import Network
from vialibera.engine.relays.variables import Instance, Variables
from vialibera.engine.snapshots import BitNames
from vialibera.files import BadInput, Problem


class Program(Grammar):
    """It never changes, so interlockings can share it. Its larger parts are built when needed."""

    def __init__(self, model: Model, charts: Charts) -> None:
        for kind, rows in model.rows.items():
            if rows and model.schema.kinds[kind].shown_as and f"{kind}.yaml" not in charts.texts:
                cause = f"is missing from the statecharts, and this station has a {kind}"
                raise BadInput(Problem(f"{kind}.yaml", None, cause))
        self.model = model
        self.elements = link_elements(model)
        self.variables = Variables(model, charts, self.elements)
        super().__init__(charts, self.elements)

    def drop_rows(self) -> None:
        """To save memory, once the model has been stored: running needs only the elements."""
        self.model = replace(self.model, rows={})

    @cached_property
    def equations(self) -> Equations:
        return Equations(self.model, self.charts, self.elements, self.variables)

    @cached_property
    def network(self) -> Network:
        return Network(self.variables, self.equations)

    @cached_property
    def bit_names(self) -> BitNames:
        return BitNames(self.model, self.variables, self.initial_bits({}))

    @cached_property
    def instances(self) -> dict[str, Instance]:
        return {instance.key: instance for instance in self.variables.instances}

    @cached_property
    def retaining(self) -> dict[str, Instance]:
        return {i.key: i for i in self.variables.instances if i.machine.retained}

    @cached_property
    def retainable(self) -> dict[str, tuple[str, ...]]:
        """What can survive a restart (SAF-3), and its values; a new station has the first."""
        return {
            key: (instance.machine.leaves[0].name, *instance.machine.retained)
            for key, instance in self.retaining.items()
        }

    def restrictive_memory(self) -> dict[str, str]:
        """What to start from when the record of the last run is lost."""
        return {
            key: instance.machine.when_lost or self.retainable[key][0]
            for key, instance in self.retaining.items()
        }

    def element(self, kind: str, name: str) -> Element:
        """An element as the states name it; KeyError if there is none."""
        return self.elements[self.model.schema.chart_of(kind, name)][name]

    def initial_bits(self, memory: Mapping[str, str]) -> bytearray:
        """A value that cannot be retained counts as lost."""
        bits = bytearray(self.variables.count)
        for instance in self.variables.instances:
            bits[instance.first] = 1
        lost = self.restrictive_memory()
        for key, instance in self.retaining.items():
            if key in memory:
                state = memory[key] if memory[key] in self.retainable[key] else lost[key]
                bits[instance.first] = 0
                bits[instance.first + instance.machine.states[state].leaves[0]] = 1
        return bits
