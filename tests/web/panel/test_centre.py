"""A DCO's work at the centre of two real stations. The tests follow one another on one line."""

import re
from contextlib import suppress

import httpx
import pytest
from playwright.sync_api import expect

from support import free_port, wait_until
from vialibera import shipped
from vialibera.web.users import add_user
from web.panel.desk import PATIENCE_S, Runtime, demo, started, window

TITLE = "<b>Cima"
TRACK = "{from: %s.East, to: %s.West, block: automatic, sections: [1350, 1350]}"
TIMETABLE = """train,station,arrival,departure,track
601,cima,06:01,06:02,I
601,dosso,06:06,06:07,I
602,dosso,06:13,06:14,II
602,cima,06:18,06:19,II
"""


def write_line(folder, names):
    for name in ("cima", "dosso"):
        text = shipped.LINE.with_name(f"{name}.yaml").read_text(encoding="utf-8")
        (folder / f"{name}.yaml").write_text(text.replace("Cima", f'"{TITLE}"'), encoding="utf-8")
    stations = (f"{name}: {('cima', 'dosso')[n % 2]}.yaml" for n, name in enumerate(names))
    tracks = (f"t{n}: {TRACK % (names[n], names[n + 1])}" for n in range(len(names) - 1))
    tables = f"stations: {{{', '.join(stations)}}}\ntracks: {{{', '.join(tracks)}}}"
    (folder / "line.yaml").write_text(f"format: 1\nname: <i>Valley\n{tables}")
    return folder / "line.yaml"


