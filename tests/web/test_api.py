import json
import os
import re
import subprocess
from urllib.parse import urlencode

import pytest
from prometheus_client.parser import text_string_to_metric_families

from support import ROOT, need_program, run_cli, wait_until
from support.runtime import PROCEED, records
from vialibera.web.users import add_user


def test_a_route_is_set_and_cancelled_on_the_wire(running):
    answer = running.accept("  set   H1-E1 ")
    assert answer == {"accepted": True, "command": "set H1-E1", "scan": answer["scan"], "notes": []}
    assert "idle" not in running.words("route", "H1-E1")
    wait_until(lambda: PROCEED in running.energised())
    assert running.words("signal", "H1") == ["proceed", "G"]
    running.accept("cancel H1-E1")
    wait_until(lambda: PROCEED not in running.energised())
    running.expect("route", "H1-E1", "idle")


def test_a_refusal_cites_its_rule_and_is_on_disk_when_answered(running):
    running.clear_h1()
    refusal = running.send("set H3-W1")
    stored = records(running.data, "command")[-1]
    running.accept("cancel H1-E1")
    running.expect("route", "H1-E1", "idle")

    assert refusal.status_code == 409
    reason = refusal.json()["reasons"][0]
    assert (reason["rule"], reason["id"]) == ("RTE-1", "RTE-1/held")
    assert "H1-E1" in reason["text"]
    filled = re.sub(r"{(.*?)}", lambda place: reason["names"][place[1]], reason["template"])
    assert filled == reason["text"]
    assert (stored.subject, stored.value, stored.user) == ("set H3-W1", "refused", "dco")
    assert "idle" in running.words("route", "H3-W1")


def test_a_refusal_is_foreseen_as_it_is_then_given_and_leaves_no_trace(running):
    def foresee(role, *texts):
        return running.get(f"refusals?{urlencode([('command', x) for x in texts])}", role)

    def traces():
        counted = re.findall(r"vialibera_\w*(?:command|refusal).*", running.get("/metrics").text)
        return counted, records(running.data, "command"), running.get("state").json()["elements"]

    running.clear_h1()
    texts = ["set H3-W1", "throw 1a reverse", "flashing H1-E1", "consent H1-E1", "cancel H1-E1"]
    before = traces()
    foreseen = {role: foresee(role, *texts).json()["refusals"] for role in ("dm", "dco")}
    for role, asked, status in [
        ("viewer", texts, 403),
        ("dco", [], 400),
        ("dco", texts * 13, 400),
        ("dco", ["set H1 E1"], 400),
    ]:
        assert foresee(role, *asked).status_code == status
    assert before[0]
    assert traces() == before
    assert [bool(x["reasons"]) for x in foreseen["dco"]] == [True, True, True, True, False]
    for role, refusals in foreseen.items():
        for refusal in refusals:
            answer = running.send(refusal["command"], role).json()
            assert answer.get("reasons", []) == refusal["reasons"]
    running.expect("route", "H1-E1", "idle")


def test_a_role_that_the_regime_excludes_is_refused_by_the_logic(running):
    answer = running.send("set H1-E1", "dm")
    assert (answer.status_code, answer.json()["reasons"][0]["rule"]) == (409, "REG-1")


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"set H1-E1",
        b"[]",
        b'{"command": 3}',
        b'{"command": ""}',
        b'{"command": "set H1-E1", "role": "dm"}',
        b'{"command": "set H1-E9"}',
        b'{"command": "work 3b on \\u001b[2J"}',
        b'{"command": "work 3b on \\ud800"}',
        b'{"command": "work 3b on ' + b"x" * 400 + b'"}',
        b"\xff\xfe\xfd",
        b"[" * 10_000,
    ],
    ids=lambda body: ascii(body[:30]),
)
def test_what_is_not_a_command_is_a_400(running, body):
    answer = running.http.post(
        f"{running.url}/api/v1/commands", content=body, headers=running.headers()
    )
    assert answer.status_code == 400
    assert answer.json()["error"]


def test_unknown_routes_and_methods_answer_in_json(running):
    assert running.get("nothing").json()["error"] == "Not Found"
    assert running.get("commands").status_code == 405
    assert running.get("instructor").status_code == 404
    assert running.get("log?limit=x").status_code == 400
    assert "H1" in running.get("elements/signal/h1").json()["error"]


