import random

import pytest

from support import ROOT
from vialibera.mutation import BrokenBaseline, proving
from vialibera.mutation.chart_mutants import chart_mutants
from vialibera.mutation.proving import Prover
from vialibera.mutation.suite import Bindings, Suite, fails
from vialibera.railway import load_charts
from vialibera.scenario import load_scenario

SCENARIOS = ROOT / "scenarios"
CHARTS = load_charts()
MUTANTS = {mutant.name: mutant for mutant in chart_mutants(CHARTS)}
FILES = [
    "table/conflicts.scn",
    "line/crossing-closes-for-a-route.scn",
    "regimes/j-dl.scn",
    "scmt/report-at-a-signal.scn",
]


@pytest.fixture(scope="module")
def suite():
    return Suite([load_scenario(SCENARIOS / file, CHARTS) for file in FILES], SCENARIOS)


@pytest.fixture(scope="module")
def prover(suite):
    """One for all, so that the sound station is proved once."""
    return Prover(suite)


def bound(name):
    return Bindings(MUTANTS[name], CHARTS)


def test_the_traces_rule_out_only_scenarios_that_pass(suite):
    (group,) = suite.groups
    failed = spared = 0
    for name in random.Random(1).sample(sorted(MUTANTS), 16):
        logic = bound(name)[group]
        suspects = {*group.traces.acts_differ(logic), *group.traces.words_differ(logic)}
        failing = {file for file, scenario in group.scenarios.items() if fails(scenario, logic)}
        assert failing <= suspects, name
        failed += len(failing)
        spared += len(FILES) - len(suspects)
    assert failed and spared


def test_a_mutant_of_the_wording_alone_is_caught_but_not_by_the_proof(suite):
    bindings = bound("signal.terms.obey_the_signal: drop proceed")
    assert suite.catch(bindings, None) == "scmt/report-at-a-signal.scn"
    verdict = Prover(suite).judge(bindings, "scmt/report-at-a-signal.scn")
    assert (verdict.caught_by, verdict.remark) == (None, "changes no equation of a small station")


def test_a_hint_is_run_and_not_believed(suite):
    bindings = bound("crossing.terms.proved_closed: drop closed")
    assert suite.catch(bindings, "regimes/j-dl.scn") == "line/crossing-closes-for-a-route.scn"


def test_the_proof_refutes_what_no_scenario_here_notices(suite, prover):
    bindings = bound("line.terms.block_ready: drop the line of joined")
    assert suite.catch(bindings, None) is None
    verdict = prover.judge(bindings, None)
    assert verdict.caught_by.startswith("RTE-3/")
    assert verdict.remark == "refuted on diamond"


def test_an_induction_that_fails_does_not_catch_an_equivalent_mutant(suite, monkeypatch):
    monkeypatch.setattr(
        proving, "first_unproved", lambda logic: None if logic.charts is CHARTS else "RTE-3/any"
    )
    bindings = bound("signal.outputs.proceed: drop link.proceed")
    assert Prover(suite).judge(bindings, None).caught_by is None


def test_a_station_that_does_not_prove_by_itself_catches_nothing(suite, monkeypatch):
    monkeypatch.setattr(proving, "first_unproved", lambda _: "RTE-3/any")
    with pytest.raises(BrokenBaseline, match="does not prove on diamond with no mutation"):
        Prover(suite).judge(bound("crossing.terms.proved_closed: drop closed"), None)


@pytest.mark.parametrize(
    "name",
    [
        "route.life timer approach: start at secured",
        "route.release under_release>under_release: drop restart",
        "line.inhibition memory: drop retain",
        "line.commands.inhibit_on: drop stored",
        "station.terms.holds_nothing: drop the line of not r.holds_track",
    ],
)
def test_the_proof_refutes_what_no_equation_shows(suite, prover, name):
    assert prover.refute(bound(name), suite.groups[0]).caught_by
    assert next(bound(name).changed_among(suite.groups))


def test_a_scenario_that_reaches_a_timer_is_run_on_its_mutants(suite):
    bindings = bound("section.track timer clear: use release")
    assert not suite.groups[0].traces.acts_differ(bindings[suite.groups[0]])
    assert suite.catch(bindings, None)
