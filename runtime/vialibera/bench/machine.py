"""The computer, and what processes take of it."""

from __future__ import annotations

import platform
import re
import subprocess
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import psutil

from vialibera.bench.compiled import find_compiler
from vialibera.engine.channels.native import kernel_name

MB = 10**6


def describe_machine() -> dict[str, object]:
    compiler = find_compiler()
    if compiler:
        asked = subprocess.run([compiler, "--version"], capture_output=True, text=True, check=False)
        compiler = asked.stdout.partition("\n")[0]
    return {
        "processor": _proc_value("cpuinfo", "model name") or platform.machine(),
        "cores": psutil.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / (1000 * MB), 1),
        "system": f"{platform.system()} {platform.release()}",
        "python": platform.python_version(),
        "compiler": compiler,
        "kernel": kernel_name(),
        "vialibera": version("vialibera"),
    }


def _proc_value(file: str, key: str) -> str | None:
    with suppress(OSError):
        if found := re.search(rf"^{key}\s*:\s*(.+)", Path("/proc", file).read_text(), re.MULTILINE):
            return found[1]
    return None


def family_of(pid: int) -> list[psutil.Process]:
    """A process and all its descendants."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def resident_mb(processes: Iterable[psutil.Process], *, peak: bool = False) -> float:
    """Pages that the processes share are counted for each. Only Linux keeps a peak."""
    total = 0
    for process in processes:
        most = _proc_value(f"{process.pid}/status", "VmHWM") if peak else None
        with suppress(psutil.Error):
            total += int(most.split()[0]) * 1024 if most else process.memory_info().rss
    return total / MB


def shared_out_mb(processes: Sequence[psutil.Process]) -> float:
    """For forked processes: a page that they share counts once, or else the largest's own peak."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return max([total / MB, *(resident_mb([process], peak=True) for process in processes)])


def processor_s(processes: Iterable[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)
