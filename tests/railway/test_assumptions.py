"""What `check` says of the proof's assumptions, and the times that follow from the layout."""

import pytest

from support import STATIONS
from support.layouts import BORGO, LOOP, edited, line_of, station
from vialibera.railway import load_station, parse_station
from vialibera.railway.binding import bind


def borgo(overrides):
    return parse_station(BORGO, overrides=overrides)


def causes(problems):
    return [problem.cause for problem in problems]


@pytest.mark.parametrize(
    ("timer", "rule", "least_s"),
    [
        ("approach", "RTE-8", 61),
        ("release", "RTE-9", 61),
        ("startup", "SAF-3", 113),
        ("exit_zone", "RTE-7", 93),
    ],
)
def test_a_timer_must_outlast_the_train(timer, rule, least_s):
    assert borgo({f"timers.{timer}": f"{least_s}s"}).warnings == ()
    short = borgo({f"timers.{timer}": f"{least_s - 1}s"})
    (warning,) = short.warnings
    assert warning.cause.startswith(f"{rule}: timers.{timer} ends before")
    assert f"make it {least_s}s or more" in warning.fix
    assert short.shortfalls == short.warnings


def test_the_least_time_follows_the_approach_distance_and_the_clear_delay():
    assert borgo({"timers.approach": "45s", "approach_distance": "600"}).warnings == ()
    (warning,) = borgo({"timers.approach": "61s", "timers.clear": "5s"}).warnings
    assert "make it 64s" in warning.fix


def test_a_line_that_begins_too_near_a_signal():
    text = edited(BORGO, ("[LW1, w1], length: 1200", "[LW1, w1], length: 1199"))
    loaded = parse_station(text)
    (warning,) = loaded.warnings
    assert warning.cause.startswith("RTE-8: line LW1 begins 1199 m behind signal H1")
    assert warning.line == line_of(text, "  H1:")
    assert parse_station(text, overrides={"approach_distance": "1199"}).warnings == ()


@pytest.mark.parametrize(
    "end", ["{kind: line, direction: out}", "{kind: siding}", "{kind: buffer}"]
)
def test_no_train_comes_at_speed_from_any_other_end(end):
    assert any("RTE-8" in cause for cause in causes(station(LOOP).warnings))
    assert not any("RTE-8" in c for c in causes(station(LOOP, **{"ends.LW": end}).warnings))


def test_another_warning_is_no_shortfall():
    loaded = borgo({"gateway": "true"})
    assert loaded.warnings
    assert loaded.shortfalls == ()


def test_a_flank_that_no_point_guards_is_noted():
    loaded = parse_station(BORGO)
    notes = {note.line: note.cause for note in loaded.notes}
    assert "roll from signal W1 off 1a: no claim" in notes[line_of(BORGO, "  1a:")]
    assert "roll from end Yard, end BE off 4b" in notes[line_of(BORGO, "  4b:")]
    assert loaded.warnings == ()
    # In a plain loop each point guards the other.
    assert [cause for cause in causes(station(LOOP).notes) if "TAB-5" in cause] == []


@pytest.mark.parametrize(
    ("key", "what"), [("flank", "vehicles that roll"), ("exit_zones", "overruns")]
)
def test_protection_that_is_off_is_noted(key, what):
    note = f"protection.{key} is off: no claim covers {what}"
    assert note in causes(borgo({f"protection.{key}": "false"}).notes)
    assert note not in causes(borgo({}).notes)


def test_track_that_a_line_reaches_past_no_signal_is_noted():
    text = edited(LOOP, ("signals:", "signals:\n  E: {at: e1, into: Q}"))
    note = "a train from line LE passes no signal before the path or exit zone of H-E"
    assert note in "".join(causes(station(text, **{"ends.LE.direction": "in"}).notes))
    # The route asks for a two-way line, and nothing comes from an outbound one.
    assert station(text).routes["H-E"].lines == ("LE",)
    for direction in ("both", "out"):
        notes = station(text, **{"ends.LE.direction": direction}).notes
        assert "passes no signal" not in "".join(causes(notes))


@pytest.mark.parametrize(
    ("overrides", "times_s"),
    [
        ({}, (93, 81)),
        ({"tracks.I.length": "1000"}, (135, 81)),
        ({"tracks.I.length": "376"}, (61, 81)),
        ({"tracks.I.length": "100"}, (60, 81)),
        ({"tracks.I.length": "1000", "timers.exit_zone": "20s"}, (20, 20)),
    ],
)
def test_rte_7_each_route_has_its_own_exit_zone_time(overrides, times_s):
    model = bind(borgo(overrides))
    timers = (model.rows["route"][name].timers_ms or model.timers_ms for name in ("H1-E1", "H1-E2"))
    assert tuple(each["exit_zone"] / 1000 for each in timers) == times_s


def test_the_start_up_hold_outlasts_the_longest_route_at_30_kmh():
    file, longer = STATIONS / "borgo-alto.yaml", {"tracks.I.length": "1700"}
    assert load_station(file).spec.timers.startup_ms == 180_000
    # From H3: 80 m, a point and the track are 1,840 m, which take 221 s.
    assert load_station(file, longer).spec.timers.startup_ms == 236_000
    stated = load_station(file, longer | {"timers.startup": "3min"})
    assert stated.spec.timers.startup_ms == 180_000
    assert [problem.fix for problem in stated.shortfalls] == [
        "make it 236s or more, or leave it out"
    ]
