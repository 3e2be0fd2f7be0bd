"""Shunting, chains and the auxiliary commands, worked on the panel of Scalo Verde."""

import re

import httpx
import pytest
from playwright.sync_api import expect

from support import wait_until
from web.panel.desk import demo, window

# The letters and marks of a signal that shows these words; a blinking lamp has a `*`.
DRAWN = """async ([signal, words]) => {
  const { signalSymbol } = await import("./static/diagram/signal-symbols.js");
  const group = document.createElementNS("http://www.w3.org/2000/svg", "g");
  group.append(...[signalSymbol({ facing: 1, length: 72, ...signal }, words)].flat());
  return [...group.querySelectorAll(".lamp, .speed, .rappel")].map((part) =>
    part.matches(".rappel") ? "|".repeat(part.getAttribute("d").split("v").length - 1)
      : part.textContent + (part.matches(".late") ? "*'" : part.matches(".blink") ? "*" : "")
  ).join(" ");
}"""


@pytest.fixture(scope="module")
def station():
    with demo("--paused", "--station", "scalo-verde") as runtime:
        yield runtime


@pytest.fixture(scope="module")
def desk(browser, station):
    with window(browser) as desk:
        yield desk.open(station.link)


def metric(station, series):
    text = httpx.get(f"{station.address}/metrics", trust_env=False).text
    return float(re.search(rf"^vialibera_{re.escape(series)} (.*)", text, re.MULTILINE)[1])


def marked(desk, selector):
    return {element.get_attribute("data-name") for element in desk[selector].all()}


def lights(desk, signal):
    one, other = (x.bounding_box() for x in desk.element("signal", signal).locator("circle").all())
    return {(True, False): "vertical", (False, True): "horizontal"}[
        abs(one["x"] - other["x"]) < 1, abs(one["y"] - other["y"]) < 1
    ]


def give_reference(desk, reference):
    desk["#reference input"].fill(reference)
    desk.page.keyboard.press("Enter")


def cancel(station, *routes):
    for route in routes:
        station.command(f"cancel {route}")
        wait_until(lambda route=route: "idle" in station.words("route", route), f"{route} to go")


def test_a_shunting_route_and_a_chain_are_set_by_clicks(desk, station):
    assert lights(desk, "m2") == "horizontal"
    desk.click("signal", "m2")
    desk.reads("#prompt", "Shunting route from m2")
    assert marked(desk, ".destination") == {"LM"}
    desk.click("signal", "LM", modifiers=["Control"])
    desk.sees("signal", "m2", "proceed")
    assert lights(desk, "m2") == "vertical"
    expect(desk.element("section", "C2").locator(".rail.shunting")).to_have_count(1)
    desk.reads("#work", "shunting route m2-LM")
    desk.click("signal", "m2", button="right")
    desk.reads("#menu", "Cancel the route")
    expect(desk["#menu"]).not_to_contain_text(re.compile("Steady light|SCMT"))
    desk.page.keyboard.press("Escape")
    cancel(station, "m2-LM")

    derailer = desk.element("point", "D1").locator(".derailer")
    expect(derailer).to_have_class("derailer on")
    desk.click("signal", "m1")
    assert (marked(desk, ".destination"), marked(desk, ".element.by-chain")) == (
        {"E1", "m4", "Stop"},
        {"Stop"},
    )
    desk["#destinations"].get_by_role("button", name="Stop").click()
    desk["#set-route"].click()
    desk.sees("signal", "m1", "proceed")
    desk.sees("signal", "m4", "proceed")
    assert station.commands_seen()[-1] == "set m1-Stop"
    expect(derailer).to_have_class("derailer")
    # Of the 13 signals, the distant one and the limit are not counted.
    assert [metric(station, f'signals{{state="{x}"}}') for x in ("proceed", "stop")] == [2, 9]
    cancel(station, "m1-m4", "m4-Stop")


