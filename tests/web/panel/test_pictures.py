"""What Chromium really draws, with its own fonts."""

from itertools import combinations

import pytest
from playwright.sync_api import expect

from support import STATIONS, need_shared
from support.topologies import station_data
from vialibera.formats.station_text import station_text
from web.panel.desk import demo, rack_runtime

GRETZ = "stations/gretz/gretz.yaml"

# The outline of every name and symbol, and the track under each, in the diagram's own units.
MEASURE = """() => {
  const toDiagram = document.getElementById("diagram").getScreenCTM().inverse();
  const rails = [...document.querySelectorAll("#diagram .rail")].map((x) => [x, x.getBBox()]);
  const symbols = "#diagram :is(.name, .lamp, .low, .limit, .housing, .key)";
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


def assert_nothing_overlaps(desk):
    boxes = desk.page.evaluate(MEASURE)
    assert len(boxes) >= desk[".element"].count() > 10
    assert [name for name, *_, is_on_track in boxes if is_on_track] == []
    for (one, *a), (other, *b) in combinations(boxes, 2):
        shared = min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])
        assert one == other or min(shared) < 1, (one, other)


@pytest.mark.parametrize("file", sorted(STATIONS.glob("*.yaml")), ids=lambda file: file.stem)
def test_a_shipped_station_fits_and_nothing_overlaps(blank, file, tmp_path):
    # With no devices every key is unknown, so every plate is full.
    with rack_runtime(file, tmp_path) as station:
        desk = blank.open(station.link)
        assert_nothing_overlaps(desk)
        expect(desk["#overview"]).to_be_hidden()
        desk.page.set_viewport_size({"width": 1920, "height": 1080})
        desk.page.wait_for_function("() => diagram.getScreenCTM().a * 13 >= 11")
        gateway = station.call("station").json()["screen_names"]["DCO"]
        desk.reads("#who", gateway)


def test_gretz_opens_readable_and_is_crossed_by_pan_zoom_and_find(blank, tmp_path):
    with rack_runtime(need_shared(GRETZ), tmp_path) as station:
        desk = blank.open(station.link)
        assert_nothing_overlaps(desk)
        assert desk[".name"].first.bounding_box()["height"] > 10
        expect(desk["#overview"]).to_be_visible()
        far = desk.element("signal", "S471")
        expect(far).not_to_be_in_viewport()
        desk["#find"].fill("s471")
        desk.page.keyboard.press("Enter")
        expect(far).to_be_in_viewport()
        desk.reads("#inspector h2", "signal S471")


def test_names_that_hold_markup_stay_text(blank, tmp_path):
    title = "<script>document.title='x'</script>"
    signal, track, point = "<img/src=x>", "</text><b>&lt", "__proto__"
    text = f"""t A LW a; p {point} a b c; t {track} b d; t II c e; p 2 f d e; t B f g; t C g LE
        s {signal} a {point}; s constructor g C"""
    data = station_data(text, title) | {"timers": {"release": "10min"}}
    (tmp_path / "markup.yaml").write_text(station_text(data))
    with demo("--paused", "--station", tmp_path / "markup.yaml") as station:
        desk = blank.open(station.link)
        expect(desk["#station-name"]).to_have_text(title)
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
