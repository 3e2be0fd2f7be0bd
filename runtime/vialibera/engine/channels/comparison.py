"""One scan through both channels, on bits alone, and their comparison (SAF-2)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from vialibera.engine.channels.channel_a import ChannelA
from vialibera.engine.channels.channel_b import ChannelB, Verdict
from vialibera.engine.program import Program
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.variables import Instance, Variables
from vialibera.files.messages import Wording

BitChanges = Sequence[tuple[int, int]]

_BITS_AT_ONCE = 200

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


class Channels:
    def __init__(self, program: Program, bits: bytes) -> None:
        self._variables = program.variables
        self.output_names = program.network.output_names
        self.b = ChannelB(program.network, bits)
        self.a = ChannelA(program, bits)
        # The variables as they stand after the step that is being confirmed.
        self.confirmed_bits = self.a.bits

    @property
    def a_is_due(self) -> bool:
        return 1 in self.a.due

    def run_b(
        self, changes: BitChanges, request: Request | None, on_judged: Callable[[bool], None]
    ) -> Verdict:
        """`on_judged` is called while the bits stand as the command's guard saw them."""
        accepted = False

        def judge(request: Request) -> bool:
            nonlocal accepted
            on_judged(accepted := self.b.accepts(request.bit))
            return accepted

        for _ in run_channel(self.b, self._variables, [changes], request, judge):
            pass
        return self.b.end_scan(accepted)

    def confirm_with_a(
        self, changes: BitChanges, request: Request | None, verdict: Verdict
    ) -> Iterator[None]:
        """It pauses after each small piece of work, so that the caller can attend to the field."""
        a, accepted = self.a, False

        def judge(request: Request) -> bool:
            nonlocal accepted
            return (accepted := a.accepts(request.element, request.event))

        pieces = (changes[at : at + _BITS_AT_ONCE] for at in range(0, len(changes), _BITS_AT_ONCE))
        yield from run_channel(a, self._variables, pieces, request, judge)
        yield from a.end_scan()
        # Whole images are compared, so that a bit which turns over by itself is caught too.
        if not a.bits.startswith(verdict.states):
            for instance in self._variables.instances:
                if _states(instance, a.bits) != _states(instance, verdict.states):
                    says = (_states(instance, bits) for bits in (a.bits, verdict.states))
                    raise Disagreement(_subject(instance), *says)
            raise Disagreement("the constant bit", a.bits[0], verdict.states[0])
        if a.outputs != verdict.outputs:
            for name, *values in zip(self.output_names, a.outputs, verdict.outputs, strict=True):
                if values[0] != values[1]:
                    raise Disagreement(name, *("on" if value else "off" for value in values))
        if request and accepted != verdict.accepted:
            says = ("accepted" if answer else "refused" for answer in (accepted, verdict.accepted))
            raise Disagreement(f"a command to {request.element}", *says)
        if a.moves != verdict.moves:
            pair = next(pair for pair in zip_longest(a.moves, verdict.moves) if pair[0] != pair[1])
            instance = self._variables.instances[min(move.instance for move in pair if move)]
            says = (f"transition {move.transition + 1}" if move else "no move" for move in pair)
            raise Disagreement(_subject(instance), *says)


def run_channel(
    channel: ChannelA | ChannelB,
    variables: Variables,
    changes: Iterable[BitChanges],
    request: Request | None,
    judge: Callable[[Request], bool],
) -> Iterator[None]:
    channel.moves = []
    for piece in changes:
        channel.set_bits(piece)
        yield
    if request:
        yield from channel.step_before(variables.command_stage)
        channel.set_bits(((request.role_bit, 1),))
        channel.set_bits(((request.bit, judge(request)),))
    yield from channel.step_before(len(variables.instances))
    if request:
        channel.set_bits(((request.role_bit, 0), (request.bit, 0)))


def _subject(instance: Instance) -> str:
    return f"{instance.element} ({instance.machine.name})"


def _states(instance: Instance, bits: bytearray) -> str:
    own = zip(instance.machine.leaves, bits[instance.first : instance.end], strict=True)
    return " and ".join(leaf.path for leaf, bit in own if bit) or "no state"