def test_restrictions_are_marked_listed_measured_and_lifted(desk, station):
    desk.menu("signal", "K", "Hold at stop")
    desk.menu("point", "2", "Bar the section")
    give_reference(desk, "M40-1")
    desk.menu("point", "D1", "Bar any throw")
    give_reference(desk, "M40-2")
    desk["#tab-restrictions"].click()
    desk.reads("#restrictions h2", "Restrictions (3)")
    assert marked(desk, ".element.collared") == {"K", "D1"}
    expect(desk.element("point", "2").locator(".barred")).to_have_count(1)
    for restriction in ("signal_held", "section_barred", "point_barred"):
        assert metric(station, f'restrictions{{restriction="{restriction}"}}') == 1

    for element, label in (
        ("signal K", "End the hold"),
        ("section 2", "Lift the section's bar"),
        ("point D1", "Allow throws again"),
    ):
        row = desk[f"#restrictions [data-key='{element}']"]
        row.get_by_role("button", name="Commands").click()
        desk.choose(label)
        expect(row).to_have_count(0)
    expect(desk[".element.collared, #diagram .barred"]).to_have_count(0)


def test_a_throw_despite_occupation_is_confirmed_and_counted(desk, station):
    station.step("field fail section 2")
    wait_until(lambda: "occupied" in station.words("section", "2"), "the failure")
    before = station.commands_seen()
    desk["#command"].fill("throw 2 reverse ")
    desk.reads("#completions", "despiteREF")
    desk.type("throw 2 reverse DESPITE M40-3")
    desk["#confirm"].get_by_role("button", name="Cancel").click()
    assert station.commands_seen() == before

    desk.menu("point", "2", "Reverse, despite occupation")
    give_reference(desk, "M40-3")
    desk.reads("#confirm", "although its section shows occupied")
    desk["#confirm"].get_by_role("button", name="Confirm").click()
    desk.reads("#log", "throw 2 reverse despite M40-3")
    desk.reads("#waivers", "despite 1")
    assert metric(station, 'waivers_total{command="despite"}') == 1
    station.step("field repair all")


def test_the_instructor_places_couples_and_uncouples_wagons(desk, station):
    desk["#open-field"].click()
    desk.reads("#drawer", "Send a train")
    desk.menu("signal", "m2", "Place a train")
    expect(desk["#diagram .train.shunting"]).to_have_text("901")
    desk["#drawer [data-key='901']"].get_by_role("button", name="Uncouple").click()
    desk["#uncouple input"].fill("30")
    desk.page.keyboard.press("Enter")
    desk.reads("#drawer [data-key='W901']", "30 m")
    one, other = sorted((x.bounding_box() for x in desk[".train rect"].all()), key=lambda b: b["x"])
    assert one["x"] + one["width"] <= other["x"] + 2
    desk["#drawer [data-key='901']"].get_by_label("Couple to…").select_option("W901")
    desk.reads("#answer", "Acceptedfield train 901 couple W901")
    desk.menu("section", "S", "Place wagons")
    desk.sees("section", "S", "occupied")
    for name in ("901", "W901", "W902"):
        station.step(f"field train {name} remove")


def test_the_full_aspects_are_drawn_lamp_by_lamp(desk):
    for words, drawn in {
        "GG": "G G",
        "RGG": "R G G",
        "Gx": "G* x",
        "RGx rappel_60": "R G* | x",
        "RV rappel_100": "R V ||",
        "RGV RGV30": "R G V 30",
        "RGV RGV60": "R G* V* 60",
        "RGV RGV100 rappel_100": "R G* V*' || 100",
    }.items():
        assert desk.page.evaluate(DRAWN, [{}, ["proceed", *words.split()]]) == drawn
    # A halted runtime says `stop` of every signal, but a distant one has no red.
    assert desk.page.evaluate(DRAWN, [{"kind": "distant"}, ["stop"]]) == "G"
