"""Channel A: the charts on `transitions`' hierarchical machines.

Guards note the bits they read, and a machine is looked at again only when one of those changes.
That bookkeeping is its own, so that a change which one channel overlooks shows as a disagreement.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from transitions.extensions.nesting import HierarchicalMachine, NestedState

from vialibera.engine.channels.agenda import Agenda, Move
from vialibera.engine.channels.guard_code import Test, guard_tests
from vialibera.engine.elements import Element, Elements
from vialibera.engine.language.charts import Charts, Machine, State
from vialibera.engine.relays.variables import Instance, Variables
from vialibera.railway import Station


class _DottedState(NestedState):
    separator = "."


class _Statechart(HierarchicalMachine):
    """Finding states by name is a quarter of a transition's cost, so each is found only once."""

    state_cls = _DottedState

    def __init__(self, **options: Any) -> None:
        self._found: dict[tuple[object, ...], NestedState] = {}
        super().__init__(**options)

    def get_state(self, state: Any, hint: Any = None) -> NestedState:
        if hint or self.prefix_path:
            return super().get_state(state, hint)
        path = (state,) if isinstance(state, str) else tuple(state)
        if path not in self._found:
            self._found[path] = super().get_state(state)
        return self._found[path]


class _Option(NamedTuple):
    number: int
    trigger: str
    guard: Test
    timer: str | None
    stays: bool


class _Model:
    """What `transitions` steps: one instance's state, kept in the channel's bits."""

    __slots__ = ("_bits", "_guard", "_instance", "_leaf")

    def __init__(self, instance: Instance, bits: bytearray, leaf: int, guard: Test) -> None:
        self._instance = instance
        self._leaf = leaf
        self._bits = bits
        self._guard = guard

    @property
    def state(self) -> str:
        return self._instance.machine.leaves[self._leaf].path

    @state.setter
    def state(self, path: str) -> None:
        instance = self._instance
        self._bits[instance.first + self._leaf] = 0
        self._leaf = instance.machine.states[path.rpartition(".")[2]].leaves[0]
        self._bits[instance.first + self._leaf] = 1

    def guard_holds(self) -> bool:
        return bool(self._guard(self._instance.element))


def nested_states(machine: Machine) -> list[dict[str, Any]]:
    """The machine's states as `transitions` takes them."""

    def nested(state: State) -> dict[str, Any]:
        if not state.children:
            return {"name": state.name}
        children = [nested(child) for child in state.children]
        return {"name": state.name, "children": children, "initial": state.children[0].name}

    return [nested(state) for state in machine.roots]


@lru_cache(maxsize=256)
def _statechart(machine: Machine) -> _Statechart:
    """One serves every element: it keeps no state of its own."""
    chart = _Statechart(
        model=None,
        states=nested_states(machine),
        initial=machine.roots[0].name,
        auto_transitions=False,
    )
    for number, transition in enumerate(machine.transitions):
        sources = [source.path for source in transition.sources or machine.roots]
        chart.add_transition(
            f"t{number}", sources, transition.target.path, conditions="guard_holds"
        )
    return chart


class ChannelA:
    def __init__(
        self,
        station: Station,
        charts: Charts,
        elements: Elements,
        variables: Variables,
        bits: bytes,
    ) -> None:
        self.bits = bytearray(bits)
        self.agenda = Agenda()
        self.moves: list[Move] = []
        self._charts = charts
        self._instances = variables.instances
        self._read: set[int] = set()
        # By bit (a machine's first, for its state): machines, then outputs, that read it.
        self._readers: dict[int, set[int]] = defaultdict(set)
        self._disturbed: set[int] = set()
        self._test = guard_tests(charts, elements, variables.roles, self.bits, self._read.add)
        self._options = {
            machine: [self._options_in(machine, leaf) for leaf in machine.leaves]
            for chart in charts.by_kind.values()
            for machine in chart.machines.values()
        }
        self._output_tests = [
            (
                self._test(charts.by_kind[wire.kind].outputs[wire.role].guard),
                elements[wire.kind][wire.element],
            )
            for wire in station.wires.values()
            if wire.direction == "out"
        ]
        self.outputs = bytearray(map(self._output, range(len(self._output_tests))))
        for index, instance in enumerate(self._instances):
            if self._choose(index, instance):
                self.agenda.add(index)

    def _options_in(self, machine: Machine, leaf: State) -> list[_Option]:
        """The transitions that `transitions` offers in this state, in the chart's order."""
        offered = set(_statechart(machine).get_triggers(leaf.path))
        return [
            _Option(
                number,
                f"t{number}",
                self._test(transition.guard),
                transition.timer,
                stays=transition.target.leaves[0] == leaf.leaves[0] and not transition.restart,
            )
            for number, transition in enumerate(machine.transitions)
            if f"t{number}" in offered
        ]

    def accepts(self, element: Element, event: str) -> bool:
        accepted = self._test(self._charts.by_kind[element.kind].commands[event].needs)(element)
        self._read.clear()
        return bool(accepted)

    def set_bits(self, changes: Iterable[tuple[int, int]]) -> None:
        for bit, value in changes:
            if self.bits[bit] != value:
                self.bits[bit] = value
                self._wake_readers(bit)

    def step_before(self, end: int) -> None:
        for index in self.agenda.before(end):
            instance = self._instances[index]
            if option := self._choose(index, instance):
                source = instance.leaf(self.bits)
                model = _Model(instance, self.bits, source, option.guard)
                if _statechart(instance.machine).trigger_event(model, option.trigger):
                    self.moves.append(Move(index, option.number, source))
                self._read.clear()
                self._wake_readers(instance.first)
                self.agenda.add(index)

    def end_scan(self) -> None:
        for index in self._disturbed:
            self.outputs[index] = self._output(index)
        self._disturbed.clear()
        self.agenda.end_scan()

    def _choose(self, index: int, instance: Instance) -> _Option | None:
        """The transition to take, if any. A trigger costs far more than a guard, so look first."""
        element = instance.element
        chosen = None
        for option in self._options[instance.machine][instance.leaf(self.bits)]:
            if option.timer:
                expired = instance.timer_bit(option.timer)
                self._read.add(expired)
                if not self.bits[expired]:
                    continue
            if option.guard(element):
                chosen = None if option.stays else option
                break
        self._subscribe(index)
        return chosen

    def _output(self, index: int) -> bool:
        test, element = self._output_tests[index]
        value = bool(test(element))
        self._subscribe(len(self._instances) + index)
        return value

    def _subscribe(self, reader: int) -> None:
        readers = self._readers
        for bit in self._read:
            readers[bit].add(reader)
        self._read.clear()

    def _wake_readers(self, bit: int) -> None:
        machines = len(self._instances)
        for reader in self._readers.pop(bit, ()):
            if reader < machines:
                self.agenda.add(reader)
            else:
                self._disturbed.add(reader - machines)
