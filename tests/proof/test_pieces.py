"""Neither cutting the circuit into pieces nor keeping their answers changes a verdict."""

import json
import os
import random
from array import array
from contextlib import closing
from itertools import combinations

import pytest

from support import run_cli
from vialibera.mutation.chart_mutants import chart_mutants
from vialibera.proof import answers, induction, windows
from vialibera.proof.answers import Answers
from vialibera.proof.model import Model
from vialibera.proof.obligations import Obligation, solve
from vialibera.proof.solving import Solver
from vialibera.railway import Logic, load_charts, parse_station

FORK = """
format: 1
name: Fork
tracks:
  A: {ends: [LW, w]}
  I: {ends: [a1, E1]}
  II: {ends: [a2, E2]}
points:
  1: {tip: w, normal: a1, reverse: a2}
signals:
  H: {at: w, into: 1, kind: home}
  S: {at: a1, into: 1, kind: starter}
ends: {LW: {kind: line}, E1: {kind: buffer}, E2: {kind: buffer}}
"""


def obligation(**given):
    return Obligation(*(array("i", given.get(name, ())) for name in Obligation._fields))


# 3 is 1 and 2, which are both on.
BOTH_ON = {"gates": [3], "widths": [2], "inputs": [1, 2], "assumed": [1, 2], "questions": [3, -3]}


def ask(cache, *asked):
    with closing(Answers(cache)) as source:
        return list(source.to_each(asked)), dict(source.tally)


def test_a_gate_that_has_lost_inputs_may_be_off():
    assert solve(obligation(**BOTH_ON)) == b"ho"
    assert solve(obligation(**BOTH_ON, partial=[3])) == b"oo"


@pytest.mark.parametrize("count", [2, 6, 7, 9, 50])
def test_any_one_command_may_be_given_or_none_but_no_two(count):
    commands = range(1, count + 1)
    pairs = list(combinations(commands, 2))
    both = range(count + 1, count + 1 + len(pairs))
    asked = obligation(
        gates=both,
        widths=[2] * len(pairs),
        inputs=[command for pair in pairs for command in pair],
        exclusive=commands,
        questions=[-number for number in (*commands, *both)],
    )
    assert solve(asked) == b"o" * count + b"h" * len(pairs)
    none = obligation(exclusive=commands, assumed=[-c for c in commands], questions=[1])
    assert solve(none) == b"o"


def test_every_number_and_its_place_is_in_the_key():
    whole = BOTH_ON | {"partial": [3], "exclusive": [1, 4]}
    variants = [whole, whole | {"assumed": [1], "questions": [2, 3, -3]}]
    for name in Obligation._fields:
        numbers = whole[name]
        variants += (
            whole | {name: [*numbers[:at], -numbers[at], *numbers[at + 1 :]]}
            for at in range(len(numbers))
        )
    assert len({obligation(**variant).digest() for variant in variants}) == len(variants)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[:-1], lambda old: old[:-1] + b"h", lambda old: old + b"h"],
)
def test_a_damaged_answer_is_solved_again(tmp_path, damage):
    asked = obligation(**BOTH_ON)
    assert ask(tmp_path, asked, asked) == ([b"ho"] * 2, {"solved": 2, "repeated": 2})
    (file,) = tmp_path.glob("proof/*")
    file.write_bytes(damage(file.read_bytes()))
    assert ask(tmp_path, asked) == ([b"ho"], {"solved": 2})
    assert ask(tmp_path, asked) == ([b"ho"], {"cached": 2})


def test_the_answer_to_another_obligation_or_solver_is_not_taken(tmp_path, monkeypatch):
    holds, fails = obligation(**BOTH_ON), obligation(**BOTH_ON, partial=[3])
    ask(tmp_path, holds)
    (right,) = tmp_path.glob("proof/*")
    ask(tmp_path, fails)
    (wrong,) = set(tmp_path.glob("proof/*")) - {right}
    wrong.write_bytes(right.read_bytes())
    assert ask(tmp_path, fails) == ([b"oo"], {"solved": 2})
    monkeypatch.setattr(answers.pysat, "__version__", "another")
    assert ask(tmp_path, holds) == ([b"ho"], {"solved": 2})


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "proof").touch()
    assert ask(tmp_path, obligation(**BOTH_ON)) == ([b"ho"], {"solved": 2})


def test_the_cache_keeps_only_what_was_used_last(tmp_path, monkeypatch):
    monkeypatch.setattr(answers, "MOST_FILES", 3)
    asked = [obligation(questions=[number]) for number in range(1, 6)]
    ask(tmp_path, *asked[:3])
    for file in tmp_path.glob("proof/*"):
        os.utime(file, (0, 0))
    ask(tmp_path, asked[0], *asked[3:])
    assert len(list(tmp_path.glob("proof/*"))) == 3
    assert ask(tmp_path, asked[0], *asked[3:])[1] == {"cached": 3}


def test_the_report_says_what_came_from_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("VIALIBERA_CACHE", str(tmp_path / "cache"))
    (station := tmp_path / "fork.yaml").write_text(FORK)
    first = json.loads(run_cli("prove", station, "--json").stdout)["questions"]
    total = first["solved"] + first["repeated"]
    assert f"Of {total} questions to the solver, {total} were" in run_cli("prove", station).stdout
    assert (
        json.loads(run_cli("prove", station, "--json", "--no-cache").stdout)["questions"] == first
    )


def test_moving_a_signal_leaves_other_answers_standing(tmp_path):
    def tally(text):
        with closing(Answers(tmp_path)) as source:
            model = Model(Logic(parse_station(text, "station.yaml")))
            *_, last = induction.Induction(model, answers=source).rounds()
        assert not last.unproved
        return source.tally

    tally(FORK)
    again = tally(FORK.replace("S: {at: a1", "S: {at: a2"))
    assert again["cached"] and again["solved"]


def plainly_unproved(model, helpers):
    """With the whole circuit in one solver, and nothing assumed but the helpers before the scan."""
    later = model.system.one_scan_later([helper.literal for helper in helpers])
    with closing(Solver(model.circuit)) as solver:
        for helper in helpers:
            solver.define_cone([helper.literal])
            solver.require(helper.literal)

        def can_fail(literal):
            solver.define_cone([literal])
            return solver.solve([literal ^ 1], 10**7)

        assert not any(map(can_fail, later))
        return [claimed for claimed in model.properties.values() if can_fail(claimed.literal)]


def test_mutants_get_the_verdicts_of_the_whole_circuit_from_a_warm_cache(tmp_path, monkeypatch):
    # So that even this station has its gates cut down, and goes through every stage.
    monkeypatch.setattr(windows, "_CROWD", 1)
    monkeypatch.setattr(induction, "_WORTH_WIDENING", (0, 0, 0))
    station, charts = parse_station(FORK, "fork.yaml"), load_charts()
    guards = ("route.terms", "leg.", "lie.", "point.terms", "section.terms")
    mutants = [mutant for mutant in chart_mutants(charts) if mutant.place.startswith(guards)]
    noticed = []
    for changed in (charts, *(m.make_charts() for m in random.Random(18).sample(mutants, 8))):
        model, source = Model(Logic(station, changed)), Answers(tmp_path)
        *_, last = induction.Induction(model, answers=source).rounds()
        assert last.unproved == plainly_unproved(model, last.helpers)
        noticed.append(bool(last.unproved and source.tally["cached"]))
    assert not noticed[0] and any(noticed)
