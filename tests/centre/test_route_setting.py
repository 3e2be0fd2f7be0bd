"""CTR-1 and CTR-3, against the real interlockings and the plant's trains."""

import random

import pytest

from centre.watching import (
    EAST,
    MINUTE_MS,
    THROUGH,
    WEST,
    command,
    dco,
    left_min,
    places,
    run_of,
    run_to,
    sent,
    waiting,
)
from vialibera.bench.made_up_line import KINDS, TOO_LONG, write_line, write_timetable
from vialibera.bench.worked_line import WorkedLine
from vialibera.centre.alarms import train_causes
from vialibera.centre.network import Network
from vialibera.hunt.rigs import Unconfirmed
from vialibera.scenario import LineRig
from vialibera.sim.plant import Consist


def test_the_shipped_timetable_runs_to_time_with_its_overtaking_and_crossings(work):
    line = work()
    assert line.run_out()
    assert (line.refusals, line.misnamed) == ({}, set())
    assert left_min(line, "601", "alba") < left_min(line, "52101", "alba") < 10
    assert left_min(line, "601", "cima") < left_min(line, "2202", "cima") < 11
    for run in line.control.runs.known.values():
        for call in run.service.calls:
            actual = run.actual[call.station]
            late_ms = actual.departure_ms - run.planned_ms(call.departure_s)
            assert actual.track == call.track
            assert (0 if call.stops else -MINUTE_MS) <= late_ms < MINUTE_MS


def test_a_running_train_finds_its_signals_clear(work):
    line, speeds = work("1,alba,,6:01:30 1,dosso,,6:11"), []
    run_to(line, "1", "alba.odd_1")
    train = line.rig.plant.trains["1"]
    line.run_for(
        30 * MINUTE_MS, lambda: speeds.append(train.now()[1]) or "dosso.B" in places(line)["1"]
    )
    assert min(speeds) == max(speeds) > 27


def test_switched_off_it_sends_nothing(work):
    line = work()
    command(line, "automatic off")
    line.run_for(5 * MINUTE_MS)
    assert (sent(line), len(places(line))) == ([], 2)


@pytest.mark.parametrize(("late_min", "crossing"), [(3, "cima"), (12, "dosso")])
def test_a_crossing_waits_for_a_small_delay_and_moves_for_a_great_one(work, late_min, crossing):
    line = work(f"{EAST} {WEST}", _2=late_min)
    assert line.run_out()
    arrivals = {n: run_of(line, n).actual[crossing].arrival_ms for n in "12"}
    departures = {n: run_of(line, n).actual[crossing].departure_ms for n in "12"}
    assert max(arrivals.values()) < min(departures.values())


@pytest.mark.parametrize(("late_min", "first"), [(3, "601"), (12, "52101")])
def test_so_does_an_overtaking(work, late_min, first):
    line = work(_601=late_min)
    assert line.run_out()
    assert min(("601", "52101"), key=lambda number: left_min(line, number, "alba")) == first


def stranger_in_cima(line):
    dco(line, "cima", "hold W2 on")
    line.rig.plant.stations["cima"].place_train("stranger", "W2", Consist())


def barred_in_cima(line):
    dco(line, "cima", "bar section II on M1")


def point_barred_in_cima(line):
    dco(line, "cima", "bar point 2 on M1")


@pytest.mark.parametrize("obstruct", [stranger_in_cima, barred_in_cima, point_barred_in_cima])
def test_no_crossing_is_made_at_a_station_with_one_usable_track(work, obstruct):
    line = work(f"{EAST} {WEST}")
    obstruct(line)
    assert line.run_for(
        60 * MINUTE_MS, lambda: not line.to_come and not {"1", "2"} & places(line).keys()
    )
    assert [run_of(line, n).actual["cima"].track for n in "12"] == ["I", "I"]
    assert line.refusals == {}


def test_two_trains_that_fit_no_loop_do_not_meet_on_single_track(work):
    line = work(f"{EAST},,700 {WEST},,700")
    assert line.run_out()
    assert (
        run_of(line, "2").actual["bosco"].arrival_ms
        < run_of(line, "1").actual["bosco"].departure_ms
    )


def test_a_long_train_waits_for_one_that_is_due_at_the_open_end_before_it_could_leave(work):
    slow = "1,alba,,6:01:30,,700 1,bosco,,6:05 1,cima,6:10,6:25 1,dosso,,6:30"
    line = work(f"{slow} 2,dosso,,6:26,,700 2,alba,,6:42")
    assert line.run_out()


