"""The scrape config, the alerts and the dashboard, against the demo."""

import itertools
import json
import re
import subprocess

import httpx
import pytest
import yaml

from deploy.monitoring import DEPLOY, PROMETHEUS, RULES, running_prometheus
from support import ROOT, free_port, need_program, wait_until
from support.demo import Running
from support.line import write_line

DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/vialibera.json").read_text())
TARGETS = [(panel, target) for panel in DASHBOARD["panels"] for target in panel.get("targets", ())]
OVERVIEW = json.loads((DEPLOY / "grafana/dashboards/vialibera-line.json").read_text())
ALERTS = sorted(rule["alert"] for rule in RULES)
CASES = PROMETHEUS / "vialibera-alerts.test.yml"
STATION = "borgo-alto"


def as_grafana_sends(query, station=STATION):
    return re.sub(r"\$__(rate_interval|interval|range)\b", "5m", query).replace("$station", station)


def eventually(prometheus, query):
    return wait_until(lambda: prometheus.labels(query), query, timeout_s=90, interval_s=0.2)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    need_program("prometheus")
    with Running(tmp_path_factory.mktemp("demo"), "--paused") as demo:
        yield demo.client


@pytest.fixture(scope="module")
def line_demo(tmp_path_factory):
    need_program("prometheus")
    line, _ = write_line(tmp_path_factory.mktemp("line"))
    with Running(tmp_path_factory.mktemp("line-demo"), "--line", line.file) as demo:
        yield demo


@pytest.fixture(scope="module")
def dead_address():
    return f"127.0.0.1:{free_port()}"


@pytest.fixture(scope="module")
def prometheus(demo, line_demo, dead_address, tmp_path_factory):
    """It has seen a point thrown, one refusal, and enough wrong tokens for an alert."""
    targets = yaml.safe_load((PROMETHEUS / "vialibera-stations.yml").read_text())
    targets[0]["targets"] = [f"127.0.0.1:{demo.base_url.port}"]
    targets.append({"targets": [dead_address]})
    for name, address in line_demo.stations().items():
        targets.append({"targets": [address], "labels": {"station": name}})
    centres = [{"targets": [f"127.0.0.1:{line_demo.client.base_url.port}"]}]

    def send(command):
        return demo.post("/api/v1/commands", json={"command": command}).status_code

    with running_prometheus(tmp_path_factory.mktemp("prometheus"), targets, centres) as prometheus:
        wait_until(lambda: send("throw 4a reverse") == 200, "the track to be clear", interval_s=0.5)
        eventually(prometheus, f'vialibera_ready{{station="{STATION}"}} == 1')
        assert (send("set H1-E1"), send("set H3-W1")) == (200, 409)
        for _ in range(25):
            demo.get("/api/v1/state", headers={"Authorization": "Bearer revoked"})
        eventually(prometheus, "vialibera_point_last_throw_seconds")
        eventually(prometheus, "vialibera_centre_station_up")
        eventually(prometheus, "count(rate(vialibera_neighbour_up[5m])) == 2")
        with httpx.Client(
            base_url=f"http://{line_demo.stations()['cima']}", trust_env=False
        ) as cima:
            for _ in range(25):
                cima.get("/api/v1/state")
        eventually(prometheus, 'ALERTS{station="cima", alertstate="firing"}')
        eventually(prometheus, 'ALERTS{alertname="VialiberaTokensRefused", alertstate="firing"}')
        yield prometheus


