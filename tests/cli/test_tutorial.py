"""The tutorial's commands, run as written but for the ports and the patience of the links."""

import os
import re
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx

from support import ROOT, STATIONS, free_port, wait_until
from vialibera.railway import StationSpec, load_station, parse_station

DOCS = ROOT / "docs"


def blocks(page):
    text = (DOCS / page).read_text("utf-8")
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def fetch(url, **options):
    with suppress(httpx.TransportError):
        answer = httpx.get(url, trust_env=False, **options)
        return answer if answer.is_success else None


def stop(process):
    process.terminate()
    try:
        assert process.wait(60) == 0
    finally:
        process.kill()


def let_the_barriers_rise(words):
    """A reader takes longer than this. LVX-2 wants the contact seen off before a route is set."""
    wait_until(lambda: ["open"] in words("crossing").values(), "the crossing to open", 90, 0.3)
    time.sleep(3)


def be_patient(io_map):
    """A loaded test machine can stall for longer than a real link may."""
    text = re.sub(r"stale_after: \w+", "stale_after: 5s", io_map.read_text("utf-8"))
    io_map.write_text(re.sub(r"time: \w+", "time: 10s", text), "utf-8")


def test_the_tutorial_leads_to_a_clear_signal(tmp_path):
    ports = {":5020": f":{free_port()}", ":8422": f":{free_port()}"}
    url = f"http://127.0.0.1{ports[':8422']}"
    search_path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = {"cwd": tmp_path, "env": os.environ | {"PATH": search_path, "VIALIBERA_URL": url}}

    def words(kind):
        token = (tmp_path / "token.txt").read_text().split()[-1]
        answer = fetch(f"{url}/api/v1/state", headers={"Authorization": f"Bearer {token}"})
        return answer.json()["elements"][kind] if answer else {}

    with ExitStack() as running:
        output = ""
        for language, block in blocks("tutorial.md"):
            if language == "text":
                assert block.strip() in output
            for line in block.splitlines() if language == "sh" else ():
                line = re.sub("|".join(ports), lambda port: ports[port.group()], line)
                verb = line.split()[1]
                if verb in ("emulate", "run"):
                    be_patient(tmp_path / "io-map.yaml")
                    running.callback(stop, subprocess.Popen(shlex.split(line), **shell))
                    continue
                if verb == "send":
                    wait_until(lambda: fetch(f"{url}/readyz"), "the runtime", timeout_s=90)
                    if "HE-W2" in line:
                        let_the_barriers_rise(words)
                result = subprocess.run(line, shell=True, capture_output=True, text=True, **shell)
                output = result.stdout + result.stderr
                assert result.returncode == int(line.endswith("exit status 1")), f"{line}\n{output}"

        wait_until(
            lambda: "proceed" in words("signal").get("HE", ()), "HE to clear", 90, interval_s=0.3
        )


def test_the_station_page_has_a_valid_example_and_every_key():
    (example,) = [
        block for language, block in blocks("designer/station-file.md") if language == "yaml"
    ]
    assert "H-Stop" in parse_station(example).routes
    page = (DOCS / "designer/station-file.md").read_text("utf-8")
    schema = StationSpec.model_json_schema()
    for part in (schema, *schema["$defs"].values()):
        assert [key for key in part["properties"] if f"`{key}`" not in page] == []
    for path in STATIONS.glob("*.yaml"):
        assert f"| `{path.name}` | {len(load_station(path).routes)} |" in page
