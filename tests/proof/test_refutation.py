"""The proof can fail, says how, and never reports as proved what it could not decide."""

import json
import subprocess
from dataclasses import replace
from itertools import count

import pytest

from support import ROOT, STATIONS, need_program, run_cli
from support.chart_edits import edited_charts, edited_texts, write_charts
from support.faults import SHUNTING_FAULTS, faulty_texts
from vialibera.files import parse_yaml
from vialibera.proof import induction, lemmas, obligations, report
from vialibera.proof.answers import Answers
from vialibera.proof.counterexamples import replay
from vialibera.proof.model import Model
from vialibera.proof.report import ASSUMPTIONS, first_unproved, prove
from vialibera.proof.search import DEFAULT_SCANS, find_breaches
from vialibera.railway import Logic, load_station, parse_charts, parse_station

SMALL = STATIONS / "pian-del-gelso.yaml"
NO_CROSSING = ("route.yaml", "    - all c in crossings (c.proved_closed)\n", "")
LOOP = """
format: 1
name: Loop
v422: {circuit: provisional}
tracks:
  A: {ends: [LW, w]}
  I: {ends: [a1, E1]}
  II: {ends: [a2, m]}
points:
  1: {tip: w, normal: a1, reverse: a2}
  2: {tip: m, normal: B2, reverse: Y}
signals:
  H: {at: w, into: 1, kind: home}
  S: {at: a1, into: 1, kind: starter}
ends: {LW: {kind: line}, E1: {kind: buffer}, B2: {kind: buffer}, Y: {kind: siding}}
"""


@pytest.fixture
def loop():
    return parse_station(LOOP, "loop.yaml")


@pytest.fixture(scope="module")
def warm_cache(tmp_path_factory):
    """It holds the whole proof of the sound charts, which must hide no fault."""
    folder = tmp_path_factory.mktemp("cache")
    assert prove(Logic(parse_station(LOOP, "loop.yaml")), cache=folder).complete
    return folder


@pytest.mark.parametrize(
    ("file", "old", "new", "broken"),
    [
        ("leg.yaml", "entered or section.proved_clear", "entered or always", "RTE-3/track/H"),
        ("route.yaml", "    - all l in lies (l.proved)\n", "", "RTE-3/points/S"),
        ("route.yaml", "s.no_path and s.in_service", "s.in_service", "RTE-1/one-authority/1"),
        ("route.yaml", "command.cancel and not shown", "command.cancel", "RTE-5/held/H-E1"),
        (
            "route.yaml",
            "no_authority, rule: RTE-4, when: not",
            "wants_proceed, rule: RTE-4, when: not",
            "RTE-4/asked/H",
        ),
        ("leg.yaml", "is_rearmost and section.clear\n", "is_rearmost\n", "RTE-5/held/H-B2"),
        ("leg.yaml", "- route.behind_train and is_rearmost", "- is_rearmost", "HAZ-2/points/H-E1"),
        ("route.yaml", "after: clear}", "}", "HAZ-2/points/H-E1"),
        ("route.yaml", "when: revoked and empty}", "when: revoked}", "HAZ-2/points/H-E1"),
        ("route.yaml", "{cancelling: approach}", "{secured: approach}", "HAZ-2/points/H-E1"),
        ("route.yaml", "entering, restart: true}", "never}", "HAZ-2/points/H-E1"),
        ("point.yaml", "    retain: [under_work]\n", "", "SAF-3/retained/1"),
        ("point.yaml", "on REF\n    stored: true", "on REF", "SAF-3/retained/1"),
        (
            "line.yaml",
            "retain: [inhibited, inhibited_",
            "retain: [inhibited] #",
            "SAF-3/retained/LW",
        ),
        (
            "station.yaml",
            "    - all r in routes (not r.holds_track and not r.running_in)\n",
            "",
            "SAF-3/clean-stop",
        ),
        ("keys.yaml", "not provisional or not k.out or k.under_work", "always", "V422-2/chain"),
        ("point.yaml", "- section.clear: PNT-1", "- always: PNT-1", "PNT-1/throw/1"),
        ("keys.yaml", "    - not proving or all_in\n", "", "V422-3/proving"),
        ("keys.yaml", "      - none_faulty\n", "", "V422-4/faulty-key"),
        ("signal.yaml", "when: diverges}", "when: never}", "SIG-1/aspect/H"),
    ],
)
def test_a_broken_chart_is_refuted(loop, warm_cache, file, old, new, broken):
    model = Model(Logic(loop, edited_charts(file, old, new)))
    claimed = model.properties[broken]
    rounds = induction.Induction(model, answers=Answers(warm_cache)).rounds()
    assert any(claimed in unproved for _, unproved in rounds)
    ((_, run),) = find_breaches(model, [claimed], DEFAULT_SCANS, induction.quietly)
    assert replay(model, claimed, run).steps[-1] == f"expect property {broken}"


