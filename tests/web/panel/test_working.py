"""A dispatcher's work on the demo. The tests share a page, and leave the station at rest."""

import re

import pytest
from playwright.sync_api import expect

from support import wait_until
from web.panel.desk import demo, window

# How many sounds are playing that are more than silence.
COUNT_SOUNDS = """() => {
  window.sounding = 0;
  for (const [name, step] of [["start", 1], ["stop", -1]]) {
    const real = AudioBufferSourceNode.prototype[name];
    AudioBufferSourceNode.prototype[name] = function () {
      if (this.buffer.getChannelData(0).some((sample) => sample > 0.1)) window.sounding += step;
      real.call(this);
    };
  }
}"""


@pytest.fixture(scope="module")
def station():
    with demo("--paused") as runtime:
        yield runtime


@pytest.fixture(scope="module")
def shared(browser, station):
    # Blinking would keep the browser drawing, and nothing here looks at it.
    with window(browser, 1366, 768, reduced_motion="reduce") as desk:
        yield desk.open(station.link)


@pytest.fixture
def desk(shared, station):
    yield shared
    shared.tidy()
    station.step("field repair all")
    for name, words in station.call("state").json()["elements"]["route"].items():
        if words[0] in ("registered", "locked"):
            station.command(f"cancel {name}")
            wait_until(lambda name=name: "idle" in station.words("route", name), f"{name} to go")


def view_box(desk):
    return [float(x) for x in desk["#diagram"].get_attribute("viewBox").split()]


def rail_width(desk, section):
    rail = desk.element("section", section).locator(".rail").first
    return rail.evaluate("rail => parseFloat(getComputedStyle(rail).strokeWidth)")


def test_the_link_signs_in_and_a_reload_keeps_the_user_the_language_and_the_mute(desk, station):
    assert station.token not in desk.page.url
    desk.reads("#station-name", "Borgo Alto")
    desk.reads("#chip-regime", "J")
    desk.reads("#devices", "plc1")
    desk["#language"].click()
    desk.reads("#sound", "inclusa")
    desk["#sound"].click()
    desk.page.reload()
    desk.sees("signal", "H1", "stop")
    desk.reads("#alarms h2", "Allarmi")
    expect(desk["html"]).to_have_attribute("lang", "it")
    desk.reads("#sound", "ESCLUSA")
    desk["#sound"].click()
    desk.reads("#sound", "inclusa")
    sources = desk.page.evaluate("performance.getEntriesByType('resource').map(x => x.name)")
    assert all(source.startswith(station.address) for source in sources)


def test_origin_then_destination_sets_a_route(desk, station):
    free = rail_width(desk, "I")
    desk.click("signal", "H1")
    offered = desk[".element.destination:not(.by-chain)"]
    expect(offered).to_have_count(3)
    expect(desk[".element.by-chain"]).to_have_count(2)
    assert {x.get_attribute("data-name") for x in offered.all()} == {"E1", "E2", "E3"}
    desk.click("signal", "E1")
    desk["#set-route"].click()
    desk.sees("signal", "H1", "proceed")
    assert "locked" in station.words("route", "H1-E1")
    # The same in shapes as in colours.
    expect(desk.element("signal", "H1").locator(".letter")).to_have_text("G")
    expect(desk.element("point", "1a").locator(".lock")).to_have_count(1)
    assert rail_width(desk, "I") > 2 * free
    desk.reads("#work", "route H1-E1")
    desk.reads("#log", "set H1-E1")

    desk.menu("signal", "H1", "Cancel the route")
    desk.sees("section", "I", "free")


def test_looking_at_elements_sends_no_command(desk, station):
    before = station.commands_seen()
    keys = desk.page.keyboard

    def find(name):
        desk["#find"].fill(name)
        keys.press("Enter")
        expect(desk.element("signal", name)).to_be_focused()

    def press(key, name):
        desk.element("signal", name).focus()
        keys.press(key)

    for look in (
        lambda name: desk.click("signal", name),
        lambda name: press("Enter", name),
        lambda name: press("Space", name),
        find,
    ):
        look("H1")
        look("E1")
        desk.reads("#inspector h2", "signal E1")
        desk.reads("#set-route", "Set H1-E1")
        look("E1")
        desk.reads("#prompt", "Route from E1")
    desk["#destinations button"].first.dblclick()
    keys.press("Enter")
    desk.reads("#set-route", "Set E1-")
    # Commands are answered in order, so any that a look had sent would be in the log by now.
    desk.type("md off")
    desk.reads("#log", "md off")
    desk.reads("#answer", "Accepted")
    assert station.commands_seen() == [*before, "md off"]


