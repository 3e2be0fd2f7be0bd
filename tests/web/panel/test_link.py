"""The panel never shows old state as live, and shows nothing to a stranger."""

import json

from playwright.sync_api import expect

from support import STATIONS, run_cli
from web.panel.desk import demo, rack_runtime

BORGO = STATIONS / "borgo-alto.yaml"

# Stands in for the event stream alone, to send what no healthy runtime does.
HAND_FED_STREAM = """
const realFetch = window.fetch;
window.fetch = (url, options) => !String(url).endsWith("events") ? realFetch(url, options) :
  Promise.resolve(new Response(new ReadableStream({ start(stream) {
    window.feed = (text) => stream.enqueue(new TextEncoder().encode(text));
    window.streams = (window.streams ?? 0) + 1;
  } })));
"""


def is_grey(desk):
    return desk["#diagram"].evaluate("x => getComputedStyle(x).filter") == "grayscale(1)"


def test_a_silent_link_greys_the_picture_until_it_is_back(blank):
    with demo("--paused") as station:
        desk = blank.open(station.link)
        desk.type("set H1-E1")
        desk.sees("signal", "H1", "proceed")
        assert not is_grey(desk)
        with station.frozen():
            desk.reads("#banner", "NO LINK since")
            assert is_grey(desk)
            desk["#command"].fill("inhibit LE1 on")
            desk["#command"].press("Enter")
            desk.reads("#answer", "Not sent")
        desk.wait_for_link()
        # The devices' watchdogs or the stale inputs dropped the signal meanwhile.
        desk.sees("signal", "H1", "stop")
        assert "inhibit LE1 on" not in station.commands_seen()
    desk.reads("#banner", "NO LINK since")
    assert is_grey(desk)
    assert desk.page.title().startswith("NO LINK")


def test_only_timely_heartbeats_keep_the_picture_live(blank, tmp_path):
    """On the page's own clock, which the test moves, so that a slow machine changes nothing."""
    page = blank.page
    page.clock.install(time=0)
    page.add_init_script(HAND_FED_STREAM)

    def feed(event, data):
        page.evaluate("text => feed(text)", f"event: {event}\ndata: {json.dumps(data)}\n\n")

    def beat(time_ms, halted=None):
        feed("heartbeat", {"time_ms": time_ms, "halted": halted, "timers": [], "devices": {}})

    with rack_runtime(BORGO, tmp_path) as station:
        page.clock.pause_at(10_000)
        page.goto(station.link)
        blank.reads("#station-name", "Borgo Alto")
        feed("state", station.call("state").json())
        blank.sees("signal", "H1", "stop")
        assert is_grey(blank), "a state with no heartbeat may be old"

        beat(0)
        blank.wait_for_link()
        page.clock.run_for(1000)
        assert not is_grey(blank)
        page.clock.run_for(900)
        assert is_grey(blank)

        beat(1900, halted="the channels disagree")
        blank.reads("#banner", "HALTED: the channels disagree")
        page.clock.run_for(1900)
        beat(2150)
        page.clock.run_for(10)
        assert is_grey(blank), "a heartbeat that was held up on the way proves nothing"


def test_on_a_rack_there_is_a_sign_in_and_no_instructor(blank, tmp_path):
    with rack_runtime(BORGO, tmp_path, role="viewer") as station:
        blank.page.goto(station.address)
        for token in ("wröng", station.token):
            assert blank[".element"].count() == 0
            blank["#sign-in input"].fill(token)
            blank.page.keyboard.press("Enter")
            if token != station.token:
                blank.reads("#sign-in", "unknown or revoked")
        blank.reads("#banner", "Start-up hold")
        blank.sees("section", "I", "unknown")
        expect(blank["#open-field, #open-tour"]).to_have_count(0)
        expect(blank["#drawer"]).to_be_hidden()

        expect(blank["#command"]).to_be_disabled()
        blank.click("signal", "H1")
        blank.reads("#why", "no route is set from signal H1")
        expect(blank[".destination, #commands"]).to_have_count(0)

        assert run_cli("user", "revoke", "desk1", "--data", tmp_path / "data").returncode == 0
        expect(blank["#sign-in"]).to_be_visible()
        assert is_grey(blank)
