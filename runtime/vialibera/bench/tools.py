"""`prove` and `table`, each run as a user runs it."""

from __future__ import annotations

import json
import os
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from vialibera.bench.corridor import corridor_text
from vialibera.bench.figures import Findings, Job, NotMeasured
from vialibera.bench.machine import family_of, shared_out_mb
from vialibera.bench.site import PYTHON
from vialibera.bench.stations import REFERENCE

# Looking at a large process takes time from it, so a long run is sampled less often.
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 2.0
# A run is stopped at this multiple of its target, or of a minute if that is longer.
_PATIENCE = 1.5


class _Run(NamedTuple):
    elapsed_s: float
    peak_mb: float
    # None if it was stopped.
    said: Any


def measure_proof(job: Job, found: Findings) -> None:
    _prove(job, found, "reference", "reference station", REFERENCE, 15, None)
    size = job.effort.sizes[-1]
    (corridor := job.folder / "corridor.yaml").write_text(corridor_text(size))
    _prove(job, found, str(size), f"{size} routes", corridor, 600, 4000)


def measure_station(job: Job, found: Findings) -> None:
    station = job.station or REFERENCE
    run = _run(job, "table", station, 2)
    found.add("table", "table", run.elapsed_s, "s", 2)
    _prove(job, found, "prove", "prove", station, 60, 2000)


def _prove(
    job: Job,
    found: Findings,
    id: str,
    title: str,
    station: Path,
    most_s: float,
    most_mb: float | None,
) -> None:
    before_s = _children_processor_s()
    run = _run(job, "prove", station, most_s, "--counterexamples", str(job.folder))
    if run.said and (run.said["failed"] or run.said["unknown"]):
        counts = f"{len(run.said['failed'])} failed, {len(run.said['unknown'])} unknown"
        raise NotMeasured(f"{title}: the proof is not complete ({counts})")
    found.add(f"{id}.time", f"{title}: time", run.elapsed_s, "s", most_s)
    found.add(f"{id}.memory", f"{title}: peak memory", run.peak_mb, "MB", run.said and most_mb)
    if run.said:
        used_s = _children_processor_s() - before_s
        found.add(f"{id}.cpu", f"{title}: processor time", used_s, "s")
    outcome = f"{run.said['proved']} proved" if run.said else "stopped before it had finished"
    found.notes.append(f"{title}: {outcome}")


def _children_processor_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _run(job: Job, verb: str, station: Path, target_s: float, *options: str) -> _Run:
    output, log = job.folder / "output.json", job.folder / "log"
    command = [*PYTHON, "vialibera", verb, "--json", *options, "--", str(station)]
    started_s, peak_mb = time.monotonic(), 0.0
    with output.open("wb") as stdout, log.open("wb") as stderr:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
    try:
        while process.returncode is None:
            elapsed_s = time.monotonic() - started_s
            if elapsed_s > _PATIENCE * max(target_s, 60):
                return _Run(elapsed_s, peak_mb, None)
            peak_mb = max(peak_mb, shared_out_mb(family_of(process.pid)))
            with suppress(subprocess.TimeoutExpired):
                process.wait(min(max(elapsed_s / 50, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S))
    finally:
        for member in family_of(process.pid) if process.poll() is None else ():
            with suppress(psutil.Error):
                member.kill()
        process.wait()
    elapsed_s = time.monotonic() - started_s
    if process.returncode not in (0, 1) or not output.stat().st_size:
        said = log.read_text(errors="replace").strip().rpartition("\n")[2]
        raise NotMeasured(f"{verb} ended with status {process.returncode}: {said}")
    return _Run(elapsed_s, peak_mb, json.loads(output.read_bytes()))
