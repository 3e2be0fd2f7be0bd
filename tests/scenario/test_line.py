"""Scenarios on a line, and the link that its rig has between the stations."""

from random import Random

import pytest

from vialibera.files import BadInput
from vialibera.railway import load_line
from vialibera.scenario import parse_scenario, run_scenario
from vialibera.scenario.link import LONGEST_DELAY_MS, OLDEST_WORD_MS, LinkEnd
from vialibera.shipped import LINE
from vialibera.sim.plant import LinePlant


def scenario(steps, header="line val-serena"):
    return parse_scenario("\n".join([header, *steps.split("; ")]), "s.scn")


@pytest.mark.parametrize(
    ("header", "step", "message"),
    [
        ("line val-serena", "at cimma", "did you mean cima?"),
        ("line val-serena", "dco set HW-E1", "HW-E1"),
        ("line val-serena", "field fail link bosco", "did you mean bosco-cima?"),
        ("line val-serena", "field fail link odd from cima", "no station on track odd"),
        ("line val-serena", "field delay link odd by 2s", "counts as none"),
        ("line val-serena", "field train T from East2", "no line that trains come from"),
        ("line val-serena", "station borgo-alto", "the line is already named on line 1"),
        ("station borgo-alto", "at alba", "begin with `line FILE`"),
        ("station borgo-alto", "field fail link odd", "begin with `line FILE`"),
    ],
)
def test_a_fault_names_its_line_and_its_fix(header, step, message):
    with pytest.raises(BadInput) as raised:
        scenario(f"{step}; wait 1s", header)
    (problem,) = raised.value.problems
    assert problem.line == 2
    assert message in str(problem)


def test_a_halt_anywhere_on_the_line_fails_the_run():
    (failure,) = run_scenario(scenario("at cima; halt; at alba; wait 1s")).failures
    assert failure.found.startswith("cima halted")


def test_a_train_is_only_where_it_is_though_two_stations_share_names():
    steps = "at cima; field train T at E1; expect train T in I; expect train T at E1; at dosso"
    failures = run_scenario(
        scenario(f"{steps}; expect train T in I; expect train T at E1")
    ).failures
    assert [failure.line for failure in failures] == [7, 8]


def test_the_model_link_keeps_the_promises_of_the_real_one():
    line = load_line(LINE)
    answers = [answers_on_a_bad_link(line, Random(seed)) for seed in range(20)]
    assert answers.count({True, False, None}) > 10


def answers_on_a_bad_link(line, dice):
    plant = LinePlant(line)
    world, heard = plant.stations["bosco"].track.world, {}
    here = LinkEnd(line.station("bosco"), "East", world, heard.update)
    there = LinkEnd(line.station("cima"), "West", world, lambda _: None)
    here.neighbour, there.neighbour = there, here
    words = sorted(
        wire.removeprefix("block.West.tell_") for wire in there.outputs if "tell" in wire
    )
    called_at, latest, seen = None, 0, set()
    here.start(), there.start()
    # Each scan says its own number, in binary; nine words last for 512 scans.
    for scan in range(1, 500):
        plant.advance(20 * scan)
        values = [heard.get(f"block.East.heard_{word}") for word in words]
        seen.add(answered := heard.get("block.East.answered"))
        assert len({value is None for value in [*values, answered]}) == 1
        if answered is not None:
            said = sum(value << bit for bit, value in enumerate(values))
            assert latest <= said
            assert 20 * (scan - said) <= OLDEST_WORD_MS + 20
            assert not answered or (called_at is not None and said >= called_at)
            latest = said
        there.say({f"block.West.tell_{w}": bool(scan >> bit & 1) for bit, w in enumerate(words)})
        if dice.random() < 0.03:
            called_at = None if called_at else scan
            here.say({"block.East.call": bool(called_at)})
        end, luck = dice.choice((here, there)), dice.random()
        if luck < 0.01:
            end.cut()
        elif luck < 0.02:
            end.lose(dice.randrange(2000))
        elif luck < 0.04:
            end.delay_ms = dice.randrange(LONGEST_DELAY_MS)
        elif luck < 0.25:
            end.repair()
    return seen