def test_pan_and_zoom(desk):
    mouse, whole = desk.page.mouse, view_box(desk)
    plate = desk.element("signal", "E2").locator(".plate")
    before = plate.bounding_box()
    mouse.move(before["x"] + 2, before["y"] + 2)
    mouse.wheel(0, -200)
    expect(desk["#overview"]).to_be_visible()
    zoomed = plate.bounding_box()
    assert zoomed["width"] > 1.4 * before["width"]
    assert zoomed["x"] == pytest.approx(before["x"], abs=3)

    mouse.down()
    mouse.move(before["x"] + 102, before["y"] + 2, steps=4)
    mouse.up()
    assert plate.bounding_box()["x"] == pytest.approx(zoomed["x"] + 100, abs=1)
    expect(desk[".selected"]).to_have_count(0)
    desk.page.keyboard.press("0")
    assert view_box(desk) == pytest.approx(whole)


def test_a_refusal_is_given_in_words_with_its_rule_in_both_languages(desk):
    desk.type("set H1-E1")
    desk.sees("signal", "H1", "proceed")
    desk.click("signal", "H3")
    desk.click("signal", "W1")
    desk.reads("#prompt", "RTE-1 section I is held by H1-E1")
    expect(desk["#destinations .refused"].first).to_have_text("W1")
    desk["#set-route"].click()
    desk.reads("#answer", "Refused")
    desk.reads("#answer", "RTE-1 section I is held by H1-E1")
    desk["#language"].click()
    desk.reads("#answer", "Rifiutato")
    desk.reads("#answer", "RTE-1 la sezione I è impegnata da H1-E1")
    desk.type("sett H1-E1")
    desk.reads("#answer", "sett non è un comando; si intendeva set?")


def test_a_menu_greys_what_would_be_refused_and_follows_the_state(desk, station):
    before = station.commands_seen()
    desk.menu("point", "1a")
    throw = desk["#menu [role=menuitem]"].filter(has_text="throw 1a reverse").first
    desk.reads("#menu .refused:has-text('bar point 1a off')", "AUX-2 point 1a is not barred")
    expect(throw).not_to_have_class("refused")
    place = throw.bounding_box()
    station.command("set H1-E1")
    expect(throw).to_have_class("refused")
    expect(throw).to_contain_text("PNT-1 point 1a lies in the locked section 1a")
    assert throw.bounding_box() == place, "an item has moved under the pointer"
    assert station.commands_seen() == [*before, "set H1-E1"]
    # The interlocking has the last word.
    throw.locator("span").first.click()
    desk.reads("#answer", "Refused" + "throw 1a reverse")


def test_a_signal_says_why_and_shows_its_statechart_and_wires(desk, station):
    station.step("field fail key 1a")
    desk.sees("point", "1a", "normal")
    expect(desk.element("point", "1a").locator(".key.faulty")).to_contain_text("!")
    desk.type("set H1-E1")
    desk.click("signal", "H1")
    desk.reads("#why", "KEY-2 key 1a is faulty")
    wire = desk["#wires tr[data-key='signal.H1.proceed']"]
    terminal = station.call("station").json()["wires"]["signal.H1.proceed"]
    expect(wire).to_contain_text(
        re.compile(rf"○ 0{terminal['device']} {terminal['address']}[\d.]+ m?s")
    )

    station.step("field repair key 1a")
    expect(wire).to_contain_text("● 1")
    expect(desk["#why"]).to_be_hidden()
    desk["#inspect-charts"].click()
    expect(desk["#machines .leaf.active"]).to_have_text("G")


