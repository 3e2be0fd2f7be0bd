"""Live rungs and rule badges, on the demo."""

import pytest
from playwright.sync_api import expect

from web.panel.desk import demo


@pytest.fixture(scope="module")
def station():
    with demo("--paused", "--circuit", "provisional") as runtime:
        yield runtime


def test_an_open_contact_is_followed_to_its_coil_and_back_and_closes_live(blank, station):
    desk = blank.open(station.link)
    station.step("field fail key 1a")
    desk.reads("#alarms", "is not in its unit")
    desk.type("set H1-E1")
    desk.click("signal", "H1")
    desk.reads(".conditions tr[data-key='point 1a']", "key faulty")
    expect(desk[".rung"]).to_have_count(0)

    # A badge in a menu opens its rule, and does not choose the item round it.
    desk.click("signal", "H1", button="right")
    desk["#menu .rule"].filter(has_text="V422-4").first.click()
    desk.reads("#rule dl", "V422 points 1 and 2")
    desk["#rule button"].click()
    expect(desk["dialog"]).to_have_count(0)

    desk["#inspect-circuits"].click()
    output = desk["figure[data-key='signal H1 output:proceed']"]
    expect(output.locator(".contact .under")).to_have_text(["✕ 0", "1"])
    desk[".stops[data-coil-of='key 1a term:accounted_for']"].click()
    expect(desk["#circuits figure"].first).to_have_attribute(
        "data-key", "key 1a term:accounted_for"
    )
    desk.reads("#circuits figure.off > p", "KEY-2 key 1a is faulty")

    desk["#circuits figure > p .rule"].click()
    desk.reads("#rule h2", "KEY-2 · Faulty keys")
    desk["#rule button"].click()

    desk["#circuit-back"].click()
    expect(output).to_have_class("off")
    station.step("field repair key 1a")
    expect(output).to_have_class("on")
    expect(output.locator(".stops")).to_have_count(0)

    desk["#inspect-charts"].click()
    expect(desk["#machines .leaf.active"]).to_have_text("G")
    expect(desk["#machines figure.on .coil"]).to_have_text("Gsignal H1S1")

    # Old flow must never pass for live.
    with station.frozen():
        expect(desk["#machines figure.on, .rung .live"]).to_have_count(0)
    desk.wait_for_link()

    station.command("work 3b on M45 7")
    station.step("field take 3b")
    desk["#circuit"].click()
    desk.reads("#circuits .notice", "Reconstructed from the prescription")
    chain = desk["figure[data-key='keys keys term:chain_closed']"]
    expect(chain.locator(".open[data-coil-of='key 3b state:out']")).to_have_count(1)
    expect(chain.locator(".closed[data-coil-of='key 3b term:under_work']")).to_have_count(1)
    expect(chain).to_have_class("on")
    desk["[data-form='none']"].click()
    expect(chain.locator("[data-coil-of='key 3b state:present']")).to_have_count(1)
    expect(chain).to_have_class("unlit")

    desk["#language"].click()
    desk.reads("#circuits .notice", "Ricostruito")
    chain.locator(".rule").click()
    desk.reads("#rule", "Il circuito non modificato")
    desk.reads("#rule dl", "in vigore dal 1° marzo 2008")


def test_a_command_s_rung_is_worked_out_for_the_role_asked(station):
    def is_on(by):
        sheet = station.call(f"circuits?kind=route&name=H4-W2&sheet=command:set&by={by}").json()
        return sheet["flow"][0]["on"]

    assert [is_on("dco"), is_on("dm"), is_on("dco")] == [True, False, True]


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        ("kind=signal&name=h1", 404, "did you mean H1"),
        ("", 404, "there is no"),
        ("kind=signal&name=H1&sheet=term:workabel", 404, "did you mean term:workable"),
        ("kind=signal&name=H1&sheet=state:", 404, "has no sheet"),
        ("kind=signal&name=H1&width=wide", 400, "width must be"),
        ("kind=signal&name=H1&by=driver", 400, "by must be one of dco"),
        ("kind=keys&name=keys&form=final", 400, "form must be one of none"),
    ],
)
def test_a_bad_question_is_named(station, query, status, cause):
    answer = station.call(f"circuits?{query}")
    assert (answer.status_code, cause in answer.json()["error"]) == (status, True), answer.text
