"""The circuit and its properties in the binary AIGER format, for an independent model checker.

Each output is on in a scan that breaks one property or one proved helper invariant. The helpers
are claims to be checked like the rest, not assumptions. The start is that of a new station.
"""

from __future__ import annotations

from collections.abc import Sequence

from vialibera.proof.lemmas import Lemma
from vialibera.proof.model import Model


def to_aiger(model: Model, lemmas: Sequence[Lemma]) -> bytes:
    circuit, system = model.circuit, model.system
    claims = {claimed.name: claimed.literal for claimed in model.properties.values()}
    claims |= {
        f"helper {number}, {lemma.name}": lemma.literal for number, lemma in enumerate(lemmas)
    }
    # AIGER latches start off, so one that starts on is stored inverted.
    starts_on = {instance.first for instance in model.logic.variables.instances}
    written = {0: 0}
    for node in (*system.stimuli.nodes, *system.next):
        written[node] = 2 * len(written) + (node in starts_on)
    count = len(written) - 1

    def literal_of(literal: int) -> int:
        return written[literal >> 1] ^ (literal & 1)

    gates = bytearray()
    needed = circuit.cone([*claims.values(), *system.next.values()])
    for node, inputs in enumerate(circuit.gates):
        if inputs and needed[node]:
            result, *rest = map(literal_of, inputs)
            for other in rest:
                count += 1
                high, low = max(result, other), min(result, other)
                result = 2 * count
                gates += _varint(result - high) + _varint(high - low)
            written[node] = result

    inputs_count, latches = len(system.stimuli.nodes), len(system.next)
    lines = [f"aig {count} {inputs_count} {latches} {len(claims)} {count - inputs_count - latches}"]
    lines += (str(literal_of(after) ^ (node in starts_on)) for node, after in system.next.items())
    lines += (str(literal_of(literal) ^ 1) for literal in claims.values())
    names = (f"o{number} {'_'.join(name.split())}\n" for number, name in enumerate(claims))
    return "\n".join([*lines, ""]).encode() + gates + "".join(names).encode()


def _varint(number: int) -> bytes:
    encoded = bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes(encoded) + bytes([number])
