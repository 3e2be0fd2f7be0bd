"""The measures by name, and running one."""

from __future__ import annotations

import asyncio
import gc
import os
import tempfile
import time
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from vialibera.bench.centre import measure_centre, measure_line
from vialibera.bench.change import measure_change
from vialibera.bench.figures import Effort, Figure, Findings, Job, NotMeasured
from vialibera.bench.footprint import measure_day, measure_startup
from vialibera.bench.load import measure_lateness, measure_reference
from vialibera.bench.outage import measure_outage
from vialibera.bench.reaction import measure_reaction
from vialibera.bench.step import measure_step
from vialibera.bench.tools import measure_proof, measure_station
from vialibera.scan.timing import precise_loop


class Measure(NamedTuple):
    title: str
    take: Callable[[Job, Findings], Coroutine[Any, Any, None] | None]


MEASURES = {
    "step": Measure("One step, with a train movement or a command in every scan", measure_step),
    "reaction": Measure("Section occupied to signal off, at a 10 ms scan", measure_reaction),
    "change": Measure(
        "`md on`, and half the devices lost and back, at a 20 ms scan", measure_change
    ),
    "stale": Measure("Every device goes stale at once, at a 20 ms scan", measure_outage),
    "lateness": Measure("A 20 ms scan with trains, five panels and a scraper", measure_lateness),
    "startup": Measure("Start-up and memory, all runtime processes", measure_startup),
    "reference": Measure("The reference station at a 20 ms scan, under load", measure_reference),
    "day": Measure("The reference station on simulated time", measure_day),
    "line": Measure("A line under automatic route setting, on simulated time", measure_line),
    "centre": Measure("Section occupied at a station to the centre's stream", measure_centre),
    "prove": Measure("The proof", measure_proof),
    "station": Measure("The station named with --station", measure_station),
}


@dataclass(frozen=True)
class Result:
    name: str
    findings: Findings
    elapsed_s: float
    # Over the last minute, as the measure began.
    load_average: float


@contextmanager
def _cache_in(folder: str) -> Iterator[None]:
    """So that no measure gains from an earlier run, or fills the user's cache."""
    before = os.environ.get("VIALIBERA_CACHE", "")
    os.environ["VIALIBERA_CACHE"] = str(Path(folder, "cache"))
    try:
        yield
    finally:
        os.environ["VIALIBERA_CACHE"] = before


def run_measure(
    name: str,
    effort: Effort,
    station: Path | None = None,
    on_figure: Callable[[Figure], None] = lambda _: None,
) -> Result:
    found = Findings(on_figure=on_figure)
    started_s, load_average = time.monotonic(), os.getloadavg()[0]
    # The runtime never collects within a step, and a pause in the emulated devices, which this
    # process serves, would be put down to the runtime.
    gc.disable()
    try:
        with tempfile.TemporaryDirectory(prefix="vialibera-bench-") as folder, _cache_in(folder):
            if live := MEASURES[name].take(Job(effort, Path(folder), station), found):
                with asyncio.Runner(loop_factory=precise_loop) as runner:
                    runner.run(live)
    except (NotMeasured, TimeoutError) as error:
        found.error = str(error) or "the runtime did not answer"
    finally:
        gc.enable()
    gc.collect()
    return Result(name, found, time.monotonic() - started_s, load_average)
