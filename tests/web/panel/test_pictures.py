"""What Chromium really draws, with its own fonts."""

import re
from itertools import combinations

import pytest
from playwright.sync_api import expect

from support import STATIONS, need_shared
from support.topologies import station_data
from vialibera.drawing.diagram import lay_out
from vialibera.formats.station_text import station_text
from vialibera.railway import load_station
from web.panel.desk import demo, rack_runtime, window

GRETZ = "stations/gretz/gretz.yaml"

# The outline of every name and symbol, and the track under each, in the diagram's own units.
MEASURE = """() => {
  const toDiagram = document.getElementById("diagram").getScreenCTM().inverse();
  const rails = [...document.querySelectorAll("#diagram .rail")].map((x) => [x, x.getBBox()]);
  const symbols = "#diagram :is(.name, .lamp, .head, .low, .limit, .housing, .key)";
  return [...document.querySelectorAll(symbols)].map((node) => {
    const { left, top, right, bottom } = node.getBoundingClientRect();
    const [from, to] = [[left, top], [right, bottom]].map(
      (at) => new DOMPoint(...at).matrixTransform(toDiagram));
    const edge = [];
    for (let x = from.x; x <= to.x; x += 2) edge.push({ x, y: from.y + 2 }, { x, y: to.y - 2 });
    const isOnTrack = rails.some(([rail, box]) =>
      box.x < to.x && from.x < box.x + box.width && edge.some((at) => rail.isPointInStroke(at)));
    return [node.closest(".element").dataset.name, from.x, from.y, to.x, to.y, isOnTrack];
  });
}"""


# Another station's diagram, with every key unknown, so that every plate is full. It is measured
# in the same task, before the running station can say anything.
SHOW_AND_MEASURE = """async (plan) => {
  const { store, changed } = await import("./static/core/store.js");
  const all = (words) => new Map(plan.plates.map(({ name }) => [name, words]));
  store.elements = new Map([["key", all(["unknown"])], ["signal", all(["stop"])]]);
  store.diagram = plan;
  changed("elements");
  for (let round = 0; round < 5; round++) await null;
  return {
    boxes: (MEASURE)(),
    keys: diagram.querySelectorAll(".key").length,
    names_px: diagram.getScreenCTM().a * 13,
    is_whole: !overview.checkVisibility(),
  };
}""".replace("MEASURE", MEASURE)
SIZE_OF_NAMES = "() => diagram.getScreenCTM().a * 13"


@pytest.fixture(scope="module")
def station():
    with demo("--paused", "--station", "tre-querce") as runtime:
        yield runtime


@pytest.fixture(scope="module")
def tablet(browser, station):
    """Upright, and all given to the diagram: Tre Querce then lies in two rows."""
    with window(browser, 768, 1024, has_touch=True) as desk:
        desk.open(station.link)["#whole-screen"].tap()
        expect(desk["#panes"]).to_be_hidden()
        expect(desk["#diagram .fold"]).to_have_count(1)
        yield desk


def assert_nothing_overlaps(boxes, elements):
    assert len(boxes) >= elements > 10
    assert [name for name, *_, is_on_track in boxes if is_on_track] == []
    for (one, *a), (other, *b) in combinations(boxes, 2):
        shared = min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])
        assert one == other or min(shared) < 1, (one, other)


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def plate(desk, kind, name):
    return middle(desk.element(kind, name).locator(".plate"))


def test_each_shipped_station_fits_and_nothing_overlaps(blank, station):
    desk = blank.open(station.link)
    plans = [lay_out(load_station(file)).to_json() for file in STATIONS.glob("*.yaml")]
    # In the smaller window the large stations have less detail, and larger names.
    for width, height, least_px in ((1440, 900, 6), (1920, 1080, 11)):
        desk.page.set_viewport_size({"width": width, "height": height})
        for plan in plans:
            seen = desk.page.evaluate(SHOW_AND_MEASURE, plan)
            assert_nothing_overlaps(seen["boxes"], len(plan["plates"]))
            assert seen["keys"] > 0
            assert seen["is_whole"]
            assert seen["names_px"] >= least_px, plan["name"]


