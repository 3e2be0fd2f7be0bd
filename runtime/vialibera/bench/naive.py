"""The naive baseline: every `transitions` machine is triggered, once, in every scan."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from transitions.extensions.nesting import HierarchicalMachine, NestedState

from vialibera.engine import Logic
from vialibera.engine.channels.channel_a import nested_states
from vialibera.engine.channels.comparison import BitChanges, Request
from vialibera.engine.channels.guard_code import guard_tests
from vialibera.engine.language.charts import Machine, Transition
from vialibera.engine.relays.variables import Instance


class _Model:
    def __init__(self, instance: Instance, bits: bytearray) -> None:
        self.instance = instance
        self._bits = bits

    @property
    def state(self) -> str:
        return self.instance.machine.leaves[self.instance.leaf(self._bits)].path

    @state.setter
    def state(self, path: str) -> None:
        instance = self.instance
        leaf = instance.machine.states[path.rpartition(".")[2]].leaves[0]
        self._bits[instance.first + instance.leaf(self._bits)] = 0
        self._bits[instance.first + leaf] = 1


class _State(NestedState):
    separator = "."


class _Statechart(HierarchicalMachine):
    state_cls = _State


class Naive:
    """It runs one channel only, and works out no words or alarms."""

    def __init__(self, logic: Logic, bits: bytes) -> None:
        self._logic = logic
        self._bits = bytearray(bits)
        self._test = guard_tests(
            logic.charts, logic.elements, logic.variables.roles, self._bits, lambda _: None
        )
        charts = logic.charts.by_kind
        built = {m: self._build(m) for chart in charts.values() for m in chart.machines.values()}
        self._machines = [
            (built[instance.machine], _Model(instance, self._bits))
            for instance in logic.variables.instances
        ]
        self._outputs = [
            (self._test(charts[w.kind].outputs[w.role].guard), logic.elements[w.kind][w.element])
            for w in logic.station.wires.values()
            if w.direction == "out"
        ]

    def _build(self, machine: Machine) -> _Statechart:
        chart = _Statechart(
            model=None,
            states=nested_states(machine),
            initial=machine.roots[0].name,
            auto_transitions=False,
            ignore_invalid_triggers=True,
        )
        # From the leaves, since the library tries inner states first and the charts go by order.
        for number, leaf in enumerate(machine.leaves):
            for step in machine.transitions:
                if step.starts_at(number):
                    target = None if step.target.leaves[0] == number else step.target.path
                    chart.add_transition("step", leaf.path, target, conditions=self._guard(step))
            chart.add_transition("step", leaf.path, None)
        return chart

    def _guard(self, transition: Transition) -> Callable[..., Any]:
        test, timer, bits = self._test(transition.guard), transition.timer, self._bits
        if timer is None:
            return lambda instance: bool(test(instance.element))
        return lambda instance: bool(bits[instance.timer_bit(timer)] and test(instance.element))

    def scan(self, changes: BitChanges, request: Request | None) -> bytes:
        bits, stage = self._bits, self._logic.variables.command_stage
        for bit, value in changes:
            bits[bit] = value
        self._trigger(self._machines[:stage])
        if request:
            command = self._logic.charts.by_kind[request.element.kind].commands[request.event]
            bits[request.role_bit] = 1
            bits[request.bit] = bool(self._test(command.needs)(request.element))
            bits[request.role_bit] = 0
        self._trigger(self._machines[stage:])
        if request:
            bits[request.bit] = 0
        return bytes(bool(test(element)) for test, element in self._outputs)

    def _trigger(self, machines: list[tuple[_Statechart, _Model]]) -> None:
        for chart, model in machines:
            chart.trigger_event(model, "step", model.instance)