def test_every_element_can_be_inspected(desk):
    for kind, name in [
        ("point", "9"),
        ("section", "II"),
        ("zone", "ZM1"),
        ("crossing", "PL1"),
        ("line", "LE1"),
    ]:
        desk.click(kind, name)
        desk.reads("#inspector h2", f"{kind} {name}")
        desk["#inspect-charts"].click()
        expect(desk["#machines .leaf.active"]).to_have_count(1)
    desk["#inspect-overview"].click()
    desk.click("point", "3a")
    desk["#inspector"].get_by_role("button", name="key 3a").click()
    desk.reads("#wires", "key.3a.in")


def test_an_alarm_sounds_until_silenced_and_stays_until_over_and_acknowledged(desk, station):
    def is_sounding(count):
        desk.page.wait_for_function("count => window.sounding === count", arg=count)

    station.call("alarms/acknowledge", {"all": True})
    desk.reads("#alarms", "No alarms")
    desk.page.evaluate(COUNT_SOUNDS)
    station.step("field fail key 4b")
    row = desk["#alarms li[data-key*='/4b/']"]
    expect(row).to_have_class("active new")
    for place in (row, desk["#log li.alarm"].first):
        assert place.text_content().count("4b") == 1
    is_sounding(1)
    desk["#alarm-count"].click()
    is_sounding(0)
    expect(row).to_have_class("active new")
    row.get_by_text("is not in its unit").click()
    desk.reads("#inspector h2", "key 4b")
    row.get_by_role("button", name="Acknowledge").click()
    expect(row).to_have_class("active seen")
    station.step("field repair key 4b")
    expect(row).to_have_count(0)

    station.step("field fail key 4b")
    expect(row).to_have_class("active new")
    desk.reads("#chip-keys", "1 faulty")
    for count in (1, 0):
        is_sounding(count)
        desk["#sound"].click()
    station.step("field repair key 4b")
    expect(row).to_have_class("over new")
    is_sounding(1)
    desk["#alarms"].get_by_role("button", name="Acknowledge all").click()
    desk.reads("#alarms", "No alarms")
    is_sounding(0)


def test_a_grave_command_is_not_sent_unconfirmed(desk, station):
    before = station.commands_seen()
    for command in (
        "release H1-E1",
        "pass H1-E1 M40 3",
        "revoke H1 call 4",
        "reset point 3a M45 5",
        "md on",
        " MD \u00a0On",
        "relea\u017fe H1-E1",
    ):
        desk.type(command)
        expect(desk["#confirm"]).to_be_visible()
        desk.page.keyboard.press("Enter")
        expect(desk["#confirm"]).to_have_count(0)
    desk.type("flashing H1-E1")
    desk.reads("#confirm", "SCC-1 route H1-E1 is not set")
    desk.page.keyboard.press("Enter")
    desk["#confirm"].get_by_role("button", name="Cancel").click()
    desk.type("md off")
    desk.reads("#answer", "Accepted")
    assert station.commands_seen() == [*before, "md off"]


def test_md_from_the_menu_once_confirmed(desk):
    desk["#chip-keys"].click()
    desk.choose("Free the keys")
    desk["#confirm"].get_by_role("button", name="Confirm").click()
    desk.reads("#chip-keys", "MD")
    expect(desk.element("point", "3a").locator(".key.released")).to_have_count(1)
    desk["#chip-keys"].click()
    desk.choose("End MD")
    desk.reads("#chip-keys", "proved")


def test_a_flashing_movement_from_the_menus(desk, station):
    station.step("field fail section I")
    desk.sees("section", "I", "occupied")
    desk.menu("signal", "H1", "H1-E1", "Set")
    desk.reads("#work", "registered")
    desk.menu("signal", "H1", "Steady light")
    expect(desk.element("signal", "H1").locator(".white:not(.blink)")).to_have_count(1)
    desk.menu("signal", "H1")
    desk.reads("#menu .refused:has-text('consent')", "REG-1")
    expect(desk["#menu .refused:has-text('flashing H1-E1')"]).to_have_count(0)
    desk.choose("Flashing light")
    desk["#confirm input"].fill("M40 12")
    desk["#confirm"].get_by_role("button", name="Confirm").click()
    desk.reads("#work", "ordered")
    expect(desk.element("signal", "H1").locator(".white.blink")).to_have_count(1)
    expect(desk.element("point", "1a").locator(".blue")).to_have_count(1)
    assert station.commands_seen()[-2:] == ["order H1-E1 M40 12", "flashing H1-E1"]
    station.step("field repair section I")
    desk.sees("section", "I", "clear")


