"""One scan through both channels, on bits alone, and their comparison (SAF-2)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from vialibera.engine.channels.agenda import Move
from vialibera.engine.channels.channel_a import ChannelA
from vialibera.engine.channels.channel_b import ChannelB
from vialibera.engine.program import Program
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.variables import Instance, Variables
from vialibera.files.messages import Wording

BitChanges = Sequence[tuple[int, int]]


DISAGREE = Wording("halt.disagreement", "the channels disagree on {subject}: A has {a}, B has {b}")


class Disagreement(Exception):
    def __init__(self, subject: str, a_says: object, b_says: object) -> None:
        super().__init__(DISAGREE(subject=subject, a=a_says, b=b_says))


@dataclass(frozen=True, slots=True)
class Request:
    element: Element
    event: str
    role_bit: int

    @property
    def bit(self) -> int:
        return self.element.variables["command", self.event]


@dataclass(slots=True)
class Verdict:
    """What channel B made of a scan."""

    accepted: bool
    moves: list[Move]
    outputs: list[int]
    displays: list[int]


class Channels:
    def __init__(self, program: Program, bits: bytes) -> None:
        self._variables = variables = program.variables
        self.output_names = list(program.equations.outputs)
        self.b = ChannelB(variables, program.equations, program.network, bits)
        self.a = ChannelA(program, bits)
        self._a_states = memoryview(self.a.bits)[: variables.state_end]

    def run_b(
        self, changes: BitChanges, request: Request | None, on_judged: Callable[[bool], None]
    ) -> Verdict:
        """`on_judged` is called while the bits stand as the command's guard saw them."""

        def judge(request: Request) -> bool:
            accepted = self.b.accepts(request.bit)
            on_judged(accepted)
            return accepted

        accepted = run_channel(self.b, self._variables, changes, request, judge)
        return Verdict(accepted, self.b.moves, *self.b.end_scan())

    def confirm_with_a(
        self, changes: BitChanges, request: Request | None, verdict: Verdict
    ) -> None:
        a, b = self.a, self.b
        accepted = run_channel(
            a, self._variables, changes, request, lambda r: a.accepts(r.element, r.event)
        )
        a.end_scan()
        # Whole images are compared, so that a bit which turns over by itself is caught too.
        if not b.bits.startswith(self._a_states):
            for instance in self._variables.instances:
                if _states(instance, a.bits) != _states(instance, b.bits):
                    says = (_states(instance, channel.bits) for channel in (a, b))
                    raise Disagreement(_subject(instance), *says)
            raise Disagreement("the constant bit", a.bits[0], b.bits[0])
        if a.outputs != b.outputs:
            for name, *values in zip(self.output_names, a.outputs, b.outputs, strict=True):
                if values[0] != values[1]:
                    raise Disagreement(name, *("on" if value else "off" for value in values))
        if request and accepted != verdict.accepted:
            says = ("accepted" if answer else "refused" for answer in (accepted, verdict.accepted))
            raise Disagreement(f"a command to {request.element}", *says)
        if a.moves != b.moves:
            pair = next(pair for pair in zip_longest(a.moves, b.moves) if pair[0] != pair[1])
            instance = self._variables.instances[min(move.instance for move in pair if move)]
            says = (f"transition {move.transition + 1}" if move else "no move" for move in pair)
            raise Disagreement(_subject(instance), *says)


def run_channel(
    channel: ChannelA | ChannelB,
    variables: Variables,
    changes: BitChanges,
    request: Request | None,
    judge: Callable[[Request], bool],
) -> bool:
    channel.moves = []
    channel.set_bits(changes)
    accepted = False
    if request:
        channel.step_before(variables.command_stage)
        channel.set_bits(((request.role_bit, 1),))
        accepted = judge(request)
        channel.set_bits(((request.bit, accepted),))
    channel.step_before(len(variables.instances))
    if request:
        channel.set_bits(((request.role_bit, 0), (request.bit, 0)))
    return accepted


def _subject(instance: Instance) -> str:
    return f"{instance.element} ({instance.machine.name})"


def _states(instance: Instance, bits: bytearray) -> str:
    own = zip(instance.machine.leaves, bits[instance.first : instance.end], strict=True)
    return " and ".join(leaf.path for leaf, bit in own if bit) or "no state"
