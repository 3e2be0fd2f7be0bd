from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from vialibera.drawing.diagram.spacing import Gap, space_out

THINGS = 4
PAIRS = [(a, b) for a in range(THINGS) for b in range(a + 1, THINGS)]


@given(
    st.lists(st.tuples(st.sampled_from(PAIRS), st.integers(-1, 2), st.integers(0, 3)), max_size=8)
)
def test_no_placement_is_cheaper(wanted):
    gaps = [Gap(*pair, least, weight) for pair, least, weight in wanted]

    def is_allowed(at):
        return all(at[gap.after] - at[gap.before] >= gap.least for gap in gaps)

    def cost(at):
        return sum(gap.weight * (at[gap.after] - at[gap.before]) for gap in gaps)

    found = space_out(THINGS, gaps)
    assert is_allowed(found)
    assert cost(found) == min(map(cost, filter(is_allowed, product(range(7), repeat=THINGS))))