def test_nothing_is_set_for_or_towards_a_station_out_of_reach(work):
    line = work(THROUGH)
    line.lose("cima")
    line.run_for(15 * MINUTE_MS)
    assert (places(line), waiting(line, "1")) == ({"1": "bosco.I"}, "for_station")
    assert (sent(line, "bosco"), sent(line, "cima")) == (["set H1-E1"], [])
    line.reach("cima")
    assert line.run_out()


@pytest.mark.parametrize("what", ["train 1", "station bosco"])
def test_what_is_taken_over_is_left_alone_until_it_is_given_back(work, what):
    line = work(THROUGH)
    run_to(line, "1", "alba.odd_1")
    command(line, f"take {what}")
    line.run_for(10 * MINUTE_MS)
    assert (sent(line, "bosco"), places(line)) == ([], {"1": "bosco.A1"})
    dco(line, "bosco", "set H1-E3")
    command(line, f"give {what}")
    assert line.run_out()
    assert sent(line, "bosco") == ["set E3-East"]


def test_a_route_that_the_dco_cancels_is_not_set_again(work):
    line = work("1,alba,,6:01:30 1,bosco,6:05,6:30 1,dosso,,6:40")
    line.run_for(10 * MINUTE_MS, lambda: sent(line, "bosco"))
    assert line.control.leave_to_dco("bosco", "H1-E1") is run_of(line, "1")
    dco(line, "bosco", "cancel H1-E1")
    line.run_for(10 * MINUTE_MS)
    assert sent(line, "bosco") == ["set H1-E1"]


def test_a_gateway_gets_its_consent_by_train_number_and_no_route(work):
    line = work(THROUGH)
    dco(line, "alba", "regime SPT")
    run_to(line, "1", "alba.A1")
    line.run_for(MINUTE_MS)
    assert (sent(line), waiting(line, "1")) == ([], "by_hand")
    assert line.control.network.line.titles["alba"] in line.control.describer.trains["1"].waiting
    dco(line, "alba", "set H1-E3", "dm")
    line.run_for(5 * MINUTE_MS)
    assert [tuple(order) for _, order in line.orders] == [("alba", "consent E3-East1", "1")]
    dco(line, "alba", "set E3-East1", "dm")
    assert line.run_out()


def test_a_station_that_is_cut_off_gets_no_command(work):
    line = work(THROUGH)
    dco(line, "alba", "regime EDCO", "dm")
    line.run_for(5 * MINUTE_MS)
    assert sent(line) == []


def test_refusals_are_repeated_ever_more_slowly(work):
    line = work(THROUGH)
    dco(line, "alba", "regime P")
    line.control.picture.take("alba", {"station": {"regime": ["J"]}})
    line.run_for(10 * MINUTE_MS)
    times_s = [at_ms // 1000 for at_ms, order in line.orders if order.command == "set H1-E1"]
    assert len(times_s) == 7
    assert times_s[-1] - times_s[-2] >= 160


def test_a_departure_is_taken_back_when_a_train_comes_in_against_it(work):
    line = work("1,alba,,6:01:30 1,dosso,6:13,6:20")
    run_to(line, "1", "dosso.I")
    line.run_for(20 * MINUTE_MS, lambda: "set E1-East" in sent(line, "dosso"))
    line.rig.plant.stations["dosso"].set_occupied("B", True)
    line.run_for(20_000)
    assert sent(line, "dosso")[-2:] == ["set E1-East", "cancel E1-East"]


def test_trains_with_no_way_out_are_told_of(work):
    line = work(f"{EAST} {WEST}")
    command(line, "take station cima")
    run_to(line, "1", "cima.A")
    run_to(line, "2", "cima.B")
    barred_in_cima(line)
    command(line, "give station cima")
    line.run_for(2 * MINUTE_MS)
    assert sent(line, "cima") == []
    causes = train_causes(line.control, line.now_ms)
    assert {(cause.name, cause.alarm) for cause in causes} == {(n, "no_way_out") for n in "12"}


@pytest.mark.parametrize("seed", range(2))
def test_a_crowded_random_timetable_with_delays_runs_out(tmp_path, seed):
    dice = random.Random(seed)
    network = Network(write_line(tmp_path, 5, 6))
    kinds = (*KINDS, TOO_LONG._replace(share=6))
    timetable = write_timetable(tmp_path, network, 8, 900, dice, kinds)
    delays_ms = {service.number: dice.randrange(8 * MINUTE_MS) for service in timetable}
    line = WorkedLine(LineRig(network.line, step=Unconfirmed), network, timetable, delays_ms)
    assert line.run_out()
    assert (list(line.rig.plant.incidents), line.refusals, line.misnamed) == ([], {}, set())