def test_the_stream_gives_the_state_then_changes_and_heartbeats(running):
    with running.events("viewer") as events:
        name, state = next(events)
        assert (name, state["live"], state["station"]) == ("state", True, "Borgo Alto")
        elements, log, beats = state["elements"], [], []
        running.accept("set H1-E1")
        for name, data in events:
            if name == "heartbeat":
                beats.append(data)
            else:
                log += data["log"]
                for kind, changed in data["elements"].items():
                    elements[kind] |= changed
            if "proceed" in elements["signal"]["H1"] and name == "heartbeat" and len(beats) > 1:
                break
    assert elements == running.get("state").json()["elements"]
    running.accept("cancel H1-E1")
    running.expect("route", "H1-E1", "idle")
    assert beats[-1]["scan"] > beats[0]["scan"]
    assert beats[-1]["devices"]["io1"]["up"]
    assert (log[0]["type"], log[0]["command"], log[0]["user"]) == ("command", "set H1-E1", "dco")
    assert log[0] in running.get("log").json()["log"]


def test_an_element_shows_its_machines_wires_and_why(running):
    running.on_rack("set_inputs", {"section.I.clear": False})
    running.expect("section", "I", "occupied")
    running.accept("set H1-E1")
    running.pass_scans(10)
    signal = running.get("elements/signal/H1", "viewer").json()
    section = running.get("elements/section/I").json()
    running.accept("cancel H1-E1")
    running.on_rack("set_inputs", {"section.I.clear": True})
    running.expect("section", "I", "clear")

    assert signal["words"] == ["stop"]
    assert any("I" in reason["names"].values() for reason in signal["why"])
    assert signal["machines"]
    (wire,) = [wire for wire in section["wires"] if wire["name"] == "section.I.clear"]
    terminal = running.io_map.terminals["section.I.clear"]
    assert (wire["device"], wire["address"]) == (terminal.device, str(terminal.address))
    assert wire["value"] is False
    assert wire["age_ms"] >= 0


def test_the_station_diagram_and_charts_are_described(running):
    station = running.get("station", "viewer").json()
    assert station["user"] == {"name": "viewer", "role": "viewer"}
    assert station["routes"]["H1-E1"]["sections"] == ["1a", "I"]
    assert station["zones"]["ZM1"]["kind"] == "shunting"
    assert station["wires"].keys() == running.io_map.terminals.keys()
    assert "set" in {form["verb"] for form in station["grammar"]}
    assert "H1" in running.get("diagram").text
    assert "RTE-1" in running.get("charts").text


def test_a_lost_device_is_an_alarm_until_it_is_back_and_acknowledged(running):
    running.on_rack("set_fault", "plc1", "off")
    alarm = wait_until(lambda: running.alarms().get("device/plc1/link"))
    assert (alarm["active"], alarm["reason"]["rule"]) == (True, "SAF-1")
    wait_until(lambda: running.get("/readyz").status_code == 503)
    assert running.get("/readyz").json()["causes"] == ["device plc1 is stale"]
    running.pass_scans(10)
    assert running.get("/healthz").status_code == 200
    assert running.metric("device_up", device="plc1") == 0
    assert running.metric("device_up", device="io1") == 1
    assert running.metric("device_errors_total", device="plc1") >= 1

    running.on_rack("set_fault", "plc1", None)
    running.wait_for_devices()
    assert not running.alarms()["device/plc1/link"]["active"]
    assert running.post("alarms/acknowledge", {"all": True}, "viewer").status_code == 403
    assert running.post("alarms/acknowledge", {"ids": "x"}).status_code == 400
    answer = running.post("alarms/acknowledge", {"ids": ["device/plc1/link"]})
    assert answer.json() == {"acknowledged": ["device/plc1/link"]}
    assert "device/plc1/link" not in running.alarms()
    (stored,) = wait_until(lambda: records(running.data, "acknowledge"))
    assert (stored.subject, stored.user) == ("device.plc1", "dco")
    journalled = [x for x in records(running.data, "alarm") if x.details["alarm"] == "link"]
    assert [record.value for record in journalled] == ["raised", "cleared"]
    shown = [x for x in running.get("log").json()["log"] if x.get("alarm") == "link"]
    assert [entry.get("active") for entry in shown] == [True, False, None]
    assert running.log().count("event=device_down") == 1
    running.expect("section", "I", "clear")


