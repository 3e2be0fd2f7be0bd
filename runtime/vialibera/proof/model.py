"""A station's logic, its properties and their helper invariants, as one circuit."""

from __future__ import annotations

from functools import cached_property

from vialibera.engine.relays.circuit import FALSE, TRUE, Circuit
from vialibera.proof.lemmas import Lemma, Lemmas
from vialibera.proof.observer import Observer
from vialibera.proof.properties import state_properties
from vialibera.proof.stones import Stones
from vialibera.proof.system import System
from vialibera.railway import Logic


class Model:
    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.system = System(logic)
        self.circuit = self.system.circuit
        self._observer = Observer(self.system)
        self._movements = state_properties(self._observer)
        self._helpers = Lemmas(self._observer, self._movements)
        self.properties = self._observer.properties

    @cached_property
    def lemmas(self) -> list[Lemma]:
        return self._helpers.candidates()

    @cached_property
    def stones(self) -> Stones:
        return Stones(self._observer, self._helpers, self._movements)

    def start(self, circuit: Circuit) -> tuple[dict[int, int], dict[int, tuple[str, str]]]:
        """Each latch at a start, as a literal of `circuit`.

        What survives a restart may be in any state it can be stored in. Each new variable that
        chooses one is returned with that choice; with none on, the station is new.
        """
        latches = dict.fromkeys(self.system.next, FALSE)
        choices = {}
        for instance in self.logic.variables.instances:
            undecided = TRUE
            for state in instance.machine.retained:
                chosen = circuit.new_variable()
                choices[chosen >> 1] = instance.key, state
                leaf = instance.first + instance.machine.states[state].leaves[0]
                latches[leaf] = circuit.all_of((undecided, chosen))
                undecided = circuit.all_of((undecided, chosen ^ 1))
            latches[instance.first] = circuit.any_of((latches[instance.first], undecided))
        return latches, choices