def confirm_with_reference(desk, reference, warning):
    desk["#reference input"].fill(reference)
    desk.page.keyboard.press("Enter")
    desk.reads("#confirm", warning)
    desk["#confirm"].get_by_role("button", name="Confirm").click()


def test_a_trailed_point_is_marked_until_it_is_reset(desk, station):
    mark = desk.element("point", "2a").locator(".trailed")
    station.step("field force point.2a.normal off")
    station.step("field force point.2a.reverse on")
    desk.reads("#alarms", "point 2a was trailed")
    station.step("field repair all")
    expect(mark).to_have_count(1)
    desk.menu("point", "2a", "Reset after inspection")
    confirm_with_reference(desk, "M45 7", "must have been inspected")
    desk.sees("point", "2a", "normal")
    expect(mark).to_have_count(0)
    assert station.commands_seen()[-1] == "reset point 2a M45 7"
    desk.reads("#waivers", "reset 1")


def test_a_crossing_closed_by_hand_is_marked_and_listed(desk):
    desk.menu("crossing", "PL1", "Close by hand")
    desk.reads("#restrictions", "crossing PL1closed by hand")
    expect(desk.element("crossing", "PL1").locator(".collar")).to_have_count(1)
    desk.menu("crossing", "PL1", "Give back to the routes")
    desk.sees("crossing", "PL1", "open")


def test_every_command_of_the_grammar_is_in_some_menu(desk, station):
    offered = set()

    def collect():
        offered.update(desk["#menu code"].all_text_contents())
        desk.page.keyboard.press("Escape")

    for element in [("point", "3a"), ("zone", "ZM1"), ("line", "LE1"), ("signal", "H1")]:
        desk.menu(*element)
        collect()
    for path in [("crossing", "PL1"), ("signal", "H1", "Several routes in a row")]:
        desk.menu(*path)
        collect()
    for path in [("signal", "H1", "H1-E1"), ("signal", "H1", "SCMT"), ("line", "LE1", "SCMT")]:
        desk.menu(*path)
        collect()
    for chip in ("regime", "keys", "runtime"):
        desk[f"#chip-{chip}"].click()
        collect()
    names = {
        "POINT": "3a",
        "SECTION": "3a",
        "CROSSING": "PL1",
        "CHAIN": "H1-LE1",
        "ZONE": "ZM1",
        "LINE": "LE1",
        "SIGNAL": "H1",
        "ROUTE": "H1-E1",
        "REF": "…",
    }
    for entry in station.call("station").json()["grammar"]:
        words = (names.get(word, word).split("|")[0] for word in entry["pattern"].split())
        # Only an end that a track joins to a neighbour has a block to reset.
        assert (" ".join(words) in offered) == (entry["pattern"] != "reset line LINE REF"), entry


def test_the_command_line_completes_and_recalls(desk):
    keys = desk.page.keyboard
    keys.press("/")
    keys.type("inh")
    keys.press("Tab")
    expect(desk["#completions b"]).to_have_text(["LW1", "LW2", "LE1", "LE2"])
    keys.type("le")
    for key in ("ArrowDown", "ArrowDown", "Enter", "Tab"):
        keys.press(key)
    expect(desk["#command"]).to_have_value("inhibit LE2 on")
    keys.press("Enter")
    desk.sees("line", "LE2", "inhibited")
    for key in ("ArrowUp", "Backspace", "f", "f", "Enter"):
        keys.press(key)
    expect(desk.element("line", "LE2").locator(".inhibited")).to_have_count(0)


def test_a_route_is_set_and_cancelled_by_keyboard_alone(desk):
    keys = desk.page.keyboard
    desk.sees("signal", "H1", "stop")
    # Tab enters the diagram where it was last left.
    desk["#find"].fill("H1")
    keys.press("Enter")
    expect(desk.element("signal", "H1")).to_be_focused()
    keys.press("Escape")
    desk["#open-legend"].focus()
    for _ in range(12):
        if desk[".element:focus"].count() == 0:
            keys.press("Tab")
    expect(desk.element("signal", "H1")).to_be_focused()
    keys.press("Enter")
    keys.press("ArrowRight")
    expect(desk.element("signal", "E1")).to_be_focused()
    keys.press("Control+Enter")
    desk.sees("signal", "H1", "proceed")
    expect(desk.element("signal", "H1")).to_have_accessible_name("signal H1: proceed, G")

    for _ in range(20):
        if desk[".element[data-name='H1']:focus"].count() == 0:
            keys.press("ArrowLeft")
    expect(desk.element("signal", "H1")).to_be_focused()
    for key in ("m", "ArrowDown", "ArrowDown", "Enter"):
        keys.press(key)
    desk.sees("section", "I", "free")
    expect(desk.element("signal", "H1")).to_be_focused()