def test_a_finger_need_not_hit_and_is_asked_where_it_is_in_doubt(tablet, station):
    before, touch = station.commands_seen(), tablet.page.touchscreen
    assert tablet.page.evaluate(SIZE_OF_NAMES) < 9
    x, y = plate(tablet, "signal", "H1")
    touch.tap(x, y - 22)
    tablet.reads("#prompt", "Route from H1")
    touch.tap(*plate(tablet, "signal", "J1"))
    tablet.reads("#set-route", "Set H1-J1")
    for control in tablet["#picture button:visible"].all():
        assert min(control.bounding_box()[side] for side in ("width", "height")) >= 44

    tablet.page.keyboard.press("Escape")
    point, signal = (
        tablet.element(*x).locator(".plate").bounding_box()
        for x in (("point", "3a"), ("signal", "W1"))
    )
    # In the gap between the two.
    touch.tap(
        (point["x"] + point["width"] + signal["x"]) / 2,
        (point["y"] + point["height"] + signal["y"]) / 2,
    )
    tablet.reads("#menu", "Which one?")
    tablet.choose("signal W1")
    tablet.reads("#prompt", "Route from W1")
    assert station.commands_seen() == before


def test_a_route_and_its_train_carry_across_a_fold(tablet, station):
    tablet.page.keyboard.press("Escape")
    (x, top), (far, bottom) = plate(tablet, "signal", "J1"), plate(tablet, "signal", "E1")
    assert far < x
    assert bottom > top + 100
    tablet.page.touchscreen.tap(x, top)
    tablet["#destinations"].get_by_role("button", name="E1", exact=True).tap()
    tablet["#set-route"].tap()
    tablet.sees("signal", "J1", "proceed")

    rail = tablet.element("section", "I").locator(".rail.locked")
    expect(rail).to_have_css("stroke", "rgb(255, 255, 255)")
    ends = re.findall(r"L([\d.]+) ([\d.]+)M([\d.]+) ([\d.]+)", rail.get_attribute("d"))
    [(*cut, resumes_x, resumes_y)] = ends
    flag = tablet[f"[data-twin='{resumes_x},{resumes_y}']"]
    expect(flag).to_have_attribute("transform", f"translate({','.join(cut)})")
    expect(tablet[f"[data-twin='{','.join(cut)}']"]).to_have_text(flag.text_content())
    arrow = tablet.element("section", "I").locator("g:has(> .route-arrow)")
    expect(arrow).to_have_attribute("transform", re.compile(r"rotate\(0\)"))
    station.command("cancel J1-E1")

    for train, signal, facing in (("1", "H2", "1"), ("2", "H3", "-1")):
        station.step(f"field train {train} at {signal} length 20")
        tag = tablet["#diagram .train"].filter(has_text=train)
        expect(tag).to_have_attribute("data-facing", facing)
        assert (middle(tag.locator(".nose"))[0] - middle(tag.locator("rect"))[0]) * int(facing) > 0
        assert middle(tag)[1] == pytest.approx(plate(tablet, "signal", signal)[1], abs=15)
        station.step(f"field train {train} remove")


def test_a_light_that_waits_says_why_and_can_be_withdrawn(tablet, station):
    row, signal = tablet["#pending li"], tablet.element("signal", "H5")
    route = next(x for x in station.call("station").json()["routes"] if x.startswith("H5-"))

    def withdraw(label):
        expect(signal.locator(".pending")).to_be_visible()
        expect(row).to_be_in_viewport()
        row.get_by_role("button", name="Withdraw").tap()
        offered = tablet["#menu code"].all_inner_texts()
        tablet.choose(label)
        expect(tablet["#pending li, .pending"]).to_have_count(0)
        return offered

    for command in ("hold H5 on", f"set {route}", f"steady {route}"):
        station.command(command)
    tablet.reads("#pending", "H5The steady light is waiting")
    tablet.reads("#pending", "AUX-2 signal H5 is held at stop")
    assert withdraw("Keep the route") == [f"cancel {route}", f"set {route}"]
    assert "locked" in station.words("route", route)

    for command in (f"order {route} M40", f"flashing {route}"):
        station.command(command)
    tablet.reads("#pending", "The flashing light is waiting")
    assert withdraw("Cancel the route") == [f"cancel {route}"]
    station.command("hold H5 off")


