"""A line is proved part by part, and each part's proof can fail."""

import json

import pytest

from support import ROOT, run_cli
from support.chart_edits import edited_charts, edited_texts, write_charts
from vialibera.proof import induction
from vialibera.proof.line.track import Track
from vialibera.proof.model import Model
from vialibera.proof.search import DEFAULT_SCANS, find_breaches
from vialibera.railway import Logic, load_line
from vialibera.shipped import LINE

BOTH = ("keeper", "other")
HALT = """
format: 1
name: Halt
tracks:
  A: {ends: [Out, w], length: 1200}
  I: {ends: [w, b], length: 400}
  Z: {ends: [b, Stop], length: 100}
signals:
  H: {at: w, into: I, kind: home}
  S: {at: w, into: A, kind: starter}
ends: {Out: {kind: line}, Stop: {kind: buffer}}
"""


def shuttle(folder, block):
    sections = [3000] if block == "axle-counter" else [1400] * 3
    (folder / "halt.yaml").write_text(HALT)
    (folder / "line.yaml").write_text(
        "format: 1\nname: Shuttle\nstations: {keeper: halt.yaml, other: halt.yaml}\n"
        f"tracks: {{t: {{from: keeper.Out, to: other.Out, block: {block}, sections: {sections}}}}}"
    )
    return folder / "line.yaml"


def test_the_shipped_line_is_proved():
    result = run_cli("prove", LINE, timeout_s=200)
    assert result.returncode == 0
    assert result.stdout.startswith("Val Serena is proved")
    assert "  the tracks: 4 proved, 0 failed, 0 unknown" in result.stdout


@pytest.mark.parametrize("count", [1, 3])
def test_the_promises_let_trains_run_both_ways(count):
    track = Track(count, BOTH)
    assert [track.can_happen(arrival) for arrival in track.arrivals] == [True, True]


def test_no_promise_can_be_spared():
    spared = []
    for breach in Track(3, BOTH).breaches:
        track = Track(3, BOTH, broken=breach)
        spared += [] if track.can_happen(track.head_on | track.shared_section) else [breach]
    # The call that this signal waits for needs the section empty too.
    assert spared == ["a train is let out into occupied section 3"]


@pytest.mark.parametrize(
    ("block", "at", "old", "new", "broken"),
    [
        (
            "automatic",
            "keeper",
            "none_arriving and wire.answered and",
            "none_arriving and",
            "promises",
        ),
        (
            "automatic",
            "keeper",
            "track_clear and none_arriving_there",
            "none_arriving_there",
            "promises",
        ),
        ("automatic", "keeper", "there: clear_up_to_neighbour or", "there: always or", "promises"),
        (
            "automatic",
            "keeper",
            "none_arriving: approach_clear",
            "none_arriving: always",
            "promises",
        ),
        ("automatic", "keeper", "keeper and all s in near (s.clear) and", "keeper and", "promises"),
        ("automatic", "keeper", "not keeper or settled and (", "not keeper or (", "promises"),
        (
            "automatic",
            "keeper",
            "states: [unsettled, settled]",
            "states: [unsettled, settled]\n    retain: [settled]",
            "promises",
        ),
        ("axle-counter", "keeper", "(automatic or approach_clear)", "always", "promises"),
        ("axle-counter", "other", "calling and wire.answered and", "calling and", "promises"),
        (
            "automatic",
            "other",
            "or exit_section.present or",
            "or exit_section.train or",
            "promises",
        ),
        ("automatic", "other", "started and line.unasked}", "started}", "promises"),
        (
            "automatic",
            "keeper",
            "not automatic or any s in first_o",
            "always or any s in first_o",
            "aspects",
        ),
        ("axle-counter", "keeper", ", when: wire.heard_resets}", "}", "reset"),
        ("automatic", "other", "- wire.heard_inhibited:", "- always:", "order"),
        ("automatic", "other", "not linked or wire.heard_in_service:", "always:", "bar-line"),
    ],
)
def test_a_broken_block_is_refuted(tmp_path, block, at, old, new, broken):
    station = load_line(shuttle(tmp_path, block)).station(at)
    model = Model(Logic(station, edited_charts("block.yaml", old, new)))
    (claimed,) = (p for name, p in model.properties.items() if name.endswith(f"/{broken}/Out"))
    assert any(claimed in unproved for _, unproved in induction.Induction(model).rounds())
    assert list(find_breaches(model, [claimed], DEFAULT_SCANS, induction.quietly))


def test_a_broken_promise_leaves_its_track_unproved_and_replays(tmp_path):
    texts = edited_texts("block.yaml", "calling and wire.answered and", "calling and")
    charts = write_charts(tmp_path / "charts", texts)
    line = shuttle(tmp_path, "automatic")
    result = run_cli("prove", line, "--charts", charts, "--json", "--counterexamples", tmp_path)
    report = json.loads(result.stdout)
    (failure,), (unknown,) = report["failed"], report["unknown"]
    assert result.returncode == 1
    assert failure["property"] == "other:BLK-3/promises/Out"
    assert unknown["cause"] == "the promises of other.Out are not proved"
    assert run_cli("test", failure["scenario"]).returncode == 1
    assert run_cli("test", failure["scenario"], "--charts", ROOT / "statecharts").returncode == 0


def test_a_section_too_short_to_stop_in_leaves_the_line_unproved(tmp_path):
    line = shuttle(tmp_path, "automatic")
    line.write_text(line.read_text().replace("1400]", "200]"))
    result = run_cli("prove", line, "--json")
    assert result.returncode == 1
    assert [f["property"] for f in json.loads(result.stdout)["unknown"]] == ["BLK-5/sections"]