def test_the_drawer_works_keys_points_and_faults(desk, station):
    def press(group, name, label):
        desk[f"#drawer [data-key='{group}'] select"].select_option(name)
        desk[f"#drawer [data-key='{group}']"].get_by_role("button", name=label).click()

    desk["#open-field"].click()
    press("KEY", "2a", "Take the key")
    desk.reads("#answer", "key 2a is not freed")
    press("KEY", "2a", "Break the Tl seal")
    desk.reads("#work", "key 2afaulty")
    press("POINT", "2a", "Crank to reverse")
    desk.sees("point", "2a", "reverse")
    press("POINT", "2a", "Crank to normal")
    desk.sees("point", "2a", "normal")
    press("KEY", "2a", "Return the key")
    expect(desk.element("point", "2a").locator(".key")).to_have_count(0)

    press("SECTION", "III", "Fail the track circuit")
    desk.sees("section", "III", "occupied")
    press("POINT", "4a", "Fail the point")
    expect(desk.element("point", "4a").locator(".blade.lost")).to_have_count(2)
    press("DEVICE", "io1", "Cut the link")
    desk.reads("#devices tr[data-key='io1']", "down")
    desk.reads("#alarms", "SAF-1 device io1 is stale")
    desk.reads("#chip-runtime", "1 of 2 devices down")
    expect(desk[".rail.unknown"].first).to_be_attached()
    desk["#drawer"].get_by_role("button", name="Repair all").click()
    wait_until(lambda: station.call("state").json()["ready"], "the link")
    desk.reads("#chip-runtime", "running")
    expect(desk[".rail.unknown, .rail.occupied, .blade.lost"]).to_have_count(0)


def test_a_train_is_watched_through_its_route(desk, station):
    desk.type("set H1-E1")
    desk.sees("signal", "H1", "proceed")
    station.step("field train 9514 at H1 length 20")
    desk.reads(".train", "9514")
    desk.sees("signal", "H1", "stop")
    desk.sees("section", "I", "occupied")
    expect(desk.element("section", "I").locator(".hatch")).to_have_count(1)
    desk.reads("#work .timer", "exit zone")
    desk.sees("point", "1a", "free")

    desk["#open-field"].click()
    desk["#drawer .train-row"].get_by_role("button", name="Remove").click()
    desk["#destroy .danger"].click()
    expect(desk[".train"]).to_have_count(0)
    desk.menu("line", "LW2", "Send a train")
    desk.sees("line", "LW2", "occupied")
    desk["#drawer .train-row"].get_by_role("button", name="Remove").click()
    desk["#destroy .danger"].click()


def test_a_silent_link_greys_the_picture_until_it_is_back(shared, station):
    """Last, since its route stays locked until a timer runs out."""
    desk = shared
    desk.type("set H2-E2")
    desk.sees("signal", "H2", "proceed")
    station.call("alarms/acknowledge", {"all": True})
    desk.reads("#alarm-count", "Alarms")
    expect(desk["#diagram"]).to_have_css("filter", "none")
    with station.frozen():
        desk.reads("#banner", "NO LINK since")
        desk.reads("#chip-runtime", "NO LINK")
        desk.reads("#alarm-count", "Silence")
        expect(desk["#diagram"]).to_have_css("filter", "grayscale(1)")
        desk["#command"].fill("inhibit LE1 on")
        desk["#command"].press("Enter")
        desk.reads("#answer", "Not sent")
    desk.wait_for_link()
    # The devices' watchdogs or the stale inputs dropped the signal meanwhile.
    desk.sees("signal", "H2", "stop")
    assert "inhibit LE1 on" not in station.commands_seen()
