import json

import pytest

from support import ROOT, run_cli
from vialibera.files import BadInput
from vialibera.mutation import Campaign, load_survivors
from vialibera.mutation.ledger import Verdict
from vialibera.mutation.report import Report, Result
from vialibera.mutation.survivors import Excuse

TERM = "line.terms.not_inhibited"
SCENARIO = f"""\
station {ROOT / "scenarios/stations/diamond.yaml"}
dco set E-LE
dco set H-E
wait 11s
expect signal H proceed
expect signal E proceed
"""
LISTED = f"""\
format: 1
survivors:
  - kind: untested
    reason: Nothing inhibits the line.
    mutants: ["{TERM}: drop allowed"]
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.scn").write_text(SCENARIO)
    return tmp_path


def run(folder, file=None, excuses=None, only=TERM, **options):
    campaign = Campaign(folder)
    ledger = campaign.open_ledger(file)
    judged = []
    report = campaign.run(
        campaign.choose(only),
        excuses or {},
        ledger,
        progress=lambda judge, *_: judged.append(judge),
        **{"proofs": "none", **options},
    )
    return report, judged


def test_a_seeded_sample_of_the_real_mutants_is_caught_or_listed():
    sample = ("--only", "table flanks", "--sample", 4, "--seed", 422)
    done = run_cli("mutate", *sample, "--json", cwd=ROOT, timeout_s=290)
    report = json.loads(done.stdout)
    assert (done.returncode, report["faults"]) == (0, [])
    assert (report["mutants"], report["proofs_tried"], report["full"]) == (4, 4, False)
    assert report["by_scenarios"] and report["by_proof"]


def test_a_survivor_says_no_until_it_is_listed(folder):
    done = run_cli("mutate", folder, "--only", TERM, "--prove", "none")
    assert done.returncode == 1
    assert f"survives, and is not listed: {TERM}: drop allowed" in done.stdout
    (folder / "survivors.yaml").write_text(LISTED)
    done = run_cli("mutate", folder, "--only", TERM, "--prove", "none", "--jobs", 2)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"survives (untested): {TERM}: drop allowed" in done.stdout
    assert "1  50.0%" in done.stdout


def test_both_verdicts_are_kept(folder):
    dropped, negated = run(folder, proofs="all")[0].to_json()["results"]
    assert (dropped["scenario"], dropped["proof"]) == (None, "refuted on diamond")
    assert negated["scenario"] == "a.scn"
    assert dropped["property"] and negated["property"]


def test_an_accident_is_found_and_put_to_the_proof(folder):
    report = run(folder, only="proved_closed: drop closed", proofs="all", plays=160)[0].to_json()
    assert report["accidents"] == report["accidents_refuted"] > 0
    accident = report["results"][0]["accident"]
    assert "while it was open" in accident["text"]
    assert accident["proof"] == "refuted on diamond"


def test_an_accident_that_the_proof_passes_is_a_fault():
    caught = Verdict("m", "scenarios", "a.scn")
    accident = Verdict("m", "accident", "train T1 derailed", "lx")
    passed = Verdict("m", "refutation", None, "proved safe on lx")
    report = Report([Result("m", "key", caught, None, None, accident, passed)], False, ())
    assert report.faults() == ["train T1 derailed, but it is proved safe on lx: m"]
    assert (
        "1 of 1 hunted have an accident, and the proof alone refutes 0 of those" in report.lines()
    )


def test_mutants_are_chosen_by_operator(folder):
    choose = Campaign(folder).choose
    assert all(name.endswith("drop restart") for name in choose(operators=["restart"]))
    with pytest.raises(BadInput, match="there is no operator 'timers'"):
        choose(operators=["timers"])


def test_the_list_may_not_hold_what_is_caught_or_gone(folder):
    names = (f"{TERM}: drop allowed", f"{TERM}: negate allowed", "gone")
    report, _ = run(folder, excuses=dict.fromkeys(names, Excuse("equivalent", "So they say.")))
    assert report.faults() == [
        "listed as a survivor, but there is no such mutant: gone",
        f"listed as a survivor, but caught by a.scn: {TERM}: negate allowed",
    ]


@pytest.mark.parametrize(("caught", "is_enough"), [(95, True), (94, False)])
def test_listed_survivors_still_count_against_the_full_figure(caught, is_enough):
    excuse = Excuse("equivalent", "So they say.")
    results = [Result("m", "key", Verdict("m", "scenarios", "a.scn"), None, None)] * caught
    results += [Result("m", "key", Verdict("m", "scenarios", None), None, excuse)] * (100 - caught)
    assert (Report(results, is_full=True, obsolete=()).faults() == []) == is_enough


def test_a_run_is_taken_up_where_it_was_cut_off(folder):
    file = folder / "verdicts.jsonl"
    first, judged = run(folder, file)
    assert len(judged) == 2
    file.write_bytes(file.read_bytes()[:-10])
    again, judged = run(folder, file)
    assert (len(judged), again) == (1, first)
    assert run(folder, file) == (first, [])


def test_verdicts_do_not_outlast_their_scenarios(folder):
    file = folder / "verdicts.jsonl"
    run(folder, file)
    (folder / "a.scn").write_text(SCENARIO + "dco inhibit LE on\nexpect signal E stop\n")
    report, judged = run(folder, file)
    assert len(judged) == 2
    assert report.to_json()["caught"] == 2


def test_a_sample_follows_its_seed(folder):
    choose = Campaign(folder).choose
    assert choose(sample=20, seed=1) == choose(sample=20, seed=1) != choose(sample=20, seed=2)
    assert len(set(choose(sample=20))) == 20


def test_a_failing_scenario_catches_nothing(folder):
    (folder / "a.scn").write_text(SCENARIO + "expect signal H stop\n")
    done = run_cli("mutate", folder, "--only", TERM, "--json")
    assert (done.returncode, done.stdout) == (1, "")
    assert "scenarios fail with no mutation" in done.stderr


def test_another_file_is_not_written_to(folder):
    with pytest.raises(BadInput, match="not a file of mutation verdicts"):
        run(folder, folder / "a.scn")
    assert (folder / "a.scn").read_text() == SCENARIO


def test_a_misspelt_choice_gets_the_nearest_place(folder):
    with pytest.raises(BadInput, match=f"did you mean {TERM}"):
        Campaign(folder).choose("line.terms.not_inhibitted")


def test_a_survivor_is_listed_once(folder):
    (folder / "twice.yaml").write_text(LISTED + LISTED.partition("survivors:\n")[2])
    with pytest.raises(BadInput, match=r"twice.yaml:8: .* is listed twice"):
        load_survivors(folder / "twice.yaml")
