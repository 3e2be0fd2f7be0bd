"""What each end of a track promises in every scan.

A station's proof requires these of its logic, and the track's proof assumes them and nothing else.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from vialibera.proof.bits import Bit, Formulas

# What an end does or knows in a scan: a wire of its block, or one of these.
#   proceeds, lights   a starter shows that towards the track
#   faces              any signal sends a movement towards trains that come from the track
#   asks_light         a steady or flashing light is commanded for a departure
#   bound              such a movement may be under way, short of the block
#   exit_empty         the last section of a departure
#   approach_empty     the track from the line end up to the home signal
#   empty K            the keeper's block section K, counted from 0
#   outward K          the block signal into it shows proceed, for trains from the keeper
#   inward K           the same, for trains from the other end
View = Callable[[str], Bit]
# A bit that is off at a start: given its name and how a scan changes it, its value after the scan.
Remember = Callable[[str, Callable[[Bit], Bit]], Bit]


class Promise(NamedTuple):
    holds: Bit
    breach: str


def of_keeper(
    logic: Formulas, end: View, remember: Remember, count: int, *, is_reversible: bool
) -> Iterator[Promise]:
    empty = [end(f"empty {k}") for k in range(count)]
    departs, invites = end("proceeds") | end("lights"), end("tell_may_enter")
    sends = departs | end("faces")
    # The last section of each direction reaches to the home signal.
    beyond = end("answered") & end("heard_approach_clear")
    one_way = logic.constant(not is_reversible)

    is_quiet = end("answered") & end("heard_quiet") & logic.all(empty)
    is_quiet &= one_way | end("approach_empty")
    taken = remember("taken", lambda was: (was | is_quiet) & ~invites)
    yield Promise(sends >> taken, "a signal clears although the neighbour may have sent a train")
    is_free = ~end("bound") & logic.all(empty) & (one_way | beyond)
    yielded = remember("yielded", lambda was: (was | is_free) & ~sends)
    yield Promise(invites >> yielded, "the neighbour is let on against a train from this end")
    yield Promise(invites >> ~end("call"), "it calls while the neighbour is let on")
    yield Promise(end("call") >> empty[-1], "it calls with a train in the last section")

    for k, is_empty in enumerate(empty):
        outward = end(f"outward {k}") if k else departs
        inward = end(f"inward {k}") if k < count - 1 else invites
        yield Promise(outward >> is_empty, f"a train is let out into occupied section {k + 1}")
        yield Promise(inward >> is_empty, f"a train is let in, into occupied section {k + 1}")
        if k == count - 1:
            yield Promise(outward >> beyond, "a train may stand at the neighbour's home signal")
        if k == 0:
            yield Promise(inward >> end("approach_empty"), "a train may stand at the home signal")


def of_other(end: View, remember: Remember) -> Iterator[Promise]:
    call = end("call")
    sends = end("proceeds") | end("lights") | end("faces")
    is_invited = call & end("answered") & end("heard_may_enter")
    yield Promise(sends >> is_invited, "a signal clears without the keeper's answer")
    touched = remember("touched", lambda was: call & (was | ~end("exit_empty")))
    yield Promise(end("proceeds") >> ~touched, "an answer that served one train serves another")
    yield Promise(end("asks_light") >> ~call, "a light clears on an answer from before its command")
    yield Promise(end("tell_quiet") >> ~end("bound"), "it says that it is quiet, with a train sent")
    yield Promise(end("tell_quiet") >> ~call, "it says that it is quiet, and calls")
    yield Promise(
        end("tell_approach_clear") >> end("approach_empty"),
        "it says that the track up to its home signal is clear, and a train may stand there",
    )
