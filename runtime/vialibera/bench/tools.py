"""`prove` and `table`, each run as a user runs it."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from vialibera.bench.corridor import corridor_text
from vialibera.bench.figures import Findings, Job, NotMeasured
from vialibera.bench.ladder import ladder_text
from vialibera.bench.machine import family_of, shared_out_mb
from vialibera.bench.site import PYTHON
from vialibera.bench.stations import REFERENCE

# Looking at a large process takes time from it, so a long run is sampled less often.
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 2.0
# A run is stopped at this multiple of its target, or of a minute if that is longer.
_PATIENCE = 1.5
_CACHE = "cache"


class _Run(NamedTuple):
    elapsed_s: float
    peak_mb: float
    # None if it was stopped.
    said: Any


def measure_proof(job: Job, found: Findings) -> None:
    def prove(id: str, title: str, text: str, most_s: float, most_mb: float | None) -> float | None:
        (station := job.folder / "station.yaml").write_text(text)
        return _prove(job, found, id, title, station, most_s, most_mb)

    def compare(
        id: str, title: str, used_s: float | None, base_s: float | None, most: float
    ) -> None:
        if used_s and base_s:
            found.add(id, f"{title}, in processor time", used_s / base_s, "x", most)

    _prove(job, found, "reference", "reference station", REFERENCE, 15, None)
    points = job.effort.ladder_points
    prove("dense", f"ladder of {points} points", ladder_text(points), 60, 2000)
    *_, middle, size = job.effort.sizes
    middle_s = prove(str(middle), f"{middle} routes", corridor_text(middle), 60, 2000)
    full_s = prove(str(size), f"{size} routes", corridor_text(size), 600, 4000)
    compare("growth", f"{size} routes over {middle}", full_s, middle_s, 1.2 * size / middle)
    (moved := job.folder / "moved.yaml").write_text(corridor_text(size, moved=True))
    again_s = _prove(job, found, "again", "again, one signal moved", moved, 600, 4000, warm=True)
    compare("again.share", "that over the full proof", again_s, full_s, 0.15)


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
    *,
    warm: bool = False,
) -> float | None:
    """Its processor time, if it finished. The cache is empty, or `warm` from the proof before."""
    if not warm:
        shutil.rmtree(job.folder / _CACHE, ignore_errors=True)
    before_s = _children_processor_s()
    run = _run(job, "prove", station, most_s, "--counterexamples", str(job.folder))
    used_s = _children_processor_s() - before_s
    if run.said and (run.said["failed"] or run.said["unknown"]):
        counts = f"{len(run.said['failed'])} failed, {len(run.said['unknown'])} unknown"
        raise NotMeasured(f"{title}: the proof is not complete ({counts})")
    found.add(f"{id}.time", f"{title}: time", run.elapsed_s, "s", most_s)
    found.add(f"{id}.memory", f"{title}: peak memory", run.peak_mb, "MB", run.said and most_mb)
    if not run.said:
        found.notes.append(f"{title}: stopped before it had finished")
        return None
    found.add(f"{id}.cpu", f"{title}: processor time", used_s, "s")
    questions = ", ".join(f"{count} {how}" for how, count in run.said["questions"].items())
    found.notes.append(f"{title}: {run.said['proved']} proved; questions: {questions}")
    return used_s


def _children_processor_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _run(job: Job, verb: str, station: Path, target_s: float, *options: str) -> _Run:
    output, log = job.folder / "output.json", job.folder / "log"
    command = [*PYTHON, "vialibera", verb, "--json", *options, "--", str(station)]
    environment = os.environ | {"VIALIBERA_CACHE": str(job.folder / _CACHE)}
    started_s, peak_mb = time.monotonic(), 0.0
    with output.open("wb") as stdout, log.open("wb") as stderr:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, env=environment
        )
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
