import re

import pytest
from playwright.sync_api import expect

from support import wait_until
from web.panel.desk import demo

STEPS = {"none": 4, "provisional": 5, "definitive": 5}


@pytest.fixture(scope="module")
def station():
    with demo(solo=False) as running:
        yield running


def test_a_trainee_takes_over_and_is_briefed_and_debriefed(blank, station):
    desk = blank.open(station.link)
    desk.reads("#automatic", "Take over")
    expect(desk["#diagram .train"].first).to_be_visible()
    expect(desk["#open-field, #open-tour"]).to_have_count(0)
    desk["#automatic"].click()
    desk.reads("#automatic", "Hand back")

    station.instructor.step("exercise start failed-point")
    desk.reads("#briefing", "Train 501 should have left by minute 5:00")
    desk["#briefing"].get_by_role("button", name="Begin").click()
    expect(desk["#exercise-clock"]).to_have_text(re.compile(r"(?!0:00)\d:\d\d / 12:00"))
    expect(desk["body"]).not_to_contain_text("A failed point")
    desk.type("cancel H1-E1")
    wait_until(lambda: "cancel H1-E1 refused" in station.printed())
    for device in ("io1", "plc1"):
        station.instructor.step(f"field fail link {device}")
    chips = {"#chip-keys": "12 unknown", "#chip-runtime": "all devices down"}
    for chip in chips.items():
        desk.reads(*chip)
    desk.page.set_viewport_size({"width": 1366, "height": 768})
    for command in ("set H2-E2", "steady H2-E2", "set E2-LE2", "steady E2-LE2"):
        station.command(command)
    expect(desk["#pending .more"]).to_have_text([re.compile(r"^\+\d+$")] * 2)
    for part in (*desk["#pending li"].all(), desk["#alarms"]):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert desk["#alarms"].bounding_box()["height"] > 260
    desk.page.goto(desk.page.url.partition("#")[0] + "?history")
    desk.reads("#playback", "PLAYBACK")
    for chip in chips.items():
        desk.reads(*chip)
    station.instructor.step("field repair all")
    desk.reads("#exercise-clock", "12:00")
    station.instructor.step("exercise end")
    desk.reads("#debriefing", "Goals met: 2 of 5")
    desk.reads("#debriefing", "dco: cancel H1-E1RTE-8")
    desk["#debriefing"].get_by_role("button", name="Close").click()
    desk["#to-live"].click()
    expect(desk["#playback"]).to_have_count(0)
    desk.reads("#exercise", "The exercise is over")
    expect(desk["#debriefing"]).to_have_count(0)

    def with_messages(route):
        body, times = route.fetch().json(), {"Old": 10, "First": 59, "Second": 60}
        messages = [{"at_s": at_s, "text": {"en": text}} for text, at_s in times.items()]
        body["demo"]["exercise"] |= {"phase": "running", "elapsed_s": 61, "messages": messages}
        route.fulfill(json=body)

    desk.page.route("**/api/v1/training", with_messages)
    expect(desk["#exercise p"]).to_have_text(["0:59 First", "1:00 Second"])
    desk.page.unroute_all(behavior="wait")


def test_a_restart_asks_first(blank, station):
    desk = blank.open(station.instructor.link)
    expect(desk["#command"]).to_be_disabled()
    station.instructor.step("demo resume")
    desk.reads("#automatic", "On")
    desk["#open-field"].click()
    circuits = desk.page.get_by_role("combobox", name="Restart with circuit")
    circuits.select_option("none")
    desk["#destroy"].get_by_role("button", name="Cancel").click()
    expect(circuits).to_have_value("definitive")
    assert station.instructor.call("instructor").json()["demo"]["circuit"] == "definitive"


def test_the_tour_tells_the_story_under_each_circuit(blank, station):
    desk = blank.open(station.instructor.link)
    desk["#open-tour"].click()
    desk.reads(".tour nav", "provisional")
    go_on = desk["#tour-next"]
    seen = {}
    for circuit, steps in STEPS.items():
        go_on.click()
        if circuit == "none":
            desk["#destroy"].get_by_role("button", name="Restart").click()
        expect(go_on).to_have_text("Do it")
        assert station.call("station").json()["v422"]["circuit"] == circuit
        for step in range(1, steps + 1):
            go_on.click()
            expect(desk[".tour .outcome"]).to_have_count(step)
            seen[circuit, step] = station.words("signal", "H1")[0]
            if (circuit, step) == ("none", 1):
                desk.reads("#answer", "V422-1")
            if (circuit, step) == ("provisional", 4):
                desk.reads("#wanted-keys", "Ask back these keys (V422): 3a")
                desk.reads("#why", "V422-3 key 3a must be back in its unit")

    cleared = [moment for moment, word in seen.items() if word == "proceed"]
    assert cleared == [
        ("none", 4),
        *(("provisional", step) for step in (2, 5)),
        *(("definitive", step) for step in (2, 4, 5)),
    ]
    expect(go_on).to_have_text("End the tour")
    go_on.click()
    expect(desk["#drawer"]).to_be_hidden()
    assert not station.instructor.call("instructor").json()["demo"]["paused"]
