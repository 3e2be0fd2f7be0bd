"""The package as a user gets it: its public names, its wheel and its manual."""

import os
import re
import signal
import subprocess
import sys
import zipfile
from functools import cache

import grimp
import httpx
import pytest

import vialibera
from support import ROOT, free_port, run_cli, wait_until

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "scenarios/README.md", *sorted(DOCS.rglob("*.md"))]


def test_the_example_of_the_python_api_prints_what_the_page_says():
    page = (ROOT / "docs/developer/python-api.md").read_text()
    code, printed = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert (result.stdout, result.stderr) == (printed, "")
    assert [name for name in vialibera.__all__ if f"`{name}" not in page] == []
    assert all(getattr(vialibera, name).__name__ == name for name in vialibera.__all__)


def test_the_demo_runs_from_the_wheel_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = "from vialibera.shipped import STATECHARTS; print(STATECHARTS)"
    assert str(tmp_path) in subprocess.check_output(
        [sys.executable, "-c", where], text=True, **options
    )
    assert run_cli("prove", ROOT / "stations" / "pian-del-gelso.yaml", **options).returncode == 0

    address = f"127.0.0.1:{free_port()}"
    command = [sys.executable, "-m", "vialibera", "demo", "--listen", address]
    command += ["--exercise", "failed-point"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as demo:

        def ready():
            try:
                return httpx.get(f"http://{address}/readyz", trust_env=False).is_success
            except httpx.TransportError:
                return False

        try:
            wait_until(ready, "the demo", timeout_s=90)
            assert "<html" in httpx.get(f"http://{address}/", trust_env=False).text
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0


@cache
def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_in_the_manual_leads_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_the_index_lists_every_page_and_every_command():
    index = (DOCS / "README.md").read_text()
    pages = {str(page.relative_to(DOCS)) for page in DOCS.rglob("*.md")}
    pages -= {"README.md", "charts/index.md"}
    assert [page for page in pages if f"]({page})" not in index] == []
    commands = re.findall(r"^  ([a-z]+) ", run_cli("--help").stdout.split("Options:")[1], re.M)
    assert len(commands) > 15
    assert [name for name in commands if f"`{name}`" not in index] == []


def test_the_shell_completes_commands():
    environment = os.environ | {
        "_VIALIBERA_COMPLETE": "complete_bash",
        "COMP_WORDS": "vialibera pro",
        "COMP_CWORD": "1",
    }
    assert run_cli(env=environment).stdout.split() == ["prove"]


def test_no_import_circle_passes_through_a_package_s_init():
    """`lint-imports` finds the circles between siblings, but not these."""
    graph = grimp.build_graph("vialibera", cache_dir=None)
    circles = [
        (package, *chain)
        for package in sorted(graph.modules)
        if graph.find_children(package)
        for imported in sorted(graph.find_modules_directly_imported_by(package))
        if (chain := graph.find_shortest_chain(imported, package))
    ]
    assert circles == []