def test_gretz_opens_readable_and_fits_in_rows(blank, tmp_path):
    with rack_runtime(need_shared(GRETZ), tmp_path) as station:
        desk = blank.open(station.link)
        assert_nothing_overlaps(desk.page.evaluate(MEASURE), desk[".element"].count())
        assert desk.page.evaluate(SIZE_OF_NAMES) > 10
        expect(desk["#overview"]).to_be_visible()
        far = desk.element("signal", "S471")
        expect(far).not_to_be_in_viewport()
        desk["#find"].fill("s471")
        desk.page.keyboard.press("Enter")
        expect(far).to_be_in_viewport()
        desk.reads("#inspector h2", "signal S471")

        # Measuring the picture can hold the page up for long enough to lose its link.
        desk.wait_for_link()
        desk["#find"].fill("S120")
        desk.page.keyboard.press("Enter")
        expect(desk.element("signal", "S260")).not_to_be_in_viewport()
        desk["#destinations"].get_by_role("button", name="S260").click()
        for name in ("S120", "S260"):
            expect(desk.element("signal", name)).to_be_in_viewport()
        ends = desk["#destinations button"]
        expect(ends.last).not_to_be_in_viewport(ratio=0.99)
        desk.reads("#all-destinations", f"All {ends.count()}")
        desk["#all-destinations"].click()
        desk["#menu button"].last.click()
        expect(ends.last).to_have_attribute("aria-pressed", "true")

        desk["#whole-screen"].click()
        expect(desk["#diagram .fold"]).to_have_count(3)
        expect(far).to_be_in_viewport()
        expect(desk.element("signal", "S470").locator(".name")).to_be_visible()
        expect(desk.element("section", "T465").locator(".name")).to_be_hidden()


def test_names_that_hold_markup_stay_text(blank, tmp_path):
    title = "<script>document.title='x'</script>"
    signal, track, point = "<img/src=x>", "</text><b>&lt", "__proto__"
    text = f"""t A LW a; p {point} a b c; t {track} b d; t II c e; p 2 f d e; t B f g; t C g LE
        s {signal} a {point}; s constructor g C"""
    data = station_data(text, title) | {"timers": {"release": "10min"}, "v422": {"scheme": "V351"}}
    (tmp_path / "markup.yaml").write_text(station_text(data))
    with demo("--paused", "--station", tmp_path / "markup.yaml") as station:
        desk = blank.open(station.link)
        expect(desk["#station-name"]).to_have_text(title)
        # That scheme has its own name for the DCO.
        desk.reads("#who", "DPC")
        expect(desk.element("section", track).locator(".name")).to_have_text(track)

        # Two paths lead to the same signal, so the panel asks which.
        desk.set_route(signal, "constructor")
        expect(desk["#menu [role=menuitem]"]).to_have_count(2)
        desk.choose("Straight")
        desk.sees("signal", signal, "proceed")
        desk.type(f"set {signal}-constructor/2")
        desk.reads("#answer", f"is held by {signal}-constructor")

        station.step(f"field fail key {point}")
        desk.reads("#alarms", f"key {point} is not in its unit")
        desk.click("signal", signal)
        desk.reads("#wires", f"signal.{signal}.proceed")
        desk.menu("signal", signal, "Artificial release")
        desk.reads("#confirm", f"release {signal}-constructor")
        desk["#confirm"].get_by_role("button", name="Confirm").click()
        desk.reads("#work .timer", "release9:5")
        desk["#open-field"].click()
        desk.reads("#drawer", track)
        desk["#command"].fill("set <")
        desk.reads("#completions", signal)
        assert desk["img, body script, #diagram b"].count() == 0
