"""CTR-2, against the real interlockings and the plant's trains."""

import pytest

from centre.watching import (
    EAST,
    MINUTE_MS,
    THROUGH,
    WEST,
    command,
    dco,
    places,
    restart,
    run_of,
    run_to,
    sent,
)
from vialibera.centre.alarms import train_causes
from vialibera.centre.commands import Refused
from vialibera.centre.descriptions import describe_graph, describe_train
from vialibera.engine.records import NotACommand
from vialibera.sim.plant import Consist

STANDING = "1,alba,6:01:30,7:00,I 1,dosso,,7:15"


def show(line, station, word, *sections):
    """The station's word for them, whatever is on the track."""
    line.control.picture.take(station, {"section": dict.fromkeys(sections, (word,))})


def alarms(line):
    return [(cause.name, cause.alarm) for cause in train_causes(line.control, line.now_ms)]


def test_a_number_follows_its_train_over_every_section(work):
    line, heads, towards = work(THROUGH), [], []

    def note():
        for train in line.control.describer.trains.values():
            heads.extend(step.place.name for step in train.trail if step.place.station == "bosco")
            towards.append(describe_train(line.control.network, train, line.now_ms)["towards"])
        return line.is_over

    line.run_for(30 * MINUTE_MS, note)
    assert " ".join(dict.fromkeys(heads)) == "A1 C1 1 I ZI 2 3 D B bosco-cima_1"
    assert list(dict.fromkeys(towards)) == ["bosco", "cima", "dosso", "East"]
    assert line.run_out()
    assert (line.misnamed, line.control.describer.trains) == (set(), {})
    (run,) = describe_graph(line.control, line.now_ms - 3_600_000, line.now_ms, line.now_ms)["runs"]
    times = [call[f"actual_{key}_ms"] for call in run["calls"] for key in ("arrival", "departure")]
    assert (run["status"], len(times), times) == ("ended", 8, sorted(times))


def test_a_power_dip_moves_no_number_and_makes_none(work):
    line = work(STANDING)
    run_to(line, "1", "alba.I")
    dco(line, "alba", "set E1-East1")
    line.run_for(5000)
    sections = list(line.control.network.line.stations["alba"].layout.sections)
    for occupied in (True, False):
        for section in sections:
            line.rig.plant.stations["alba"].set_occupied(section, occupied)
        line.run_for(1000)
    assert places(line) == {"1": places(line)["1"]} != {"1": "alba.I"}
    line.run_for(3000)
    assert list(places(line)) == ["1"]
    assert places(line)["1"].startswith("alba.I")
    assert run_of(line, "1").actual["alba"].departure_ms is None


def test_a_number_does_not_pass_a_signal_at_stop_into_a_failed_section(work):
    line = work(STANDING)
    run_to(line, "1", "alba.I")
    show(line, "alba", "occupied", "2")
    line.run_for(10_000)
    assert places(line) == {"1": "alba.I", "?1": "alba.2"}
    assert alarms(line) == [("?1", "unknown")]
    show(line, "alba", "clear", "2")
    line.run_for(1000)
    assert list(line.control.describer.trains) == ["1"]


def test_a_number_leaves_behind_a_section_that_stays_occupied(work):
    line = work(THROUGH)
    run_to(line, "1", "bosco.bosco-cima_1")
    line.rig.plant.stations["bosco"].set_occupied("B", True)
    line.rig.plant.tracks["bosco-cima"].set_failed_at("bosco.East", True)
    run_to(line, "1", "dosso.A")
    assert places(line)["?1"].startswith("bosco.")


def test_a_train_that_loses_its_shunt_is_found_in_the_same_place(work):
    line = work(STANDING)
    run_to(line, "1", "alba.I")
    show(line, "alba", "clear", "I")
    line.run_for(20_000)
    assert alarms(line) == [("1", "lost")]
    show(line, "alba", "occupied", "I")
    line.run_for(1000)
    assert (places(line), alarms(line)) == ({"1": "alba.I"}, [])


def test_a_fault_at_an_open_end_does_not_use_up_a_number(work):
    line = work(THROUGH, _1=2)
    show(line, "alba", "occupied", "A1")
    line.run_for(10_000)
    line.control.is_automatic = False
    assert places(line) == {"1": "alba.A1"}
    show(line, "alba", "clear", "A1")
    line.run_for(1000)
    assert run_of(line, "1").status == "planned"


