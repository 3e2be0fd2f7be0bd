"""Channel A: the charts on `transitions`' hierarchical machines.

Each machine has one trigger. The library tries the transitions of the present state in the chart's
order, and takes the first whose condition holds. Guards note the bits they read, and a machine is
triggered again only when one of those changes. That bookkeeping is the channel's own, so that a
change which one channel overlooks shows as a disagreement.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from transitions.extensions.nesting import HierarchicalMachine, NestedState

from vialibera.engine.channels.guard_code import guard_tests
from vialibera.engine.channels.kernel import Move
from vialibera.engine.language.charts import Machine, State, Transition
from vialibera.engine.program import Program
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.variables import Instance

_TRIGGER = "step"
# So many readers of a bit are kept in a tuple, which is far smaller than a set.
_FEW = 16

# A transition's number, its target unless it keeps the state, and its condition.
_Way = tuple[int, str | None, Callable[[Instance], bool]]


class _DottedState(NestedState):
    separator = "."


class _Statechart(HierarchicalMachine):
    """The library without the searches that these charts do not need, a third of its cost."""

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

    def _trigger_event_nested(self, event_data: Any, trigger: str, _state_tree: object) -> bool:
        """One leaf is active, and its transitions are all declared at the top."""
        event_data.event, event_data.source_name = self.events[trigger], event_data.model.state
        event_data.event._process(event_data)
        return bool(event_data.result)


class _Turn:
    """What `transitions` takes for its model: one instance, for the length of one trigger."""

    __slots__ = ("state",)

    def __init__(self, leaf: State) -> None:
        self.state = leaf.path


def _nested(state: State) -> dict[str, Any]:
    if not state.children:
        return {"name": state.name}
    children = [_nested(child) for child in state.children]
    return {"name": state.name, "children": children, "initial": state.children[0].name}


class ChannelA:
    def __init__(self, program: Program, bits: bytes) -> None:
        self.bits = bytearray(bits)
        # A mark on each machine that waits. One that the scan has passed waits for the next scan.
        self.due = bytearray(len(program.variables.instances))
        self._next_machine = 0
        self._taken: int | None = None
        self.moves: list[Move] = []
        self._charts = charts = program.charts
        self._instances = program.variables.instances
        self._read: set[int] = set()
        # By bit (a machine's first, for its state): machines, then outputs, that read it.
        self._readers: dict[int, tuple[int, ...] | set[int]] = {}
        self._disturbed: set[int] = set()
        self._test = guard_tests(program, self.bits, self._read.add)
        # A statechart has working state while it is triggered, so no two channels share one.
        machines = {instance.machine for instance in self._instances}
        self._ways_out = {machine: self._ways_from_each_leaf(machine) for machine in machines}
        self._statecharts = {machine: self._statechart(machine) for machine in machines}
        self._output_tests = [
            (
                self._test(charts.by_kind[wire.kind].outputs[wire.role].guard),
                program.elements[wire.kind][wire.element],
            )
            for wire in program.model.wires.values()
            if wire.direction == "out"
        ]
        self.outputs = bytearray(map(self._output, range(len(self._output_tests))))
        for index, instance in enumerate(self._instances):
            self.due[index] = self._would_move(instance)
            self._subscribe(index)

    def _would_move(self, instance: Instance) -> bool:
        """A trial without the library, to learn what the machine reads before the first scan."""
        for _, target, holds in self._ways_out[instance.machine][instance.leaf(self.bits)]:
            if holds(instance):
                return target is not None
        return False

    def _ways_from_each_leaf(self, machine: Machine) -> list[list[_Way]]:
        conditions = [self._condition(transition) for transition in machine.transitions]
        return [
            [
                (number, None if way.stays_at(leaf) else way.target.path, conditions[number])
                for number, way in enumerate(machine.transitions)
                if way.starts_at(leaf)
            ]
            for leaf in range(len(machine.leaves))
        ]

    def _statechart(self, machine: Machine) -> _Statechart:
        states = [_nested(state) for state in machine.roots]
        chart = _Statechart(
            model=None, states=states, initial=states[0]["name"], auto_transitions=False
        )
        # From each leaf, since the library tries inner states first and the charts go by order.
        for source, ways in zip(machine.leaves, self._ways_out[machine], strict=True):
            for number, target, holds in ways:
                note = partial(self._note_taken, number) if target else None
                chart.add_transition(_TRIGGER, source.path, target, conditions=holds, after=note)
            if not ways:
                chart.add_transition(_TRIGGER, source.path, None)
        return chart

    def _note_taken(self, number: int, _: Instance) -> None:
        self._taken = number

    def _condition(self, transition: Transition) -> Callable[[Instance], bool]:
        guard, timer = self._test(transition.guard), transition.timer
        if timer is None:
            return lambda instance: bool(guard(instance.element))

        def after_timer(instance: Instance) -> bool:
            self._read.add(expired := instance.timer_bit(timer))
            return bool(self.bits[expired] and guard(instance.element))

        return after_timer

    def accepts(self, element: Element, event: str) -> bool:
        accepted = self._test(self._charts.by_kind[element.kind].commands[event].needs)(element)
        self._read.clear()
        return bool(accepted)

    def set_bits(self, changes: Iterable[tuple[int, int]]) -> None:
        for bit, value in changes:
            if self.bits[bit] != value:
                self.bits[bit] = value
                self._wake_readers(bit)

    def step_before(self, end: int) -> Iterator[None]:
        """It pauses after each trigger."""
        while (index := self.due.find(1, self._next_machine, end)) >= 0:
            self.due[index], self._next_machine = 0, index + 1
            self._trigger(index)
            yield
        self._next_machine = end

    def end_scan(self) -> Iterator[None]:
        self._next_machine = 0
        while self._disturbed:
            index = self._disturbed.pop()
            self.outputs[index] = self._output(index)
            yield

    def _trigger(self, index: int) -> None:
        instance = self._instances[index]
        machine, source = instance.machine, instance.leaf(self.bits)
        turn, self._taken = _Turn(machine.leaves[source]), None
        self._statecharts[machine].trigger_event(turn, _TRIGGER, instance)
        self._subscribe(index)
        if self._taken is not None:
            target = machine.states[turn.state.rpartition(".")[2]].leaves[0]
            self.bits[instance.first + source] = 0
            self.bits[instance.first + target] = 1
            self.moves.append(Move(index, self._taken, source))
            self._wake_readers(instance.first)
            self.due[index] = 1

    def _output(self, index: int) -> bool:
        test, element = self._output_tests[index]
        value = bool(test(element))
        self._subscribe(len(self._instances) + index)
        return value

    def _subscribe(self, reader: int) -> None:
        readers = self._readers
        for bit in self._read:
            known = readers.get(bit, ())
            if isinstance(known, set):
                known.add(reader)
            elif reader not in known:
                readers[bit] = (*known, reader) if len(known) < _FEW else {*known, reader}
        self._read.clear()

    def _wake_readers(self, bit: int) -> None:
        machines = len(self._instances)
        for reader in self._readers.pop(bit, ()):
            if reader < machines:
                self.due[reader] = 1
            else:
                self._disturbed.add(reader - machines)
