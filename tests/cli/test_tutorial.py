"""The tutorial's commands, run as written but for the port, print what the page says."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from support import ROOT, STATIONS, wait_until
from vialibera.railway import StationSpec, load_station, parse_station
from vialibera.scenario import parse_scenario, run_scenario

DOCS = ROOT / "docs"


def blocks(page):
    text = (DOCS / page).read_text("utf-8")
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def stop(process):
    process.terminate()
    try:
        assert process.wait(60) == 0
    finally:
        process.kill()


def unprinted(block, output):
    """The lines of the block that the output lacks. Times, the port and `…` may be anything."""
    patterns = {
        line: re.sub(r"\d\d:\d\d:\d\d|8422|…", ".+", re.escape(line))
        for line in filter(None, block.splitlines())
    }
    return [line for line, it in patterns.items() if not re.search(f"^{it}$", output, re.M)]


def test_the_tutorial_runs_a_train_and_prints_what_it_says(tmp_path):
    search_path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = tmp_path / "printed.txt"
    shell = {"cwd": tmp_path, "env": os.environ | {"PATH": search_path}}
    demo = None
    with ExitStack() as running:
        for language, block in blocks("tutorial.md"):
            if language == "text":
                if demo:
                    wait_until(
                        lambda block=block: not unprinted(block, printed.read_text()),
                        f"the demo to print\n{block}",
                        timeout_s=120,
                    )
                assert unprinted(block, printed.read_text()) == []
                running.close()
            for line in block.splitlines() if language == "sh" else ():
                with printed.open("w") as output:
                    if line.startswith("vialibera demo"):
                        words = [*shlex.split(line), "--listen", "127.0.0.1:0"]
                        demo = subprocess.Popen(words, stdout=output, **shell)
                        running.callback(stop, demo)
                    else:
                        subprocess.run(line, shell=True, check=True, stdout=output, **shell)
    assert demo, "the tutorial starts no demo"

    refused, accepted = re.findall(r"Type `(.*?)`", (DOCS / "tutorial.md").read_text("utf-8"))
    at_the_desk = f"""station station.yaml
        field train T from West
        dco set HW-E2
        wait until signal HW RG
        refused RTE-1 dco {refused}
        dco {accepted}
        wait until train T gone"""
    assert not run_scenario(parse_scenario(at_the_desk, str(tmp_path / "desk.scn"))).failures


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
