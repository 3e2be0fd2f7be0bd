"""Channel A: the charts on `transitions`' hierarchical machines.

Each machine has one trigger. The library tries the transitions of the present state in the chart's
order, and takes the first whose condition holds. Guards note the bits they read, and a machine is
triggered again only when one of those changes. That bookkeeping is the channel's own, so that a
change which one channel overlooks shows as a disagreement.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from transitions.extensions.nesting import HierarchicalMachine, NestedState

from vialibera.engine.channels.agenda import Agenda, Move
from vialibera.engine.channels.guard_code import guard_tests
from vialibera.engine.language.charts import Machine, State, Transition
from vialibera.engine.program import Program
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.variables import Instance

_TRIGGER = "step"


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


class _Turn:
    """What `transitions` takes for its model: one instance, for the length of one trigger."""

    __slots__ = ("instance", "state", "taken")

    def __init__(self, instance: Instance, leaf: int) -> None:
        self.instance = instance
        self.state = instance.machine.leaves[leaf].path
        self.taken: int | None = None


def _nested(state: State) -> dict[str, Any]:
    if not state.children:
        return {"name": state.name}
    children = [_nested(child) for child in state.children]
    return {"name": state.name, "children": children, "initial": state.children[0].name}


class ChannelA:
    def __init__(self, program: Program, bits: bytes) -> None:
        self.bits = bytearray(bits)
        self.agenda = Agenda()
        self.moves: list[Move] = []
        self._charts = charts = program.charts
        self._instances = program.variables.instances
        self._read: set[int] = set()
        # By bit (a machine's first, for its state): machines, then outputs, that read it.
        self._readers: dict[int, set[int]] = defaultdict(set)
        self._disturbed: set[int] = set()
        self._test = guard_tests(program, self.bits, self._read.add)
        # A statechart has working state while it is triggered, so no two channels share one.
        machines = {instance.machine for instance in self._instances}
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
        # A trial, whose result is dropped, learns what each machine reads before the first scan.
        for index, instance in enumerate(self._instances):
            if self._trigger(index, instance.leaf(self.bits)).taken is not None:
                self.agenda.add(index)

    def _statechart(self, machine: Machine) -> _Statechart:
        states = [_nested(state) for state in machine.roots]
        chart = _Statechart(
            model=None, states=states, initial=states[0]["name"], auto_transitions=False
        )
        # From each leaf, since the library tries inner states first and the charts go by order.
        for leaf, source in enumerate(machine.leaves):
            for number, transition in enumerate(machine.transitions):
                if transition.starts_at(leaf):
                    stays = transition.stays_at(leaf)
                    chart.add_transition(
                        _TRIGGER,
                        source.path,
                        None if stays else transition.target.path,
                        conditions=self._condition(transition),
                        after=None if stays else lambda turn, n=number: setattr(turn, "taken", n),
                    )
            if not any(transition.starts_at(leaf) for transition in machine.transitions):
                chart.add_transition(_TRIGGER, source.path, None)
        return chart

    def _condition(self, transition: Transition) -> Callable[[_Turn], bool]:
        guard, timer = self._test(transition.guard), transition.timer
        if timer is None:
            return lambda turn: bool(guard(turn.instance.element))

        def after_timer(turn: _Turn) -> bool:
            self._read.add(expired := turn.instance.timer_bit(timer))
            return bool(self.bits[expired] and guard(turn.instance.element))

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

    def step_before(self, end: int) -> None:
        for index in self.agenda.before(end):
            instance = self._instances[index]
            source = instance.leaf(self.bits)
            turn = self._trigger(index, source)
            if turn.taken is not None:
                target = instance.machine.states[turn.state.rpartition(".")[2]].leaves[0]
                self.bits[instance.first + source] = 0
                self.bits[instance.first + target] = 1
                self.moves.append(Move(index, turn.taken, source))
                self._wake_readers(instance.first)
                self.agenda.add(index)

    def end_scan(self) -> None:
        for index in self._disturbed:
            self.outputs[index] = self._output(index)
        self._disturbed.clear()
        self.agenda.end_scan()

    def _trigger(self, index: int, leaf: int) -> _Turn:
        turn = _Turn(self._instances[index], leaf)
        self._statecharts[turn.instance.machine].trigger_event(turn, _TRIGGER, turn)
        self._subscribe(index)
        return turn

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
