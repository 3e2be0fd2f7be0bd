"""Each limit of the world admits what lies just inside it, and not what lies just outside."""

from functools import cache
from random import Random

import pytest

from support import ROOT, STATIONS
from vialibera.hunt.choices import Chooser
from vialibera.hunt.play import Ground, Over, Play
from vialibera.hunt.surroundings import exit_zone, flanks
from vialibera.railway import Logic, load_station

RUNNING_IN = "field train T from LW1; dco set H1-E1; wait 50s"


@cache
def ground(name="borgo-alto"):
    return Ground(Logic(load_station(STATIONS / f"{name}.yaml")))


def played(steps, station="borgo-alto"):
    play = Play(ground(station), draft=True)
    for step in filter(None, steps.split("; ")):
        line = step if step.startswith("wait") else f"try {step}"
        assert play.step(line) or step.startswith("wait"), step
    return play


@pytest.mark.parametrize(
    ("before", "inside", "outside"),
    [
        ("", "field dip I 0ms 1s 1a 500ms 1900ms", "field dip I 0ms 1s 1a 500ms 2s"),
        ("", "field unshunt I 1900ms", "field unshunt I 2s"),
        ("field fail contact PL1", "field fail section I", "field unshunt I 1s"),
        (
            "field fail section I; dco set H2-E2; field fail section II",
            "field fail key 1a",
            "field fail section 3a",
        ),
        (RUNNING_IN, "field train T overrun 49", "field train T overrun 51"),
        (RUNNING_IN, "dco steady H2-E2", "dco steady H1-E1"),
        (RUNNING_IN, "field train T leave 100 as W", "field train T leave 140 as W"),
        (
            "field train T at E1; field train U at H2",
            "field train T reverse",
            "field train U reverse",
        ),
        ("field train T at H1", "dco pass H1-E1 M40", "dco pass H2-E2 M40"),
        (
            "dco md on; field take 1a; field tl 2a",
            "field crank 1a reverse",
            "field crank 2a reverse",
        ),
        ("dco exclude M1; field staff enter M1", "dco include M3", "dco include M1"),
        (
            "field train T at H2; dco set H2-E2; wait 8s",
            "field roll W into 1a",
            "field roll W into 2a",
        ),
    ],
)
def test_what_is_admitted(before, inside, outside):
    referee = played(before).referee
    assert [referee.admits(f"try {line}".split()) for line in (inside, outside)] == [True, False]


def test_a_train_that_outruns_a_release_ends_the_play_with_no_finding():
    play = played("field train T at H1 speed 5; dco set H1-E1; wait 20s; dco release H1-E1")
    play.step("wait 170s")
    with pytest.raises(Over):
        play.step("wait 1min")
    assert (play.breach, play.referee.count) == (None, 1)


def test_an_overrun_after_the_exit_zone_time_is_no_finding():
    play = played("field train T at H1 speed 15; dco set H1-E1; wait 30s; field train T overrun 45")
    play.step("wait 125s")
    assert play.step("try dco throw 2a reverse")
    with pytest.raises(Over):
        play.step("wait 1min")
    assert ([incident.kind for incident in play.plant.incidents], play.breach) == (
        ["derailment"],
        None,
    )


def test_flanks_and_exit_zones_come_from_the_layout():
    station = ground("tre-querce").station
    way = station.routes["H4-J4"].moves
    assert ("9", "normal", "X1") in [flank[:3] for flank in flanks(station, way)]
    station = ground().station
    beyond = exit_zone(station, station.routes["H1-E1"].moves)
    assert ([move.piece for move in beyond.moves], beyond.room_m) == (["2a"], 50)


def test_a_train_behind_wagons_is_never_taken_to_stand_at_a_signal_of_their_name():
    chooser = Chooser(played(""), Random(0))
    assert {"W1", "W2", "W3"} <= ground().station.spec.signals.keys()
    assert [chooser.new_name("W") for _ in range(2)] == ["W4", "W5"]


@pytest.mark.parametrize(("then", "has_flank"), [("wait 1s", True), ("dco release K-W2", False)])
def test_a_long_train_at_its_signal_has_a_flank_unless_its_route_was_released(then, has_flank):
    steps = f"field train T at K length 750; dco set K-W2; wait 36s; {then}; wait 200s"
    play = played(steps, "scalo-verde")
    assert play.plant.describe_train("T")["at"] == "W2"
    assert play.referee.admits(["try", "field", "roll", "W", "into", "D1"]) == has_flank


def test_the_time_of_an_etcs_departure_runs_from_its_last_section_within_the_station():
    play = Play(Ground(Logic(load_station(ROOT / "scenarios/stations/boards.yaml"))), draft=True)
    assert play.field("train T at E length 20 speed 15")
    assert play.command("set E-LE")
    assert play.wait(120_000, lambda: "K" in play.plant.trains["T"].sections())
    assert play.referee.movements.current["T"].arrived_by_ms == play.rig.now_ms + 60_000