@pytest.mark.parametrize(
    ("fault", "broken"),
    [
        ("a shunting route does not lock its points", "HAZ-2/points/m4-Stop"),
        ("a train route does not need its derailer on", "HAZ-1/clear/K-W2"),
        ("despite throws a locked point", "HAZ-2/points/H-E1"),
        ("cancel frees a shunting route at once", "RTE-5/held/m4-Stop"),
    ],
)
def test_a_fault_of_shunting_is_refuted(fault, broken):
    charts = parse_charts(faulty_texts(SHUNTING_FAULTS[fault]))
    model = Model(Logic(load_station(STATIONS / "scalo-verde.yaml"), charts))
    claimed = model.properties[broken]
    ((_, run),) = find_breaches(model, [claimed], DEFAULT_SCANS, induction.quietly)
    assert replay(model, claimed, run).steps[-1] == f"expect property {broken}"


def test_a_wrong_control_table_is_refuted():
    station = load_station(SMALL)
    route = station.routes["HW-E1"]
    short = replace(route, sections=route.sections[:-1])
    proof = prove(
        Logic(replace(station, routes={**station.routes, "HW-E1": short})), search_scans=4
    )
    causes = {finding.property: finding.cause for finding in proof.failed}
    assert causes["RTE-3/track/HW"] == "section I, towards E1, is not clear"


def test_a_counterexample_fails_under_test_and_passes_on_sound_charts(tmp_path):
    charts = write_charts(tmp_path / "charts", edited_texts(*NO_CROSSING))
    result = run_cli(
        "prove", SMALL, "--charts", charts, "--json", "--counterexamples", tmp_path, "--hunt", 0
    )
    failure = next(f for f in json.loads(result.stdout)["failed"] if f["rule"] == "RTE-3")
    assert result.returncode == 1
    assert failure["cause"] == "level crossing PL1 is not closed"
    assert "proceed goes on" in failure["counterexample"][-1]

    reproduced = run_cli("test", failure["scenario"])
    assert reproduced.returncode == 1
    assert "found:    level crossing PL1 is not closed" in reproduced.stdout
    assert run_cli("test", failure["scenario"], "--charts", ROOT / "statecharts").returncode == 0


def test_a_refuted_hazard_comes_with_the_accident_in_the_plant(tmp_path):
    charts = write_charts(tmp_path / "charts", edited_texts(*NO_CROSSING))
    result = run_cli("prove", SMALL, "--charts", charts, "--counterexamples", tmp_path)
    assert result.stdout.startswith("Pian del Gelso is NOT SAFE: train")
    reproduced = run_cli("test", next(tmp_path.glob("1-HAZ-3*.scn")))
    assert (reproduced.returncode, "open-crossing" in reproduced.stdout) == (1, True)


def test_a_timer_that_a_train_can_outlast_leaves_the_station_unproved():
    result = run_cli("prove", SMALL, "--with", "timers.approach=20s", "--json")
    unknown = [finding["property"] for finding in json.loads(result.stdout)["unknown"]]
    assert (result.returncode, unknown) == (1, ["RTE-8/timers"])