@pytest.mark.parametrize(
    "arguments", [("check", "config", PROMETHEUS / "prometheus.yml"), ("test", "rules", CASES)]
)
def test_promtool_passes(arguments):
    done = subprocess.run([need_program("promtool"), *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_alert_has_a_firing_case_a_quiet_case_and_advice():
    tests = yaml.safe_load(CASES.read_text())["tests"]
    checks = [check for test in tests for check in test["alert_rule_test"]]
    covered = {(check["alertname"], bool(check["exp_alerts"])) for check in checks}
    assert covered == set(itertools.product(ALERTS, (True, False)))
    assert [rule["alert"] for rule in RULES if not rule["annotations"].get("description")] == []
    page = (ROOT / "docs/plc/monitoring.md").read_text()
    explained = re.findall(r"`(\w+)`", page.partition("## Alerts")[2].partition("\n## ")[0])
    assert {rule["labels"]["severity"] for rule in RULES} == set(explained)


def test_each_panel_follows_the_selectors():
    for panel, target in TARGETS:
        assert panel["datasource"]["uid"] == "${datasource}"
        if panel["title"] != "All stations":
            for selector in re.findall(r"vialibera_\w+(?:\{[^}]*\})?", target["expr"]):
                assert 'station="$station"' in selector, panel["title"]


@pytest.mark.parametrize("dashboard", [DASHBOARD, OVERVIEW], ids=["station", "line"])
def test_each_panel_has_a_place_of_its_own(dashboard):
    cells = [
        (x, y)
        for place in (panel["gridPos"] for panel in dashboard["panels"])
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    assert len(cells) == len(set(cells))
    assert len({panel["id"] for panel in dashboard["panels"]}) == len(dashboard["panels"])


def test_every_dashboard_query_has_an_answer(prometheus):
    queries = [(target["expr"], target["legendFormat"]) for _, target in TARGETS]
    queries += [(note["expr"], note["titleFormat"]) for note in DASHBOARD["annotations"]["list"]]
    faults = {query: prometheus.faults(as_grafana_sends(query), text) for query, text in queries}
    assert {query: found for query, found in faults.items() if found} == {}


def test_every_query_of_the_line_overview_has_an_answer(prometheus):
    targets = [target for panel in OVERVIEW["panels"] for target in panel["targets"]]
    faults = {
        t["expr"]: prometheus.faults(as_grafana_sends(t["expr"], "cima"), t["legendFormat"])
        for t in targets
    }
    assert {query: found for query, found in faults.items() if found} == {}


def test_every_alert_names_what_exists(prometheus):
    faults = {r["alert"]: prometheus.faults(r["expr"], r["annotations"]["summary"]) for r in RULES}
    assert {alert: found for alert, found in faults.items() if found} == {}
    loaded = [rule for group in prometheus.get("rules")["groups"] for rule in group["rules"]]
    assert sorted(rule["name"] for rule in loaded) == ALERTS
    assert [rule["lastError"] for rule in loaded if rule["health"] == "err"] == []


@pytest.mark.parametrize(
    ("alert", "right", "wrong", "fault"),
    [
        ("Halted", "channels_agree", "channel_agree", "no vialibera_channel_agree"),
        ("Halted", "vialibera_halted", "vialbera_halted", "no vialbera_halted"),
        ("ScanLate", "_bucket", "_buckets", "no vialibera_scan_lateness_seconds_buckets"),
        ("KeyFaulty", "state=", "status=", "no vialibera_keys with status=faulty"),
        ("KeyFaulty", '"faulty"', '"fault"', "no vialibera_keys with state=fault"),
        ("CommandsLost", "|unknown", "|unkown", "no vialibera_commands_total with result=unkown"),
        ("CommandsLost", "job, instance", "job, instanse", "no label instanse to group by"),
        ("CommandsLost", ", station)", ")", "no label station in the answer"),
        ("DeviceDown", "ignoring (device) ", "", "no answer"),
        ("DeviceDown", "$labels.device", "$labels.devise", "no label devise in the answer"),
    ],
)
def test_a_misspelling_is_found(prometheus, alert, right, wrong, fault):
    (rule,) = (rule for rule in RULES if rule["alert"] == f"Vialibera{alert}")
    texts = (rule["expr"], rule["annotations"]["summary"])
    assert prometheus.faults(*(text.replace(right, wrong) for text in texts)) == [fault]


def test_the_selector_offers_each_station_even_unnamed_and_down(prometheus, dead_address):
    (selector,) = (v for v in DASHBOARD["templating"]["list"] if v["name"] == "station")
    series, label = re.fullmatch(r"label_values\((.+), (\w+)\)", selector["query"]).groups()
    eventually(prometheus, f'ALERTS{{alertname="VialiberaUnreachable", station="{dead_address}"}}')
    offered = prometheus.get(f"label/{label}/values", **{"match[]": series})
    assert offered == [dead_address, STATION, "bosco", "cima"]


def test_the_first_refusal_under_a_rule_counts(prometheus):
    eventually(prometheus, 'increase(vialibera_refusals_total{rule="RTE-1"}[10m]) > 0')


def test_faults_in_the_plant_raise_their_alerts(demo, prometheus):
    alerts = 'ALERTS{alertname=~"Vialibera(DeviceDown|KeyFaulty)"}'
    for step in ("field fail key 1a", "field fail link plc1 off"):
        assert demo.post("/api/v1/instructor", json={"step": step}).status_code == 200
    try:
        eventually(prometheus, 'ALERTS{alertname="VialiberaDeviceDown", device="plc1"}')
        eventually(prometheus, 'ALERTS{alertname="VialiberaKeyFaulty"}')
    finally:
        demo.post("/api/v1/instructor", json={"step": "field repair all"})
    eventually(prometheus, f"absent({alerts})")
