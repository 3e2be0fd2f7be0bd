"""A piece of the circuit with questions about it, as plain numbers, and how it is solved.

The answers depend on nothing else, so equal obligations have equal answers.
"""

from __future__ import annotations

from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from itertools import chain, islice, repeat
from operator import neg
from typing import NamedTuple

from pysat.solvers import Glucose4

MAX_CONFLICTS = 200_000

# For each question: it always holds; it need not, in this piece; or the solver gave up.
HOLDS, OPEN, GIVEN_UP = b"hog"


class Obligation(NamedTuple):
    """A variable is a number from 1, and its negative is its inverse."""

    # Each gate implies its inputs, which follow each other in `inputs`.
    gates: array[int]
    widths: array[int]
    inputs: array[int]
    # Gates that have inputs beyond these, and so may be off although all of these are on.
    partial: array[int]
    # At most one of them is on.
    exclusive: array[int]
    assumed: array[int]
    questions: array[int]

    def digest(self) -> bytes:
        digest = blake2b(array("i", map(len, self)), digest_size=24)
        for numbers in self:
            digest.update(numbers)
        return digest.digest()


def solve(obligation: Obligation) -> bytes:
    answers = bytearray()
    with Glucose4() as solver:
        deque(map(solver.add_clause, _clauses(obligation)), maxlen=0)
        for question in obligation.questions:
            solver.conf_budget(MAX_CONFLICTS)
            can_fail = solver.solve_limited([-question])
            if can_fail is False:
                solver.add_clause((question,))
            answers.append({False: HOLDS, True: OPEN, None: GIVEN_UP}[can_fail])
    return bytes(answers)


def _clauses(obligation: Obligation) -> Iterator[Sequence[int]]:
    gates, widths, inputs, partial, exclusive, assumed, questions = obligation
    off, halved = map(neg, inputs), set(partial)
    some_input_off = [(gate, *islice(off, n)) for gate, n in zip(gates, widths, strict=True)]
    unused = 1 + max(map(abs, chain(gates, inputs, exclusive, assumed, questions)))
    return chain(
        zip(assumed),
        zip(chain.from_iterable(map(repeat, map(neg, gates), widths)), inputs, strict=True),
        (clause for clause in some_input_off if clause[0] not in halved),
        _at_most_one(exclusive, unused),
    )


def _at_most_one(variables: Sequence[int], unused: int) -> Iterator[Sequence[int]]:
    """Each variable names a row and a column of a square, of which only one each may be named."""
    if len(variables) <= 6:
        yield from ((-one, -other) for n, one in enumerate(variables) for other in variables[:n])
        return
    side = int(len(variables) ** 0.5) + 1
    rows, columns = range(unused, unused + side), range(unused + side, unused + 2 * side)
    for place, variable in enumerate(variables):
        yield -variable, rows[place // side]
        yield -variable, columns[place % side]
    for lines in (rows, columns):
        yield from ((-one, -other) for n, one in enumerate(lines) for other in lines[:n])
