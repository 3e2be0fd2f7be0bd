"""The plant of a line with no interlocking: the tests work the wires."""

import pytest

from support import STATIONS
from vialibera.railway import load_line
from vialibera.railway.line_file import parse_line
from vialibera.shipped import LINE
from vialibera.sim.plant import Consist, Impossible, LinePlant, Stop

COUNTER = "block_section.bosco-cima_1"


@pytest.fixture
def plant():
    return LinePlant(load_line(LINE))


def clear(plant, station, *signals):
    wires = [f"signal.{name}.{role}" for name in signals for role in ("proceed", "direct")]
    plant.stations[station].set_outputs(dict.fromkeys(wires, True))


def run(plant, seconds):
    plant.advance(plant.now_ms + 1000 * seconds)


def send_from_bosco(plant, consist=None):
    plant.stations["bosco"].place_train("T", "E1", consist)
    clear(plant, "bosco", "E1")
    return plant.trains["T"]


def test_a_dark_block_signal_stops_a_train_whatever_its_other_wires_say(plant):
    alba, signal = plant.stations["alba"], "block_signal.odd_2_to_bosco"
    alba.place_train("T", "E1")
    clear(plant, "alba", "E1")
    alba.set_outputs({f"{signal}.proceed": True})
    run(plant, 600)
    assert alba.describe_train("T")["at"] == "odd_2_to_bosco"
    assert plant.take_changes()["alba"]["block_section.odd_1.clear"] is False
    alba.set_outputs({f"{signal}.lit": True})
    run(plant, 600)
    assert alba.describe_train("T")["at"] == "odd_3_to_bosco"


def test_two_trains_meet_head_on_between_the_stations(plant):
    send_from_bosco(plant)
    plant.stations["cima"].place_train("U", "W1")
    clear(plant, "cima", "W1")
    run(plant, 600)
    warning, *_, incident = plant.take_incidents()
    assert (warning.kind, warning.at_ms) == ("opposed", 0)
    assert (incident.kind, incident.site, incident.place) == (
        "collision",
        "bosco-cima",
        "bosco-cima_1",
    )


def test_a_train_from_the_block_runs_into_one_before_the_home_signal(plant):
    plant.stations["cima"].place_train("U", "HW")
    send_from_bosco(plant)
    run(plant, 600)
    assert [(each.kind, each.site, each.place) for each in plant.incidents] == [
        ("collision", "cima", "A")
    ]


def test_a_train_that_follows_into_the_section_is_an_incident_though_they_never_meet(plant):
    send_from_bosco(plant)
    run(plant, 170)
    plant.stations["bosco"].place_train("U", "E1")
    run(plant, 120)
    assert [(each.kind, each.trains) for each in plant.incidents] == [("same-section", ("U", "T"))]


def test_a_signal_cleared_against_a_train_on_the_track_is_an_incident(plant):
    send_from_bosco(plant)
    run(plant, 120)
    plant.stations["bosco"].set_outputs({"signal.E1.proceed": False})
    clear(plant, "cima", "E1")
    assert not plant.incidents
    clear(plant, "cima", "W1")
    assert [(each.kind, each.trains) for each in plant.incidents] == [("opposed", ("T",))]


def test_a_flashing_light_invites_onto_a_track_only_if_every_way_leads_there(plant):
    clear(plant, "alba", "E1")
    # As the points lie, H2 leads out onto the same track the wrong way.
    plant.stations["bosco"].set_outputs({"signal.H2.flashing": True})
    assert not plant.incidents
    clear(plant, "bosco", "E1")
    plant.stations["cima"].set_outputs({"signal.W2.flashing": True})
    assert [(each.kind, each.place) for each in plant.incidents] == [("opposed", "bosco-cima")]


def test_a_booked_stop_is_made_at_a_clear_starter_until_the_time_to_leave(plant):
    train = send_from_bosco(plant)
    train.booked["cima"] = Stop(dwell_ms=10_000, not_before_ms=900_000)
    clear(plant, "cima", "HW", "E1")
    run(plant, 899)
    assert list(train.driver.stops) == ["E1"]
    assert plant.stations["cima"].describe_train("T")["at"] == "E1"
    run(plant, 2)
    assert train.is_moving


def test_a_train_may_be_in_two_stations_at_once():
    text = (
        "format: 1\nname: Short\nstations: {a: val-serena/cima.yaml, b: val-serena/cima.yaml}\n"
        "tracks: {t: {from: a.East, to: b.West, block: axle-counter, sections: [100]}}"
    )
    plant = LinePlant(parse_line(text, str(STATIONS / "short.yaml")))
    a, b = plant.stations.values()
    a.place_train("T", "E1", Consist(500))
    clear(plant, "a", "E1")
    while "T" not in b.trains:
        run(plant, 1)
    assert [each.describe_train("T")["sections"] for each in (a, b)] == [["B", "t_1"], ["t_1", "A"]]
    plant.trains["T"].remove()
    assert not (a.trains or b.trains or plant.trains or plant.tracks["t"].trains)
    assert all(a.inputs[wire] for wire in ("section.B.clear", "block_section.t_1.clear"))
    assert b.inputs["section.A.clear"]


def test_an_axle_counter_loses_no_shunt_but_a_reset_makes_it_forget_the_train(plant):
    bosco = plant.stations["bosco"]
    send_from_bosco(plant)
    while bosco.inputs[f"{COUNTER}.clear"]:
        run(plant, 1)
    bosco.track_of("bosco-cima_1").circuits.lose_shunt("bosco-cima_1", 5000)
    run(plant, 1)
    assert not bosco.inputs[f"{COUNTER}.clear"]
    bosco.set_outputs({f"{COUNTER}.reset": True})
    assert bosco.inputs[f"{COUNTER}.clear"]
    run(plant, 600)
    assert not bosco.inputs[f"{COUNTER}.clear"]
    assert plant.stations["cima"].describe()["faults"] == [{"kind": "line", "name": "West"}]
    plant.stations["cima"].repair_all()
    assert bosco.inputs[f"{COUNTER}.clear"]


def test_a_name_is_one_train_on_the_whole_line_and_none_comes_from_a_joined_end(plant):
    send_from_bosco(plant)
    with pytest.raises(Impossible, match="already"):
        plant.stations["dosso"].send_train("T", "East")
    with pytest.raises(Impossible, match="neighbouring station"):
        plant.stations["dosso"].send_train("U", "West")
