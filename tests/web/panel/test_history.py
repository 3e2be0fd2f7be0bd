"""The history, on a runtime that was restarted with another station file."""

import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from support import wait_until
from support.runtime import Rig
from vialibera.journal import Entry
from vialibera.journal.database import pack
from vialibera.journal.records import wall_clock_ms
from vialibera.journal.writer import Retention, Writer
from vialibera.web.users import add_user


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with closing(Rig(tmp_path_factory.mktemp("history"))) as rig:
        rig.start("--with", "name=Borgo Vecchio", "--with", "omit_routes=[H1-E3]")
        rig.clear_h1()
        assert rig.send("set H3-W1").status_code == 409
        rig.accept("cancel H1-E1")
        rig.expect("route", "H1-E1", "idle")
        rig.stop()
        with closing(Writer(rig.data, 1, pack({}), Retention())) as writer:
            step = {"step": "fail point 3b", "result": "done", "role": "instructor", "reasons": []}
            writer.append([Entry(None, 0, wall_clock_ms(), {"instructor": step | {"user": "t"}})])
        rig.tokens["instructor"] = add_user(rig.data, "teacher", "instructor")
        yield rig.start()
        # The process that draws the past must not outlive the runtime, or hold up its stop.
        wait_until(lambda: rig.get("history/moment").is_success)
        (drawer,) = rig.web_process().children()
        assert rig.stop() == 0
        wait_until(lambda: not drawer.is_running(), "the end of the web process's child")


def test_the_past_is_played_back_and_a_live_alarm_still_shows(blank, station):
    desk, posted = blank.open(f"{station.url}/#token={station.tokens['dco']}"), []
    desk["#tab-log"].click()
    desk["#open-history"].click()
    desk.reads("#playback", "PLAYBACK, not live")
    desk.page.on("request", lambda request: request.method == "GET" or posted.append(request.url))
    desk.sees("signal", "H1", "stop")
    desk.reads("#station-name", "Borgo Alto")

    desk["#search [name=text]"].fill("rte-1")
    expect(desk["#found li[data-key]"]).to_have_count(1)
    desk["#found li.refused time"].click()
    desk.sees("signal", "H1", "proceed")
    desk.reads("#station-name", "Borgo Vecchio")

    desk["#search [name=text]"].fill("")
    desk.click("signal", "H1")
    expect(desk["#search [name=element]"]).to_have_value("signal.H1")
    desk.click("signal", "E1", modifiers=["Control"])
    desk.click("signal", "H1", button="right")
    expect(desk["#menu, #set-route, #command"].filter(visible=True)).to_have_count(0)
    desk["#search select"].first.select_option("state")
    desk["#next"].click()
    desk.sees("signal", "H1", "stop")
    desk["#previous"].click()
    desk.sees("signal", "H1", "proceed")

    station.on_rack("set_inputs", {"point.3b.normal": False})
    desk.reads("#alarms", "3b")
    desk.reads("#alarm-count", "new")
    desk.sees("point", "3b", "normal")

    desk["#transport select"].select_option("60")
    desk["#play"].click()
    desk.reads("#no-picture", "The runtime was stopped")
    desk.reads("#station-name", "Borgo Alto")
    desk.sees("point", "3b", "lost")
    desk["#slider"].press("Home")
    desk.reads("#station-name", "Borgo Vecchio")
    assert posted == []

    desk["#to-live"].click()
    expect(desk["body"]).not_to_have_class(re.compile("history"))
    desk.sees("point", "3b", "lost")


def test_only_an_instructor_finds_an_instructors_steps(station):
    def found(query, role):
        answer = station.get(f"history/events?{query}", role)
        return [event["subject"] for event in answer.json()["events"]]

    for query in ("text=fail", "type=instructor", "user=t", "element=3b&limit=1000"):
        assert "fail point 3b" in found(query, "instructor")
        assert "fail point 3b" not in found(query, "dco")
    assert found("type=instructor&trainee=true", "instructor") == []
    (step,) = station.get("history/events?type=instructor", "instructor").json()["events"]
    moment = wait_until(
        lambda: station.get(f"history/moment?record={step['id']}").json().get("last")
    )
    assert moment < step["id"]


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("events?type=comand", 400, "did you mean command"),
        ("events?before=x", 400, "before must be a whole number"),
        (f"events?text={'a' * 301}", 400, "at most 300 characters"),
        ("moment?time_ms=-5", 400, "time_ms must be a whole number"),
        ("drawing?setup=none", 404, "the setup that a moment names"),
    ],
)
def test_a_bad_question_is_explained(station, path, status, message):
    answer = station.get(f"history/{path}")
    assert (answer.status_code, message in answer.json()["error"]) == (status, True)
