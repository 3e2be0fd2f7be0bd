"""Faults of the block, to be put into the shipped charts one at a time. See `support/faults.py`."""

WRONG_SIDE = {
    "a word counts though it answers no call": (
        ("block.yaml", "none_arriving and wire.answered and", "none_arriving and"),
        ("block.yaml", "calling and wire.answered and", "calling and"),
    ),
    "the direction is given up over an occupied section": (
        (
            "block.yaml",
            "may_yield: station.started and track_clear and",
            "may_yield: station.started and",
        ),
    ),
    "the direction is not settled anew after a restart": (
        ("block.yaml", "states: [unsettled, settled]", "states: [settled, unsettled]"),
    ),
    "the direction is taken back from an end that has a train leaving": (
        (
            "block.yaml",
            "when: station.started and line.unasked}",
            "when: station.started and not wants}",
        ),
    ),
    "the last section ends short of the home signal": (
        (
            "block.yaml",
            "approach_clear: all s in approach (s.clear)",
            "approach_clear: all s in approach (s.clear or not s.clear)",
        ),
    ),
    "an order needs no inhibition": (
        ("route.yaml", "      - not departure or all l in line (l.may_send_by_order)\n", ""),
    ),
    "the inhibition is lifted in the face of an ordered train": (
        (
            "block.yaml",
            "tell_no_order: {rule: BLK-7, when: no_order}",
            "tell_no_order: {rule: BLK-7, when: no_order or by_order}",
        ),
    ),
}

STUCK = (("block.yaml", "wants_it_back: wants and", "wants_it_back: never and"),)
