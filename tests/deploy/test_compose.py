"""What can be told of the container files without an engine."""

import re
import subprocess
import sys
import tomllib
from contextlib import ExitStack

import httpx
import yaml

from deploy.monitoring import DEPLOY, PROMETHEUS
from support import ROOT, free_port, run_cli, wait_until
from vialibera.field import io_map_yaml, load_io_map, on_free_ports, retimed
from vialibera.railway import load_station

SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def test_ports_are_published_on_loopback_only():
    ports = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert sorted(ports) == [f"127.0.0.1:{port}:{port}" for port in (3000, 8422, 9090)]
    modes = {name: service.get("network_mode") for name, service in SERVICES.items()}
    assert modes == dict.fromkeys(SERVICES, "service:network") | {"network": None}


def on_host(service, path):
    for volume in SERVICES[service]["volumes"]:
        source, target = volume.split(":")[:2]
        if path.startswith(target):
            return DEPLOY / path.replace(target, source, 1)
    raise LookupError(path)


def test_prometheus_and_grafana_find_their_files_and_each_other():
    flags = dict(flag.split("=") for flag in SERVICES["prometheus"]["command"])
    assert on_host("prometheus", flags["--config.file"]) == PROMETHEUS / "prometheus.yml"

    def provisioned(kind):
        (file,) = on_host("grafana", f"/etc/grafana/provisioning/{kind}").glob("*.yml")
        return yaml.safe_load(file.read_text())

    (source,) = provisioned("datasources")["datasources"]
    assert source["url"] == f"http://{flags['--web.listen-address']}".replace(
        "0.0.0.0", "127.0.0.1"
    )
    job, _ = yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())["scrape_configs"]
    assert source["jsonData"]["timeInterval"] == job["scrape_interval"]
    (provider,) = provisioned("dashboards")["providers"]
    home = SERVICES["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    folder = on_host("grafana", provider["options"]["path"])
    assert on_host("grafana", home) in folder.iterdir()


def test_the_build_context_has_all_that_the_wheel_is_made_of():
    admitted = set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = [project["project"]["readme"], *wheel["packages"], *wheel["force-include"]]
    needed += [hook["path"] for hook in wheel["hooks"].values()]
    needed += re.findall(r"\$checkout/([\w.-]+)", (DEPLOY / "install.sh").read_text())
    assert {path.split("/")[0] for path in {*needed} - admitted} <= admitted


def test_the_emulator_s_and_the_runtime_s_commands_work_together(tmp_path):
    """Outside containers, so on free loopback ports, and with devices that outlast a stall."""
    _, station_file, map_file, *_ = SERVICES["runtime"]["command"]
    io_map = load_io_map(ROOT / map_file, load_station(ROOT / station_file))
    patient = retimed(io_map, stale_after_ms=20_000, watchdog_ms=60_000)
    (tmp_path / "io.yaml").write_text(io_map_yaml(on_free_ports(patient)))
    address, data = f"127.0.0.1:{free_port()}", tmp_path / "data"
    moved = {
        map_file: tmp_path / "io.yaml",
        "/var/lib/vialibera": data,
        "0.0.0.0:8422": address,
        "127.0.0.1:8422": address,
        "127.0.0.1:8423": f"127.0.0.1:{free_port()}",
    }
    pattern = re.compile("|".join(map(re.escape, moved)))

    def here(words):
        return [pattern.sub(lambda found: str(moved[found[0]]), word) for word in words]

    def is_healthy():
        probe = here(SERVICES["runtime"]["healthcheck"]["test"][2:])
        return subprocess.run([sys.executable, *probe], capture_output=True).returncode == 0

    assert not is_healthy()
    with ExitStack() as stack:
        for name in ("emulator", "runtime"):
            command = [sys.executable, "-m", "vialibera", *here(SERVICES[name]["command"])]
            assert not any("0.0.0.0" in word for word in command)
            process = stack.enter_context(subprocess.Popen(command, cwd=ROOT))
            stack.callback(process.terminate)
        token = run_cli("user", "add", "desk1", "--role", "dco", "--data", data).stdout.strip()
        wait_until(is_healthy, "the health check", timeout_s=90, interval_s=0.5)
        headers = {"Authorization": f"Bearer {token}"}
        with httpx.Client(base_url=f"http://{address}", headers=headers, trust_env=False) as client:
            wait_until(lambda: client.get("/readyz", timeout=30).is_success, "fresh devices")
            train = {"step": "field train 501 from LW1"}
            assert client.post("/api/v1/instructor", json=train, timeout=30).status_code == 200
    assert process.returncode == 0