@pytest.fixture(scope="module")
def centre(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    (folder / "timetable.csv").write_text(TIMETABLE)
    with demo("--line", write_line(folder, ["cima", "dosso"]), "--paused") as runtime:
        yield runtime


@pytest.fixture(scope="module")
def shared(browser, centre):
    with window(browser, 1366, 768, reduced_motion="reduce") as desk:
        yield desk.open(centre.link)


@pytest.fixture
def desk(shared):
    yield shared
    shared.tidy()


def station(centre, name):
    process = next(child for child in centre.process.children() if name in child.cmdline())
    return Runtime(process, f"{centre.address}/stations/{name}", centre.token)


def part(desk, kind, name, at=None):
    where = f"[data-station='{at}']" if at else ""
    return desk[f"#line [data-kind='{kind}'][data-name='{name}']{where}"]


def pick(desk, *element):
    """A level line has no height, so the pointer goes to its middle by itself."""
    box = part(desk, *element).bounding_box()
    desk.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def press(desk, label, where="#inspector"):
    desk[where].get_by_role("button", name=re.compile(f"^{label}")).click()


def has(locator, word):
    expect(locator).to_have_attribute("data-words", re.compile(rf"\b{word}\b"))


# First, while the line of the other tests is not yet running.
def test_thirty_stations_fold_onto_one_small_screen_and_a_viewer_only_looks(blank, tmp_path):
    names = [f"s{n}" for n in range(30)]
    (tmp_path / "token").write_text(token := add_user(tmp_path / "data", "guest", "viewer"))
    ports = set()
    while len(ports) < len(names):
        ports.add(free_port())
    nowhere = (
        f"{name}: {{url: 'http://127.0.0.1:{port}', token_file: token}}"
        for name, port in zip(names, ports, strict=True)
    )
    (tmp_path / "addresses.yaml").write_text(f"format: 1\nstations: {{{', '.join(nowhere)}}}")
    files, listen = (write_line(tmp_path, names), tmp_path / "addresses.yaml"), free_port()
    options = "--data", tmp_path / "data", "--listen", listen
    with started("centre", *files, *options) as (process, printed):
        centre = Runtime(process, f"http://127.0.0.1:{listen}", token)

        def answers():
            assert process.poll() is None, printed()
            with suppress(httpx.TransportError):
                return centre.call("state").status_code == 200

        wait_until(answers, "the centre", 2 * PATIENCE_S, 0.1)
        blank.page.set_viewport_size({"width": 1366, "height": 768})
        desk = blank.open(centre.link)
        desk.reads("#reach", "30 out of reach")
        desk["#view-line"].click()
        expect(desk["[data-cell='s29'] .ground"]).to_be_in_viewport(ratio=0.99)
        expect(desk["[data-cell='s0'] .ground"]).to_be_in_viewport(ratio=0.99)
        assert desk["#line"].evaluate("line => line.getScreenCTM().a") * 14.5 >= 11
        part(desk, "station", "s7").click()
        expect(desk["#inspector .actions button"]).to_have_text(
            ["Open the panel", "In a new window"]
        )
        expect(desk["#command"]).to_be_disabled()


def test_a_timetabled_train_has_its_number_direction_and_graph(desk, centre):
    train = part(desk, "train", "601")
    expect(train).to_have_attribute("data-facing", "1")
    run = desk["#plot .run.running[data-number='601']"]
    expect(run.locator(".planned")).to_have_attribute("d", re.compile(r"^M[^L]+(L[^L]+){3}$"))
    expect(run.locator("circle")).to_have_count(1)
    for element in [("station", "cima"), ("section", "II", "cima"), ("block_section", "t0_1")]:
        pick(desk, *element)
        expect(part(desk, *element)).to_have_class(re.compile("selected"))
    train.click()
    desk.reads("#inspector", "train 601")
    desk.reads("#inspector table", TITLE)
    assert centre.call("log").json()["log"] == [], "looking has commanded"
    sources = desk.page.evaluate("performance.getEntriesByType('resource').map(x => x.name)")
    assert all(source.startswith(centre.address) for source in sources)


def test_a_number_is_entered_corrected_moved_and_removed(desk, centre):
    for section in ("I", "II"):
        station(centre, "dosso").step(f"field occupy {section}")
        has(part(desk, "section", section, "dosso"), "occupied")
    for provisional in centre.call("state").json()["trains"].keys() - {"601"}:
        centre.command(f"remove {provisional}")
    expect(desk["#trains tbody tr"]).to_have_count(1)
    pick(desk, "section", "II", "dosso")
    press(desk, "Enter a number")
    desk["#number input"].fill("77")
    press(desk, "Send", "#number")
    desk.reads("#trains [data-key='77']", "Dosso II")

    part(desk, "train", "77").click()
    press(desk, "Correct")
    desk["#number input"].fill("78")
    press(desk, "Send", "#number")
    desk.reads("#inspector h2", "train 78")
    press(desk, "Move")
    desk["#number [name=section]"].select_option("I")
    press(desk, "Send", "#number")
    desk.reads("#answer", "Accepted" + "move 78 dosso I")
    assert centre.call("state").json()["trains"]["78"]["places"][-1]["name"] == "I"

    press(desk, "Remove")
    press(desk, "Confirm", "#confirm")
    expect(part(desk, "train", "78")).to_have_count(0)
    desk["#command"].fill("enter 5 dosso t")
    desk.reads("#completions", "t0_2")
    for section in ("I", "II"):
        station(centre, "dosso").step(f"field vacate {section}")


def test_taking_over_and_automatic_route_setting(desk, centre):
    for element, mark in [(("train", "601"), "M"), (("station", "dosso"), "by hand")]:
        part(desk, *element).click()
        press(desk, "Take over")
        expect(part(desk, *element).locator("text", has_text=mark)).to_have_count(1)
    desk["#plot .run.planned[data-number='602'] text"].click()
    press(desk, "Take over")
    desk.reads("#inspector .words", "by hand")
    desk.reads("#automatic", "OFF")
    desk["#automatic"].click()
    desk.choose("Switch on")
    desk.reads("#automatic", "ON, 2 by hand")

    part(desk, "train", "601").click(button="right")
    desk.choose("Hand back")
    desk.reads("#log", "set HW-E1 for train 601")
    locked = part(desk, "section", "I", "cima").locator(".rail.locked")
    expect(locked).to_have_css("stroke", "rgb(255, 255, 255)")
    desk["#language"].click()
    desk.reads("#automatic", "INCLUSO, 1 in manuale")
    centre.command("automatic off")


def test_a_station_opens_with_its_block_and_leads_back(desk, centre):
    cima, dosso = station(centre, "cima"), station(centre, "dosso")
    desk.page.get_by_role("link", name=f"Open the panel of {TITLE}").click()
    desk.reads("#station-name", TITLE)
    desk.reads("#diagram .number", "601")
    cima.step("field occupy t0_2")
    expect(desk.element("line", "East").locator(".block.occupied")).to_have_count(1)
    desk.click("line", "East")
    has(desk["#block [data-name='t0_2_to_dosso']"], "stop")
    has(desk["#block [data-name='t0_1_to_cima']"], "dark")
    desk.reads("#wires", "block.East.heard_quiet")
    cima.step("field vacate t0_2")

    desk.menu("line", "East")
    desk.reads("#menu .refused:has-text('Reset the block')", "line East has no axle counter")
    desk.page.keyboard.press("Escape")
    desk.menu("line", "East", "Reset the block")
    desk["#reference input"].fill("M1")
    press(desk, "Send", "#reference")
    desk.reads("#confirm", "The track must be known to be clear")
    press(desk, "Confirm", "#confirm")
    desk.reads("#answer", "line East has no axle counter")
    desk.menu("line", "East", "Take the track out of service")
    desk["#reference input"].fill("M2")
    press(desk, "Send", "#reference")
    desk.reads("#restrictions", "out of service")

    desk["#to-line"].click()
    track = desk["[data-track='t0']"]
    desk.reads("#log", "bar line East on M2")
    expect(desk["#log"]).not_to_contain_text("{")
    expect(track.locator(".barred")).to_have_count(2)
    expect(track).to_have_attribute("data-towards", "dosso")
    cima.command("bar line East off")
    wait_until(lambda: "out_of_service" not in dosso.words("line", "West"), "the track's return")
    dosso.command("set W1-West")
    expect(track).to_have_attribute("data-towards", "cima")
    has(track.locator("[data-signal='t0_1_to_cima']"), "proceed")


def test_what_is_out_of_reach_is_never_shown_as_live(desk, centre):
    cell = desk["[data-cell='cima']"]
    has(part(desk, "section", "II", "cima"), "clear")
    with station(centre, "cima").frozen():
        expect(cell).to_contain_text("OUT OF REACH")
        desk.reads("#reach", "1 out of reach")
        assert cell.locator(".rail:not(.unknown), .head:not(.unknown)").count() == 0
        expect(part(desk, "train", "601").locator(".unseen")).to_have_count(1)
        expect(cell.locator(".unlinked")).to_have_count(1)
        expect(desk["#alarms [data-key$='out_of_reach'] .text"]).to_have_text(
            re.compile(f"^CTR-1 {TITLE} is out of reach")
        )
        desk.reads("#alarms", "Dosso SAF-1 device t0 is stale")
        desk.reads("#alarm-count", "Silence")
        assert desk["#desk b b, #line b, #header i"].count() == 0
    has(part(desk, "section", "II", "cima"), "clear")
    press(desk, "Acknowledge all", "#alarms")
    desk.reads("#answer", "Accepted")

    with centre.frozen():
        desk.reads("#banner", "NO LINK")
        expect(desk["#rows"]).to_have_css("filter", "grayscale(1)")
        desk["#command"].fill("automatic on")
        desk["#command"].press("Enter")
        desk.reads("#answer", "Not sent")
    desk.wait_for_link()