def test_an_unknown_train_gets_a_provisional_number_that_follows_it(work):
    line = work(STANDING, _1=1)
    line.rig.plant.stations["dosso"].send_train("stranger", "East", Consist())
    run_to(line, "?1", "dosso.B")
    dco(line, "dosso", "set HE-W2")
    run_to(line, "?1", "dosso.II")
    command(line, "correct ?1 9000")
    assert places(line)["9000"] == "dosso.II"
    assert run_of(line, "9000").actual["dosso"].track == "II"


def test_a_number_goes_with_a_train_that_turns_back(work):
    line = work("2,dosso,6:01:30,,II,,,II 4,dosso,,6:15,II,,II,East")
    line.to_come = line.to_come[:1]
    run_to(line, "2", "dosso.II")
    line.run_for(2 * MINUTE_MS)
    line.rig.plant.trains["2"].reverse()
    run_to(line, "4", "dosso.II")
    run_to(line, "4", "dosso.B")
    assert run_of(line, "2").status == "ended"


def test_the_dco_enters_moves_corrects_and_removes(work):
    line = work(STANDING)
    show(line, "cima", "occupied", "I", "II")
    command(line, "enter 77 Cima I")
    command(line, "move 77 cima II")
    command(line, "Correct 77 78")
    assert places(line) == {"78": "cima.II"}
    command(line, "remove 78")
    assert places(line) == {}


@pytest.mark.parametrize(
    ("text", "error", "said"),
    [
        ("enter 5 cima II", Refused, "section II does not show occupied"),
        ("enter 5 cima I", Refused, "train 77 is in section I"),
        ("enter 77 cima I", Refused, "another train has the number 77"),
        ("move 5 cima I", Refused, "no train has the number 5"),
        ("enter 5 cima IIII", NotACommand, "did you mean II"),
        ("correct 77 ?4", NotACommand, "cannot be a train's number"),
        ("take station cimma", NotACommand, "did you mean cima"),
        ("take 77", NotACommand, "take train NUMBER | take station STATION"),
        ("", NotACommand, "no command"),
    ],
)
def test_a_wrong_command_changes_nothing(work, text, error, said):
    line = work(STANDING)
    show(line, "cima", "occupied", "I")
    command(line, "enter 77 cima I")
    with pytest.raises(error) as raised:
        command(line, text)
    assert said in str(getattr(raised.value, "reason", raised.value))
    assert places(line) == {"77": "cima.I"}


@pytest.mark.parametrize(
    ("station", "from_min"), [("alba", 3), ("bosco", 6), ("cima", 3), ("cima", 9)]
)
def test_numbers_outlast_a_station_out_of_reach(work, station, from_min):
    line = work()
    line.run_for(from_min * MINUTE_MS)
    line.lose(station)
    line.run_for(3 * MINUTE_MS)
    line.reach(station)
    line.run_for(10_000)
    assert (
        places(line).keys() == line.control.describer.trains.keys() == line.rig.plant.trains.keys()
    )
    assert line.run_out()
    assert line.misnamed == set()


@pytest.mark.parametrize("at_s", [20, 240, 680])
def test_numbers_outlast_a_restart_during_which_trains_move(work, at_s):
    line = work()
    line.run_for(at_s * 1000)
    restart(line, 4 * MINUTE_MS)
    assert line.run_out()
    assert line.misnamed == set()
    assert {run.status for run in line.control.runs.known.values()} == {"ended"}


def test_a_train_that_was_passing_a_signal_is_not_taken_for_the_one_behind(work):
    line = work("1,alba,6:01:30,6:20 1,dosso,,6:35 3,alba,6:01:40,6:30 3,dosso,,6:45")
    run_to(line, "1", "alba.A1 alba.C1")
    restart(line, 3 * MINUTE_MS)
    run_to(line, "3", "alba.III")
    assert places(line)["1"] == "alba.I"


def test_the_points_under_a_long_train_are_not_given_to_its_neighbour(work):
    line = work("1,alba,6:01:30,6:20,I 1,dosso,,6:35 3,alba,6:04,6:30,III,700 3,dosso,,6:45")
    line.run_for(10 * MINUTE_MS)
    restart(line, 1000)
    assert places(line) == {"1": "alba.I", "3": "alba.C1 alba.1 alba.III"}


