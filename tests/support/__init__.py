"""What tests of every area share."""

import io
import os
import shutil
import socket
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
STATIONS = ROOT / "stations"
CASES = ROOT / "tests" / "cases"
IN_CI = os.environ.get("CI", "").lower() == "true"


def missing(reason):
    """Skip for want of a system program; CI installs them all, so there it is a failure."""
    if IN_CI:
        pytest.fail(reason)
    pytest.skip(reason)


def need_program(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def need_shared(relative):
    """A third party's file, which is kept beside the checkout and never in it."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"third-party file {relative} is not beside the checkout")
    return path


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what="the condition", timeout_s=30, interval_s=0.02):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"gave up waiting for {what}")
        time.sleep(interval_s)
    return result


def run_cli(*arguments, timeout_s=120, **options):
    command = [sys.executable, "-m", "vialibera", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout_s, **options)
