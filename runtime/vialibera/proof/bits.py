"""Literals with operators, so that properties read as formulas: `a >> b` is "a implies b"."""

from __future__ import annotations

from collections.abc import Iterable

from vialibera.engine.relays.circuit import FALSE, TRUE, Circuit


class Bit:
    __slots__ = ("circuit", "literal")

    def __init__(self, circuit: Circuit, literal: int) -> None:
        self.circuit = circuit
        self.literal = literal

    def __invert__(self) -> Bit:
        return Bit(self.circuit, self.literal ^ 1)

    def __and__(self, other: Bit) -> Bit:
        return Bit(self.circuit, self.circuit.all_of((self.literal, other.literal)))

    def __or__(self, other: Bit) -> Bit:
        return Bit(self.circuit, self.circuit.any_of((self.literal, other.literal)))

    def __rshift__(self, other: Bit) -> Bit:
        return ~self | other

    def __bool__(self) -> bool:
        raise TypeError("a Bit has no truth value; use &, | and ~")

    def same_as(self, other: Bit) -> Bit:
        return (self >> other) & (other >> self)


class Formulas:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.true = Bit(circuit, TRUE)
        self.false = Bit(circuit, FALSE)

    def bit(self, literal: int) -> Bit:
        return Bit(self.circuit, literal)

    def constant(self, value: bool) -> Bit:
        return self.true if value else self.false

    def all(self, bits: Iterable[Bit]) -> Bit:
        return self.bit(self.circuit.all_of([bit.literal for bit in bits]))

    def any(self, bits: Iterable[Bit]) -> Bit:
        return self.bit(self.circuit.any_of([bit.literal for bit in bits]))

    def at_most_one(self, bits: Iterable[Bit]) -> Bit:
        earlier, clashes = self.false, []
        for bit in bits:
            clashes.append(earlier & bit)
            earlier |= bit
        return ~self.any(clashes)


def copy_cone(source: Circuit, marks: bytearray, target: Circuit, known: dict[int, int]) -> None:
    """Extend `known`, which maps variables of `source` to literals of `target`, to marked gates."""
    gates, all_of = source.gates, target.all_of
    known[0] = FALSE
    node = 0
    while (node := marks.find(1, node + 1)) > 0:
        if inputs := gates[node]:
            known[node] = all_of([known[literal >> 1] ^ (literal & 1) for literal in inputs])


def simulate(circuit: Circuit, on: Iterable[int]) -> bytearray:
    """Every node's value, given the variable nodes that are on."""
    values = bytearray(len(circuit.gates))
    for node in on:
        values[node] = 1
    for node, inputs in enumerate(circuit.gates):
        if inputs:
            for literal in inputs:
                if values[literal >> 1] == literal & 1:
                    break
            else:
                values[node] = 1
    return values


def is_true(values: bytearray, literal: int) -> bool:
    return values[literal >> 1] != literal & 1
