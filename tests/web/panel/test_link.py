"""The panel never shows old state as live, and shows nothing to a stranger."""

import json

import pytest
from playwright.sync_api import expect

from support import STATIONS, run_cli
from web.panel.desk import rack_runtime, window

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

# What scrolls sideways, what makes the whole desk scroll, and controls too small for a finger.
MISFITS = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)].filter((x) => x.offsetWidth);
  return [
    ...all("body, #header, #desk, .pane, .body").filter((x) => x.scrollWidth > x.clientWidth),
    ...all("body, #desk").filter((x) => x.scrollHeight > x.clientHeight),
    ...all("button:not(.link), input").filter((x) => Math.min(x.offsetWidth, x.offsetHeight) < 44),
  ].map((x) => x.outerHTML.slice(0, 80));
}"""


def is_grey(desk):
    return desk["#diagram"].evaluate("x => getComputedStyle(x).filter") == "grayscale(1)"


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """No device answers. The last test revokes its one user."""
    folder = tmp_path_factory.mktemp("rack")
    with rack_runtime(BORGO, folder, role="viewer") as runtime:
        runtime.data = folder / "data"
        yield runtime


def test_only_timely_heartbeats_keep_the_picture_live(blank, station):
    """On the page's own clock, which the test moves, so that a slow machine changes nothing."""
    page = blank.page
    page.clock.install(time=0)
    page.add_init_script(HAND_FED_STREAM)

    def feed(event, data):
        page.evaluate("text => feed(text)", f"event: {event}\ndata: {json.dumps(data)}\n\n")

    def beat(time_ms, halted=None):
        feed("heartbeat", {"time_ms": time_ms, "halted": halted, "timers": [], "devices": {}})

    page.clock.pause_at(10_000)
    page.goto(station.link)
    blank.reads("#station-name", "Borgo Alto")
    feed("state", station.call("state").json())
    blank.sees("signal", "H1", "stop")
    assert is_grey(blank), "a state with no heartbeat may be old"

    beat(0)
    blank.wait_for_link()
    blank.reads("#chip-runtime", "starting")
    page.clock.run_for(1000)
    assert not is_grey(blank)
    page.clock.run_for(900)
    assert is_grey(blank)

    beat(1900, halted="the channels disagree")
    blank.reads("#banner", "HALTED: the channels disagree")
    blank.reads("#chip-runtime", "halted")
    page.clock.run_for(1900)
    beat(2150)
    page.clock.run_for(10)
    assert is_grey(blank), "a heartbeat that was held up on the way proves nothing"


def test_on_a_tablet_with_every_device_down_nothing_is_cut_off_or_too_small(browser, station):
    with window(browser, 768, 1024, has_touch=True, locale="it") as desk:
        # Whatever the test asks of the page counts as a touch, so it first lets the page begin.
        with desk.page.expect_request("**/events"):
            desk.page.goto(station.link)
        desk.reads("#chip-runtime", "dispositivi tutti assenti")
        desk.reads("#banner", "Nessun dispositivo risponde")
        desk.reads("#sound", "clic per attivare")
        desk["#sound"].tap()
        desk.reads("#sound", "inclusa")
        desk.reads("#alarm-count", "Tacita")
        for width, height, alarms_px in [(768, 1024, 170), (1024, 768, 200), (1366, 768, 200)]:
            desk.page.set_viewport_size({"width": width, "height": height})
            desk["#tab-restrictions"].tap()
            desk["#chip-runtime"].tap()
            expect(desk["#devices tr"].last).to_be_in_viewport(ratio=0.99)
            assert desk["#alarms .body"].bounding_box()["height"] >= alarms_px
            assert desk.page.evaluate(MISFITS) == []
        desk["#devices .link"].tap()
        desk.reads("#devices", "signal.H4.proceed")
        assert desk["#devices"].bounding_box()["width"] == 1366


def test_on_a_rack_there_is_a_sign_in_and_no_instructor(blank, station):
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

    assert run_cli("user", "revoke", "desk1", "--data", station.data).returncode == 0
    expect(blank["#sign-in"]).to_be_visible()
    assert is_grey(blank)
    blank.reads("#banner", "NO LINK since")
    assert blank.page.title().startswith("NO LINK")