def test_trains_that_close_up_unseen_keep_their_order(work):
    line = work("1,alba,,6:01:30 1,dosso,,6:15 3,alba,,6:04 3,dosso,,6:20")
    command(line, "take station bosco")
    run_to(line, "1", "bosco.A1")
    run_to(line, "3", "alba.odd_2")

    def move_up():
        dco(line, "bosco", "set H1-E1")

    restart(line, 5 * MINUTE_MS, move_up)
    assert places(line) == {"1": "bosco.I", "3": "bosco.A1"}


def test_no_guess_is_made_where_two_trains_may_have_changed_places(work):
    line = work(f"{EAST} {WEST}")
    command(line, "take station cima")
    run_to(line, "1", "cima.A")
    run_to(line, "2", "cima.B")

    def cross_by_hand():
        dco(line, "cima", "set HW-E2")
        dco(line, "cima", "set HE-W1")

    restart(line, 5 * MINUTE_MS, cross_by_hand)
    line.run_for(10_000)
    assert places(line) == {"?1": "cima.I", "?2": "cima.II"}
    command(line, "move 1 cima II")
    command(line, "move 2 cima I")
    command(line, "give station cima")
    assert line.run_out()


FOLLOWED = "1,alba,6:01:30,6:05,I 1,dosso,,6:20 3,alba,6:04,6:30,I 3,dosso,,6:45"


@pytest.mark.parametrize("is_restart", [True, False])
def test_a_train_in_the_place_of_another_does_not_get_its_number(work, is_restart):
    line = work(FOLLOWED)
    run_to(line, "1", "alba.I")
    line.control.is_automatic = False

    def exchange():
        dco(line, "alba", "set E1-East1")
        dco(line, "bosco", "set H1-E1")
        line.rig.run_for(3 * MINUTE_MS)
        line.rig.plant.stations["alba"].send_train("3", "West1", Consist())
        line.to_come.clear()
        dco(line, "alba", "set H1-E1")

    if is_restart:
        restart(line, 4 * MINUTE_MS, exchange)
    else:
        line.lose(*line.rig.stations)
        line.run_for(1000)
        exchange()
        line.rig.run_for(4 * MINUTE_MS)
        line.reach(*line.rig.stations)
    command(line, "automatic on")
    orders = len(line.orders)
    line.run_for(20_000)
    assert sorted(places(line).items()) == [("?1", "alba.I"), ("?2", "bosco.I")]
    assert ("1", "lost") in alarms(line)
    assert len(line.orders) == orders
    command(line, "move 1 bosco I")
    command(line, "correct ?1 3")
    line.run_for(1000)
    assert (places(line), alarms(line)) == ({"1": "bosco.I", "3": "alba.I"}, [])


def test_a_number_is_in_doubt_until_confirmed_if_a_train_that_was_due_is_missing(work):
    line = work(FOLLOWED, _3=60)
    run_to(line, "1", "alba.I")
    restart(line, 10 * MINUTE_MS)
    restart(line, 1000)
    line.run_for(20_000)
    assert ("1", "lost") in alarms(line)
    assert "set E1-East1" not in sent(line)
    command(line, "move 1 alba I")
    line.run_for(5000)
    assert alarms(line) == []
    assert "set E1-East1" in sent(line)


@pytest.mark.parametrize(("rows", "stop_ms"), [(FOLLOWED, 10_000), (STANDING, 10 * MINUTE_MS)])
def test_a_short_stop_or_one_in_which_nothing_moved_leaves_no_doubt(work, rows, stop_ms):
    line = work(rows, _3=60)
    line.run_for(3 * MINUTE_MS)
    restart(line, stop_ms)
    assert (places(line), alarms(line)) == ({"1": "alba.I"}, [])


def test_the_sections_of_a_halted_station_are_not_believed(work):
    line = work(STANDING)
    run_to(line, "1", "alba.I")
    line.control.picture.take("alba", {"station": {"runtime": ["halted"]}})
    line.run_for(1000)
    assert (places(line), list(line.control.describer.trains)) == ({}, ["1"])
