"""What the world of docs/designer/hazards.md may do to the plant, and the incidents that follow."""

import pytest

from vialibera.sim.plant import Impossible


def test_an_overrun_ends_that_far_beyond_the_signal_and_meets_the_points(bench_of):
    for lie, incidents in (("normal", []), ("reverse", [("derailment", "2a")])):
        bench = bench_of()
        bench.throw(*["2a"] * (lie == "reverse"))
        bench.show("H1", "G")
        bench.field("train T at H1")
        bench.until_in("I")
        bench.field("train T overrun 45")
        bench.wait(200)
        assert (bench.train()["sections"], bench.incidents) == (["I", "2a"], incidents)


def test_a_heavy_train_passes_a_signal_that_another_stops_for(bench_of):
    for flag, sections in (("", ["A1"]), ("heavy", ["A1", "1a", "I"])):
        bench = bench_of()
        bench.show("H1", "G")
        bench.field(f"train T from LW1 {flag}")
        bench.wait(23)
        bench.off("signal.H1.proceed")
        bench.wait(100)
        assert bench.train()["sections"] == sections


def test_a_stopped_train_resumes_on_its_authority(bench):
    bench.show("H1", "G")
    bench.field("train T at H1")
    bench.until_in("1a")
    bench.field("train T stop")
    bench.wait(60)
    bench.field("train T resume")
    assert bench.until_at("E1") > 60
    with pytest.raises(Impossible, match="not told to stop"):
        bench.field("train T resume")


def test_wagons_left_behind_keep_their_section_occupied(bench):
    bench.field("train T at E1", "train T leave 60 as W")
    with pytest.raises(Impossible, match="not that much"):
        bench.field("train T leave 100 as V")
    bench.show("E1", "V")
    bench.wait(300)
    assert (bench.train()["words"], bench.train("W")["sections"]) == (["gone"], ["I"])
    assert (bench.inputs["section.I.clear"], bench.incidents) == (False, [])


def test_a_wagon_that_derails_is_an_incident_only_once_a_train_meets_it(bench):
    bench.throw("1a")
    bench.field("roll W into 1a")
    bench.wait(60)
    assert (bench.train("W")["words"], bench.incidents) == (["wrecked"], [])
    bench.show("H2", "G")
    bench.field("train T at H2")
    bench.wait(60)
    assert bench.incidents == [("collision", "1b")]


def test_a_dip_and_a_loss_of_shunt_last_as_told(bench):
    def clear():
        return [bench.inputs[f"section.{name}.clear"] for name in ("I", "1a", "II")]

    bench.field("train T at E2", "unshunt II 1800ms", "dip I 0ms 1s 1a 600ms 1500ms")
    seen = [clear()]
    for seconds in (0.2, 0.4, 0.5):
        bench.wait(seconds)
        seen.append(clear())
    assert seen == [[0, 1, 1], [0, 0, 1], [1, 0, 1], [1, 1, 0]]


def test_a_stuck_contact_reads_closed_while_the_crossing_is_open(bench):
    bench.on("crossing.PL1.open")
    bench.field("fail contact PL1")
    assert bench.inputs["crossing.PL1.closed"]
    bench.field("repair contact PL1")
    assert not bench.inputs["crossing.PL1.closed"]


@pytest.mark.parametrize(
    ("site", "allowed", "is_met"),
    [("M1", "true", True), ("1a", "false", True), ("1a", "true", False)],
)
def test_a_signalled_train_meets_people(bench_of, site, allowed, is_met):
    bench = bench_of(**{"v422.trains_over_work": allowed})
    with pytest.raises(Impossible, match="key is held"):
        bench.field(f"staff enter {site}")
    bench.on(f"key.{site}.release")
    bench.show("H1", "G")
    bench.field(f"staff enter {site}", "train T at H1")
    bench.until_at("E1")
    assert bench.incidents == [("people", site)] * is_met


def test_a_branch_taken_a_little_too_fast_is_an_incident(bench):
    bench.throw("1a", "1b")
    bench.show("H1", "G")
    bench.field("train T from LW1 speed 70")
    bench.until_at("E2")
    assert bench.incidents == [("overspeed", "1a"), ("overspeed", "1b")]


def test_trains_on_sight_that_meet_on_a_point_just_stop(bench):
    bench.on("signal.W1.steady", "signal.H1.steady")
    bench.field("train T at H1", "train U at W1")
    bench.wait(100)
    assert bench.incidents == []
    assert {bench.train(name)["words"][0] for name in "TU"} == {"standing"}


def test_an_eager_neighbour_sends_a_train_against_one_that_is_leaving(bench_of):
    for flag, kinds in (("", []), ("eager", ["collision"])):
        bench = bench_of()
        bench.show("W1", "V")
        bench.field("train T at W1")
        bench.until_in("1a")
        bench.field(f"train U from LW1 {flag}")
        bench.wait(70)
        assert [kind for kind, _ in bench.incidents] == kinds


def test_a_careful_neighbour_waits_for_a_train_that_holds_a_written_order(bench_of):
    bench = bench_of()
    for step in ("at W1", "order LW1", "pass"):
        bench.field(f"train T {step}")
    bench.field("train U from LW1")
    bench.wait(400)
    assert bench.incidents == []
    assert bench.plant.trains["U"].spans
