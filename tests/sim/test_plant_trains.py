"""Trains and their drivers, with the signals worked by the test."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vialibera.sim import Impossible
from vialibera.sim.plant.motion import Target, highest_speed_mps, next_phase


@given(
    ceiling=st.floats(1, 90),
    share=st.floats(0, 1),
    stop_m=st.floats(0, 5000),
    limits=st.lists(st.tuples(st.floats(0, 5000), st.floats(1, 40)), max_size=4),
)
def test_a_run_keeps_every_limit_and_ends_at_its_stop(ceiling, share, stop_m, limits):
    marks = [(stop_m, 0.0), *limits]
    place, speed = 0.0, share * highest_speed_mps(ceiling, [Target(*mark) for mark in marks])
    for _ in range(60):
        ahead = [Target(at - place, goal) for at, goal in limits if at - place > 1e-6]
        to_next = min((target.distance_m for target in ahead), default=1e9)
        phase = next_phase(speed, ceiling, [Target(max(0, stop_m - place), 0), *ahead], to_next)
        if phase is None:
            break
        place, speed = place + phase.distance_m, phase.end_mps
        assert speed <= ceiling + 1e-3
        assert all(speed <= goal + 0.1 for at, goal in limits if abs(at - place) < 1e-9)
    assert phase is None
    assert stop_m - 0.5 <= place <= stop_m + 0.01


def test_a_train_stops_at_a_signal_and_then_costs_nothing(bench):
    bench.field("train T at W1")
    bench.wait(60)
    assert bench.train()["at"] == "W1"
    bench.plant.take_changes()
    assert bench.plant.next_event_ms() is None
    assert [wire for wire, on in bench.inputs.items() if wire.startswith("section") and not on] == [
        "section.I.clear"
    ]


def test_sections_are_occupied_and_cleared_in_running_order(bench):
    bench.show("H1", "V")
    bench.show("E1", "V")
    bench.field("train T from LW1 length 200 speed 72")
    events = {}
    while bench.plant.trains:
        for wire, clear in bench.plant.take_changes().items():
            events[wire, clear] = bench.plant.now_ms
        bench.plant.advance(bench.plant.next_event_ms())
    taken = [wire.split(".")[1] for wire, clear in events if "section" in wire and not clear]
    assert taken == ["A1", "1a", "I", "2a", "C1", "B1"]
    # 650 m of track and 200 m of train at 20 m/s.
    held_ms = events["section.I.clear", True] - events["section.I.clear", False]
    assert held_ms == pytest.approx(42_500, abs=10)
    assert bench.incidents == []


def test_the_result_does_not_depend_on_how_often_time_is_given(bench_of):
    coarse, fine = bench_of(), bench_of()
    for bench in (coarse, fine):
        bench.show("H1", "G")
        bench.field("train T from LW1")
    coarse.wait(60)
    for _ in range(3000):
        fine.wait(0.02)
    assert fine.plant.describe() == coarse.plant.describe()


def test_a_diverging_aspect_slows_the_whole_train(bench):
    bench.throw("1a", "1b", "3a", "3b")
    bench.show("H1", "RG")
    bench.field("train T from LW1")
    bench.until_in("3a")
    assert bench.until(lambda: bench.train()["sections"] == ["III"]) < 31
    bench.until_at("E3")
    assert bench.incidents == []


def test_a_direct_aspect_over_a_diverging_route_derails(bench):
    bench.throw("1a", "1b", "3a", "3b")
    bench.show("H1", "G")
    bench.field("train T from LW1")
    bench.wait(200)
    assert [kind for kind, _ in bench.incidents] == ["derailment"]
    assert "km/h" in bench.plant.incidents[0].text


def test_rg_without_its_red_lamp_is_read_as_g(bench_of):
    bench = bench_of(lamp_proving="true")
    bench.throw("1a", "1b", "3a", "3b")
    bench.show("H1", "RG")
    bench.field("fail lamp H1 red", "train T from LW1")
    bench.wait(200)
    assert [kind for kind, _ in bench.incidents] == ["derailment"]


def test_a_dark_signal_is_stop(bench_of):
    bench = bench_of(lamp_proving="true")
    bench.show("H1", "G")
    bench.field("fail lamp H1 yellow", "train T from LW1")
    bench.until_at("H1")
    assert bench.train()["sections"] == ["A1"]


def test_a_signal_put_back_too_late_is_overrun_and_the_train_is_tripped(bench):
    bench.show("H1", "G")
    bench.field("train T from LW1")
    bench.wait(38)
    bench.off("signal.H1.proceed")
    bench.wait(300)
    assert bench.train()["words"] == ["standing", "on_sight", "trip"]
    assert bench.train()["sections"][-1] == "I"
    bench.field("train T go")
    assert bench.until_at("E1") < 31
    assert bench.incidents == []


@pytest.mark.parametrize("cut_s", [2, 4])
def test_trailing_a_point_that_does_not_lie_for_the_train_derails(bench, cut_s):
    bench.on("point.1a.drive_reverse")
    bench.wait(cut_s)
    bench.off("point.1a.drive_reverse")
    bench.field("train T at W1")
    bench.show("W1", "RG")
    bench.wait(60)
    assert bench.incidents == [("derailment", "1a")]
    assert bench.train()["words"] == ["wrecked"]
    bench.field("train T remove")
    assert bench.inputs["section.1a.clear"]


def test_a_point_moved_under_a_train(bench):
    bench.field("train T at W1")
    bench.show("W1", "G")
    bench.until_in("1a")
    bench.throw("1a")
    assert bench.incidents == [("point-moved", "1a")]


def test_a_throw_may_end_under_a_vehicle_but_not_begin(bench):
    bench.on("point.3a.drive_reverse")
    bench.field("occupy 3a", "occupy 4a")
    bench.wait(5)
    assert bench.incidents == []
    bench.throw("4a")
    assert bench.incidents == [("point-moved", "4a")]


@pytest.mark.parametrize("other", ["train U at E1", "train U at W1", "train U from LE1"])
def test_proceed_into_an_occupied_track_ends_in_a_collision(bench, other):
    bench.show("H1", "G")
    bench.show("H3", "G")
    bench.field(other, "train T from LW1")
    bench.wait(300)
    assert bench.incidents == [("collision", "I")]
    assert bench.train("T")["words"] == bench.train("U")["words"] == ["wrecked"]


def test_trains_meet_on_a_diamond(bench_of):
    bench = bench_of("tre-querce")
    bench.throw("9")
    bench.field("train T at XE1 length 400 speed 10", "train U at H4")
    bench.show("XE1", "RG")
    bench.until_in("X1")
    bench.show("H4", "G")
    bench.wait(60)
    assert bench.incidents == [("collision", "X1")]


def test_only_a_runaway_hits_the_buffer(bench):
    bench.field("train T at E3")
    bench.show("E3", "G")
    bench.until_at("BE")
    bench.field("train T remove", "train U at W3 runaway")
    bench.wait(100)
    assert bench.incidents == [("collision", "BW")]


def test_proceed_over_an_open_crossing_is_reported(bench):
    bench.on("crossing.PL1.open")
    bench.field("train T at H3")
    bench.show("H3", "G")
    bench.until_at("W1")
    assert bench.incidents == [("open-crossing", "PL1")]


def test_a_spring_point_is_trailed_at_30_and_returns(bench_of):
    bench = bench_of("pian-del-gelso")
    bench.field("train T at E1")
    bench.show("E1", "V")
    bench.until_in("2")
    assert bench.detected("2") == []
    assert bench.until(lambda: "2" not in bench.train()["sections"]) < 31
    bench.wait(1)
    assert bench.detected("2") == ["normal"]
    assert bench.incidents == []


def test_a_second_train_waits_outside_until_the_first_has_passed_the_home_signal(bench):
    bench.field("train T from LW1", "train U from LW1")
    bench.until_at("H1")
    assert bench.train("U")["words"] == ["waiting"]
    bench.show("H1", "G")
    bench.until_in("1a")
    bench.off("signal.H1.proceed")
    bench.until_at("H1", train="U")
    assert bench.incidents == []


def test_a_train_reverses_and_obeys_the_other_signal(bench):
    bench.field("train T at E1", "train T reverse")
    bench.until_at("W1")
    bench.show("W1", "V")
    bench.until_in("A1")
    with pytest.raises(Impossible, match="must stand"):
        bench.field("train T reverse")


def test_a_train_is_not_placed_where_it_does_not_fit(bench):
    bench.field("train T at E1")
    with pytest.raises(Impossible, match="train T is on I"):
        bench.field("train U at W1")
    with pytest.raises(Impossible, match="does not fit"):
        bench.field("train U at E3 length 900")
    assert list(bench.plant.trains) == ["T"]


class TestScc6:
    def test_avanzamento_stop_then_30_then_stop_at_a_clear_signal(self, bench):
        bench.on("signal.H1.steady")
        bench.show("E1", "V")
        bench.field("train T from LW1")
        bench.until_at("H1")
        assert 29 < bench.until_at("E1") < 30.1
        assert bench.until_in("B1") > 31

    def test_on_sight_it_stops_behind_a_train(self, bench):
        bench.on("signal.H1.steady")
        bench.field("train U at E1", "train T from LW1")
        bench.until_at("U")
        bench.show("E1", "V")
        bench.until_in("2a", train="U")
        bench.off("signal.E1.proceed")
        bench.until_at("E1")
        assert bench.incidents == []

    def test_two_trains_on_sight_stop_face_to_face(self, bench):
        bench.field("train T at H1", "train U at H3")
        bench.wait(10)
        bench.on("signal.H1.steady", "signal.H3.steady")
        bench.wait(300)
        assert (bench.train("T")["at"], bench.train("U")["at"], bench.incidents) == ("U", "T", [])

    def test_flashing_needs_the_order_then_stops_at_each_blue_point(self, bench):
        bench.on("signal.H2.flashing", "point.1b.blue", "point.3a.blue")
        bench.field("train T at H2")
        bench.wait(300)
        assert bench.train()["sections"] == ["A2"]
        assert bench.train()["doing_message"]["id"] == "driver.waits"
        bench.field("train T order E2")
        assert bench.until_at("E2") < 30.1
        assert list(bench.plant.trains["T"].driver.stops) == ["H2", "1b", "3a", "E2"]

    def test_a_dark_point_that_lies_right_is_passed_without_its_key(self, bench):
        bench.on("signal.H2.flashing", "point.1b.blue")
        bench.field("train T at H2", "train T order E2")
        bench.until_at("E2")
        assert "key.3a.in" not in bench.plant.take_changes()

    def test_a_dark_point_is_thrown_by_hand_for_the_ordered_track(self, bench):
        bench.on("signal.H2.flashing", "point.1b.blue", "key.3b.release")
        bench.field("fail point 3a", "train T at H2", "train T order E3")
        bench.wait(600)
        assert bench.train()["doing"] in ("waits for the key of point 3a", "checks point 3a")
        assert bench.train()["at"] == "3a"
        bench.on("key.3a.release")
        bench.until(lambda: not bench.inputs["key.3a.in"])
        bench.until_at("E3")
        assert bench.plant.points["3a"].lie == bench.plant.points["3b"].lie == "reverse"
        assert bench.inputs["key.3a.in"]
        assert bench.inputs["key.3b.in"]
        assert bench.incidents == []

    def test_the_crew_leaves_no_key_behind_when_its_train_is_removed(self, bench):
        bench.on("signal.H1.flashing", "key.1a.release")
        bench.field("train T at H1", "train T order E2")
        bench.until(lambda: not bench.inputs["key.1a.in"])
        bench.field("train T remove")
        assert bench.inputs["key.1a.in"]

    def test_the_order_can_choose_the_second_path(self, bench_of):
        bench = bench_of("tre-querce")
        bench.on("signal.H1.flashing", *(f"key.{key}.release" for key in bench.plant.keys))
        bench.field("train T at H1", "train T order J1 2a reverse")
        bench.until_in("DS")
        bench.until_at("J1")
        assert bench.incidents == []

    def test_an_order_for_an_unreachable_track_is_refused(self, bench):
        bench.field("train T at H2")
        with pytest.raises(Impossible, match="no way"):
            bench.field("train T order E1")

    def test_a_written_order_passes_a_dark_signal(self, bench):
        bench.field("train T at H1")
        with pytest.raises(Impossible, match="ordered a track"):
            bench.field("train T pass")
        bench.field("train T order E1", "train T pass")
        assert bench.until_at("E1") < 30.1


class TestScmt1:
    def run_in(self, bench, *faults, aspect="G"):
        bench.show("H1", aspect)
        bench.show("E1", "V" if aspect == "V" else "G")
        bench.field(*faults, "train T from LW1")
        bench.wait(400)
        return bench.train()["words"]

    def test_a_missed_signal_group_brakes_the_train(self, bench):
        assert self.run_in(bench, "fail balise H1") == ["standing", "code_37"]
        bench.field("train T go")
        bench.until_in("B1")

    def test_one_other_group_does_not(self, bench):
        assert self.run_in(bench, "fail track-balise I", "fail track-balise C1") == ["gone"]

    def test_two_groups_in_a_row_do(self, bench_of):
        bench = bench_of(**{"ends.LW1.block": "axle-counter"})
        words = self.run_in(bench, "fail track-balise C1", "fail track-balise B1")
        assert words == ["standing", "code_39"]

    def test_code_270_spares_the_train(self, bench):
        assert self.run_in(bench, "fail balise H1", aspect="V") == ["gone"]

    def test_there_is_no_code_270_on_an_uncoded_line(self, bench_of):
        bench = bench_of(**{"ends.LW1.block": "axle-counter"})
        assert self.run_in(bench, "fail balise H1", aspect="V") == ["standing", "code_37"]

    @pytest.mark.parametrize(("full_code", "last"), [(True, "gone"), (False, "code_37")])
    def test_degraded_codes_are_below_270(self, bench, full_code, last):
        bench.plant.set_outputs({"section.II.full_code": full_code})
        bench.field("fail balise E2", "train T at E2")
        bench.show("E2", "V")
        bench.wait(400)
        assert bench.train()["words"][-1] == last

    def test_a_train_told_of_the_exclusion_runs_on(self, bench):
        bench.field("fail balise H1", "train T at H1", "train T scmt off")
        bench.show("H1", "G")
        bench.until_at("E1")


class TestEtcs:
    @pytest.fixture
    def bench(self, bench_of):
        bench = bench_of("campo-ginestra")
        bench.on("signal.H1.proceed")
        bench.field("train T from LW1")
        return bench

    def revoke_after(self, bench, seconds):
        bench.wait(seconds)
        bench.off("signal.H1.proceed")
        bench.on("signal.H1.revoke")
        bench.wait(2.1)
        return bench.inputs["signal.H1.revoked"]

    def test_a_train_that_can_stop_gives_its_authority_up(self, bench):
        assert self.revoke_after(bench, 10)
        bench.until_at("H1")

    def test_a_train_that_cannot_stop_keeps_it_until_it_stands(self, bench):
        assert not self.revoke_after(bench, 48)
        bench.until_in("C1")
        bench.wait(3)
        assert not bench.inputs["signal.H1.revoked"]
        bench.until(lambda: bench.inputs["signal.H1.revoked"])
        assert "trip" in bench.train()["words"]

    def test_a_train_beyond_the_board_keeps_it_up_to_the_next(self, bench):
        bench.until_in("C1")
        assert not self.revoke_after(bench, 0)
        bench.until(lambda: bench.inputs["signal.H1.revoked"])
        assert bench.train()["at"] == "J1"

    def test_without_the_radio_the_train_runs_on(self, bench):
        bench.wait(5)
        bench.field("fail radio H1")
        assert not self.revoke_after(bench, 5)
        bench.until_at("J1")
