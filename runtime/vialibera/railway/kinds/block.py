"""The block on a track to a neighbouring station: this end of it, its sections and its signals.

Sections and signals are on the rack of one end, the keeper. The ends tell each other words: each
`tell_X` of one is the other's `heard_X`. `answered` says that the words now heard were said after
`call` last went on.
"""

from typing import NamedTuple

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, Member, Site, Test, inverse, many, one
from vialibera.railway.spec import Join

TELL, HEARD = "tell_", "heard_"


class Word(NamedTuple):
    meaning: str
    at_rest: bool = False


_OF_BOTH = {
    "in_service": Word("it has not barred the track", True),
    "quiet": Word("it has no departure registered or under way", True),
    "inhibited": Word("its departures are inhibited"),
    "no_order": Word("no train that it sent by order is short of the last block section", True),
}
KEEPER_WORDS = _OF_BOTH | {
    "yours": Word("the other end holds the direction"),
    "may_enter": Word("a train from the other end may enter the block"),
    "entry_clear": Word("the first block section from the other end is clear", True),
    "next_clear": Word("the first block signal from the other end is clear"),
    "last_clear": Word("the last block section from the other end is clear", True),
    "last_shunted": Word("the last block section from the other end reads occupied"),
    "rest_clear": Word("every block section but that one is clear", True),
}
OTHER_WORDS = _OF_BOTH | {
    "asks": Word("it has a departure that waits for the block"),
    "approach_clear": Word("the track up to its home signal is clear", True),
    "home_clear": Word("its home signal is clear"),
    "home_direct": Word("its home signal is clear for a straight route"),
    "resets": Word("it has given the command to reset the axle counter"),
}


class BlockSignal(NamedTuple):
    line: str
    section: str
    # It faces trains from the keeper.
    is_outward: bool
    next_signal: str | None


def section_names(join: Join) -> list[str]:
    """In order from the keeper."""
    return [f"{join.track}_{number}" for number in range(1, len(join.sections) + 1)]


def block_signals(line: str, join: Join, direction: str) -> dict[str, BlockSignal]:
    """Of the keeper's end. A starter guards the first section, and one of these each other."""
    found = {}
    for is_outward, towards in ((True, join.neighbour), (False, join.station)):
        if direction != ("in" if is_outward else "out"):
            guarded = section_names(join)[:: 1 if is_outward else -1][1:]
            names = [f"{section}_to_{towards}" for section in guarded]
            for name, section, following in zip(names, guarded, [*names[1:], None], strict=False):
                found[name] = BlockSignal(line, section, is_outward, following)
    return found


def _kept(site: Site) -> dict[str, Join]:
    return {line: join for line, join in site.spec.joins.items() if join.keeper}


def _signal_rows(site: Site) -> dict[str, BlockSignal]:
    ends = site.spec.ends
    each = (block_signals(line, join, ends[line].direction) for line, join in _kept(site).items())
    return {name: row for rows in each for name, row in rows.items()}


def _exit_section(block: Member) -> str:
    layout = block.site.layout
    return layout.pieces[layout.pieces_at[block.name][0]].section


def _first_signals(is_outward: bool) -> Test:
    return lambda block: [s for s in block["signals"] if s.row.is_outward == is_outward][:1]


def _word_wires() -> dict[str, Contact]:
    def says(word: str, *, is_own: bool) -> Test:
        return lambda e: word in (KEEPER_WORDS if e.row.keeper == is_own else OTHER_WORDS)

    wires = {}
    for word, (meaning, at_rest) in (KEEPER_WORDS | OTHER_WORDS).items():
        told, heard = f"this end says that {meaning}", f"the neighbour says that {meaning}"
        wires[TELL + word] = Contact("out", told, says(word, is_own=True))
        wires[HEARD + word] = Contact("in", heard, says(word, is_own=False), at_rest)
    return wires


BLOCK = Kind(
    "block",
    rows=lambda site: site.spec.joins,
    facts={"keeper": lambda e: e.row.keeper, "automatic": lambda e: e.row.block == "automatic"},
    relations={
        "line": one("line", lambda e: e.name),
        "exit_section": one("section", _exit_section),
        "approach": many(
            "section", lambda e: e.site.layout.sections_of(e.site.layout.open_from(e.name))
        ),
        "homes": many("signal", lambda e: e.site.layout.homes_from(e.name)),
        "sections": inverse("block_section", "block"),
        "near": many("block_section", lambda e: e["sections"][:1]),
        "far": many("block_section", lambda e: e["sections"][-1:]),
        "beyond_near": many("block_section", lambda e: e["sections"][1:]),
        "short_of_far": many("block_section", lambda e: e["sections"][:-1]),
        "signals": inverse("block_signal", "block"),
        "first_outward": many("block_signal", _first_signals(is_outward=True)),
        "first_inward": many("block_signal", _first_signals(is_outward=False)),
    },
    wires={
        **_word_wires(),
        "call": Contact("out", "ask for words that are said from now on"),
        "answered": Contact("in", "the words heard were said after the call began"),
    },
    traits=KindSchema(owner="line", optional=True),
)

BLOCK_SECTION = Kind(
    "block_section",
    rows=lambda site: {
        name: line for line, join in _kept(site).items() for name in section_names(join)
    },
    relations={"block": one("block", lambda e: e.row)},
    wires={
        "clear": Contact("in", "no vehicle is in the block section", rest=True),
        "reset": Contact(
            "out", "reset the axle counter", lambda e: not e.one("block").has("automatic")
        ),
    },
    traits=KindSchema(shown_as="block_section", optional=True),
)

BLOCK_SIGNAL = Kind(
    "block_signal",
    rows=_signal_rows,
    facts={"outward": lambda e: e.row.is_outward, "is_last": lambda e: not e.row.next_signal},
    relations={
        "block": one("block", lambda e: e.row.line),
        "section": one("block_section", lambda e: e.row.section),
        "next": many("block_signal", lambda e: filter(None, [e.row.next_signal])),
    },
    wires={
        "lit": Contact("out", "it faces the direction held; with no other wire, red"),
        "proceed": Contact("out", "proceed; with no other aspect wire, yellow", linked=True),
        "next_clear": Contact("out", "the next signal is clear"),
        "next_direct": Contact("out", "the next signal is clear and asks for no slowing"),
    },
    traits=KindSchema(shown_as="block_signal", when_halted=("dark",), optional=True),
)
