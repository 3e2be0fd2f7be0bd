"""Cases that the shipped rig does not have: a neighbour's link, odd names, and an old alarm."""

from vialibera.opcua.picture import Bad, Picture

WIRES = {"block.East.heard": "to-b", "section.1.2.clear": "io"}


def picture_of(stale=(), alarms=()):
    devices = {
        name: {"up": name not in stale, "fault": None, "errors": 0} for name in ("to-b", "io")
    }
    state = {
        **{"station": "A", "run": 1, "scan": 9, "ready": True, "halted": None, "devices": devices},
        "elements": {"line": {"East": ["clear"]}, "section": {"1.2": ["clear"]}},
        "wires": dict.fromkeys(WIRES, True),
        "alarms": dict(enumerate(alarms)),
    }
    return Picture({"wires": {wire: {"device": on} for wire, on in WIRES.items()}}, state), state


def test_a_stale_link_makes_its_line_bad_and_nothing_else():
    readings = picture_of(stale=["to-b"])[0].whole()
    assert {path for path, reading in readings.items() if isinstance(reading, Bad)} == {
        ("block", "East", "heard"),
        ("line", "East", "State"),
    }


def test_a_stale_input_is_bad_before_any_heartbeat_says_so():
    picture, state = picture_of()
    assert picture.after("wires", {"wires": {"section.1.2.clear": None}}, state) == {
        ("section", "1.2", "clear"): Bad.STALE,
        ("section", "1.2", "State"): Bad.STALE,
    }


def test_an_alarm_of_no_element_shows_at_the_runtime_and_one_that_is_over_nowhere():
    alarm = {"acknowledged_by": None, "reason": {"rule": "SAF-3", "text": "full"}}
    full = alarm | {"kind": "station", "name": "journal", "active": True}
    over = alarm | {"kind": "section", "name": "1.2", "active": False}
    readings = picture_of(alarms=[full, over])[0].whole()
    assert [path for path in readings if path[-1] == "Alarm" and readings[path]] == [
        ("station", "runtime", "Alarm")
    ]
    summary = [readings["Alarms", key] for key in ("Active", "Unacknowledged", "List")]
    assert summary == [1, 2, ["SAF-3: full"]]
