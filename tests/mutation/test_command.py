import json

import pytest

from support import ROOT, run_cli
from vialibera.files import BadInput
from vialibera.mutation import Campaign, load_survivors
from vialibera.mutation.ledger import Verdict
from vialibera.mutation.report import Report, Result
from vialibera.mutation.survivors import Excuse

CLOSED = "crossing.terms.proved_closed"
SCENARIO = f"""\
station {ROOT / "scenarios/stations/diamond.yaml"}
dco set H-E
wait 11s
expect signal H proceed
"""
LISTED = f"""\
format: 1
survivors:
  - kind: untested
    reason: Nothing looks before the barriers are down.
    mutants: ["{CLOSED}: drop closed"]
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.scn").write_text(SCENARIO)
    return tmp_path


def run(folder, file=None, excuses=None, **options):
    campaign = Campaign(folder)
    ledger = campaign.open_ledger(file)
    judged = []
    report = campaign.run(
        campaign.choose(CLOSED),
        excuses or {},
        ledger,
        progress=lambda judge, *_: judged.append(judge),
        **{"proofs": "none", **options},
    )
    return report, judged


def test_a_seeded_sample_of_the_real_mutants_is_caught_or_listed():
    done = run_cli("mutate", "--sample", 12, "--seed", 422, "--json", cwd=ROOT, timeout_s=290)
    report = json.loads(done.stdout)
    assert (done.returncode, report["faults"]) == (0, [])
    assert (report["mutants"], report["proofs_tried"], report["full"]) == (12, 12, False)
    assert report["by_scenarios"] and report["by_proof"]


def test_a_survivor_says_no_until_it_is_listed(folder):
    done = run_cli("mutate", folder, "--only", CLOSED, "--prove", "none")
    assert done.returncode == 1
    assert f"survives, and is not listed: {CLOSED}: drop closed" in done.stdout
    (folder / "survivors.yaml").write_text(LISTED)
    done = run_cli("mutate", folder, "--only", CLOSED, "--prove", "none", "--jobs", 2)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"survives (untested): {CLOSED}: drop closed" in done.stdout
    assert "1  50.0%" in done.stdout


def test_both_verdicts_are_kept(folder):
    dropped, negated = run(folder, proofs="all")[0].to_json()["results"]
    assert (dropped["scenario"], dropped["proof"]) == (None, "refuted on diamond")
    assert negated["scenario"] == "a.scn"
    assert dropped["property"] and negated["property"]


def test_the_list_may_not_hold_what_is_caught_or_gone(folder):
    names = (f"{CLOSED}: drop closed", f"{CLOSED}: negate closed", "gone")
    report, _ = run(folder, excuses=dict.fromkeys(names, Excuse("equivalent", "So they say.")))
    assert report.faults() == [
        "listed as a survivor, but there is no such mutant: gone",
        f"listed as a survivor, but caught by a.scn: {CLOSED}: negate closed",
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
    (folder / "a.scn").write_text(SCENARIO.replace("wait", "expect signal H stop\nwait"))
    report, judged = run(folder, file)
    assert len(judged) == 2
    assert report.to_json()["caught"] == 2


def test_a_sample_follows_its_seed(folder):
    choose = Campaign(folder).choose
    assert choose(sample=20, seed=1) == choose(sample=20, seed=1) != choose(sample=20, seed=2)
    assert len(set(choose(sample=20))) == 20


def test_a_failing_scenario_catches_nothing(folder):
    (folder / "a.scn").write_text(SCENARIO + "expect signal H stop\n")
    done = run_cli("mutate", folder, "--only", CLOSED, "--json")
    assert (done.returncode, done.stdout) == (1, "")
    assert "scenarios fail with no mutation" in done.stderr


def test_another_file_is_not_written_to(folder):
    with pytest.raises(BadInput, match="not a file of mutation verdicts"):
        run(folder, folder / "a.scn")
    assert (folder / "a.scn").read_text() == SCENARIO


def test_a_misspelt_choice_gets_the_nearest_place(folder):
    with pytest.raises(BadInput, match=f"did you mean {CLOSED}"):
        Campaign(folder).choose("crossing.terms.prooved_closed")


def test_a_survivor_is_listed_once(folder):
    (folder / "twice.yaml").write_text(LISTED + LISTED.partition("survivors:\n")[2])
    with pytest.raises(BadInput, match=r"twice.yaml:8: .* is listed twice"):
        load_survivors(folder / "twice.yaml")