def test_what_is_not_refuted_in_time_is_unknown_and_exits_1(tmp_path):
    charts = write_charts(tmp_path / "charts", edited_texts(*NO_CROSSING))
    result = run_cli("prove", SMALL, "--charts", charts, "--depth", 1, "--hunt", 0)
    assert result.returncode == 1
    assert "UNKNOWN RTE-3/surroundings/HW" in result.stdout
    assert " 0 failed, 4 unknown" in result.stdout


def gives_up_after(answers):
    solve, calls = obligations.Glucose4.solve_limited, count()
    return lambda *asked: solve(*asked) if next(calls) < answers else None


def test_a_solver_that_gives_up_proves_nothing_more(loop, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(obligations.Glucose4, "solve_limited", gives_up_after(100))
        proof = prove(Logic(loop), search_scans=0, cache=tmp_path)
    complete = prove(Logic(loop), cache=tmp_path)
    assert complete.complete
    assert proof.unknown
    assert len(proof.safe) + len(proof.unknown) == len(complete.safe)


@pytest.mark.parametrize("false_helper", ["idle", "not idle"])
def test_a_false_helper_is_dropped_and_hides_no_breach(monkeypatch, false_helper):
    document = parse_yaml(f"route: [{false_helper}]", "lemmas.yaml")
    monkeypatch.setattr(lemmas, "_document", lambda: document)
    proof = prove(Logic(load_station(SMALL), edited_charts(*NO_CROSSING)), search_scans=3)
    assert not [lemma for lemma in proof.invariants if lemma.name.endswith(f": {false_helper}")]
    assert "RTE-3/surroundings/HW" in [finding.property for finding in proof.failed]


def test_workers_give_the_same_verdicts(monkeypatch):
    logic = Logic(load_station(SMALL), edited_charts(*NO_CROSSING))
    alone = prove(logic, search_scans=0)
    monkeypatch.setattr(report, "_WORTH_FORKING", 0)
    shared = prove(logic, jobs=2, search_scans=0)
    assert (shared.safe, shared.unknown) == (alone.safe, alone.unknown)
    assert alone.unknown


def test_a_logic_that_never_clears_or_frees_is_safe_and_still_fails(loop):
    never = Logic(
        loop, edited_charts("route.yaml", "  station_ready:\n", "  station_ready:\n    - never\n")
    )
    proof = prove(never)
    assert [f.property for f in proof.failed] == [f"RTE-3/clears/{name}" for name in loop.routes]
    assert not proof.unknown
    locked = edited_charts("key.yaml", "station.started and may_be_freed", "never")
    assert first_unproved(Logic(loop, locked)) == "KEY-1/frees/1"
    assert first_unproved(Logic(loop)) is None


def test_abc_confirms_a_small_station_and_refutes_a_broken_one(tmp_path):
    abc = need_program("berkeley-abc")

    def check(*options):
        run_cli(
            "prove", SMALL, "--aiger", tmp_path / "station.aig", "--depth", 0, "--hunt", 0, *options
        )
        script = "read_aiger station.aig; pdr"
        return subprocess.run(
            [abc, "-c", script], cwd=tmp_path, capture_output=True, text=True
        ).stdout

    assert "Property proved" in check()
    broken = write_charts(tmp_path / "charts", edited_texts(*NO_CROSSING))
    assert "was asserted in frame 1" in check("--charts", broken)


def test_the_docs_list_every_assumption():
    page = " ".join((ROOT / "docs/designer/proof.md").read_text().split())
    assert [assumption for assumption in ASSUMPTIONS if assumption not in page] == []


def test_an_exit_zone_time_that_is_derived_too_short_is_not_proved(monkeypatch):
    monkeypatch.setattr("vialibera.railway.kinds.route.running_in_ms", lambda _: 60_000)
    assert first_unproved(Logic(load_station(ROOT / "scenarios/stations/loop.yaml"))).startswith(
        "HAZ-"
    )