def test_metrics_follow_the_station(running):
    def throw(position, other):
        running.accept(f"throw 3a {position}")
        wait_until(lambda: f"point.3a.drive_{position}" in running.energised())
        running.on_rack("set_inputs", {f"point.{p}.{other}": False for p in ("3a", "3b")})
        running.pass_scans(5)
        running.on_rack("set_inputs", {f"point.{p}.{position}": True for p in ("3a", "3b")})
        running.expect("point", "3a", position)

    throw("reverse", "normal")
    throw("normal", "reverse")
    running.accept("work 4b on M45-1")
    running.on_rack("set_inputs", {"key.4b.in": False})
    running.expect("key", "4b", "out")
    running.accept("exclude M1")
    assert running.send("set H1-E1").status_code == 409

    assert running.metric("commands_total", verb="throw", result="accepted") == 2
    assert running.metric("point_throw_seconds_count") == 4
    assert running.metric("point_last_throw_seconds", point="3a") >= 0.1
    assert running.metric("keys", state="out") == running.metric("keys_under_work") == 1
    assert running.metric("refusals_total", rule="V422-4") == 0
    assert running.metric("commands_total", verb="release", result="dropped") == 0
    assert running.metric("alarms_active", alarm="storage") == 0
    assert running.metric("zone_excluded", zone="M1") == 1
    assert running.metric("refusals_total", rule="MNT-1") == 1
    assert running.metric("regime", regime="J") == running.metric("channels_agree") == 1
    assert running.metric("scan_duration_seconds_count") == pytest.approx(
        running.metric("scans_total"), abs=200
    )
    assert running.metric("journal_records_total") > 0
    running.on_rack("set_inputs", {"key.4b.in": True})
    running.expect("key", "4b", "released")
    running.accept("work 4b off")
    running.accept("include M1")


def test_each_waiver_is_counted_and_journalled_with_its_user_and_reference(rig):
    rig.start()
    rig.on_rack("set_inputs", {"section.3b.clear": False})
    rig.expect("section", "3b", "occupied")
    assert rig.send("throw 3a reverse").status_code == 409
    assert rig.send("release H1-E1").status_code == 409
    for command in ("bar section II on despite", "set H1-E1", "hold H1 on"):
        rig.accept(command)
    waivers = ["throw 3b normal despite M40 7", "pass H1-E1 M40 8", "release H1-E1"]
    for command in waivers:
        rig.accept(command)

    counts = {"release": 1, "pass": 1, "revoke": 0, "reset": 0, "despite": 1}
    assert rig.get("state").json()["waivers"]["counts"] == counts
    assert {name: rig.metric("waivers_total", command=name) for name in counts} == counts
    stored = [(r.subject, r.user) for r in records(rig.data, "command")[-3:]]
    assert stored == [(command, "dco") for command in waivers]


def test_metrics_are_well_formed_and_documented(running):
    def scrape():
        return running.http.get(f"{running.url}/metrics").text

    wait_until(lambda: "journal_size_bytes" in scrape(), "the journal's first commit")
    text = scrape()
    families = list(text_string_to_metric_families(text))
    served = {family.name + "_total" * (family.type == "counter") for family in families}
    section = (ROOT / "docs/plc/monitoring.md").read_text().partition("## Metrics")[2]
    rows = re.findall(r"^\| .*", section, re.MULTILINE)
    assert served == {f"vialibera_{name}" for row in rows for name in re.findall(r"`(\w+)", row)}
    promtool = [need_program("promtool"), "check", "metrics"]
    checked = subprocess.run(promtool, input=text, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr


def test_send_tells_the_outcome_by_its_exit_status(running, tmp_path):
    environment = os.environ | {"VIALIBERA_URL": running.url}
    token_file = tmp_path / "token"
    token_file.write_text(add_user(running.data, "Niccolò", "dco") + "\r\n", encoding="utf-16")

    def send(*words):
        return run_cli("send", "--token-file", token_file, *words, env=environment)

    accepted, refused = send("set", "H1-E1"), send("--json", "set H3-W1")
    running.accept("cancel H1-E1")
    running.expect("route", "H1-E1", "idle")
    assert (accepted.returncode, accepted.stdout) == (0, "accepted: set H1-E1\n")
    assert (refused.returncode, json.loads(refused.stdout)["reasons"][0]["rule"]) == (1, "RTE-1")
    misspelt = send("sett", "H1-E1")
    assert (misspelt.returncode, "set" in misspelt.stderr) == (2, True)
    assert "Niccolò" in {record.user for record in records(running.data, "command")}
