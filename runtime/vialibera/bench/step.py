"""The cost of one step, beside the two baselines on the same trace."""

from __future__ import annotations

import time
from statistics import median

from vialibera.bench.compiled import Compiled, find_compiler
from vialibera.bench.figures import Findings, Job, NotMeasured, percentile
from vialibera.bench.ladder import ladder_text
from vialibera.bench.naive import Naive
from vialibera.bench.stations import corridor
from vialibera.bench.trace import follow_trace, record_trace
from vialibera.railway import Logic, parse_station
from vialibera.scenario import Rig

_LEAST_NAIVE_SCANS = 20
# A small station would otherwise spend the trace waiting for its exit zones.
_SHORT_TIMERS = {"timers.exit_zone": "5s", "timers.approach": "5s"}


def measure_step(job: Job, found: Findings) -> None:
    medians_s = [_measure_size(size, job, found) for size in job.effort.sizes]
    _measure_ladder(job, found)
    _, middle, largest = job.effort.sizes
    what = f"median at {largest} routes over median at {middle}"
    found.add("growth", what, medians_s[2] / medians_s[1], "x", 2)
    if not find_compiler():
        found.notes.append("gcc was not found, so the compiled baseline is left out")


def _measure_ladder(job: Job, found: Findings) -> None:
    points = job.effort.ladder_points
    logic = Logic(parse_station(ladder_text(points), "ladder.yaml", _SHORT_TIMERS))
    durations_s = record_trace(logic, job.effort.trace_scans).durations_s
    at = f"a ladder of {points} points: both channels,"
    found.add("ladder.median", f"{at} median", median(durations_s) * 1e3, "ms")
    found.add("ladder.p99", f"{at} p99", percentile(durations_s, 0.99) * 1e3, "ms")


def _widest_step_s(logic: Logic) -> float:
    """Work follows change, so a command that changes the whole station grows with it."""
    rig = Rig(logic.station, logic)
    command = logic.parse("md on", "dco")
    started_s = time.perf_counter()
    record = rig.interlocking.step({}, command, rig.now_ms)
    if not (record.answer and record.answer.accepted):
        raise NotMeasured("md on was refused in a station at rest")
    return time.perf_counter() - started_s


def _measure_size(size: int, job: Job, found: Findings) -> float:
    logic = Logic(corridor(size, _SHORT_TIMERS))
    trace = record_trace(logic, job.effort.trace_scans)
    is_largest, at = size == job.effort.sizes[-1], f"{size} routes:"
    median_s = median(trace.durations_s)
    found.add(f"{size}.median", f"{at} both channels, median", median_s * 1e3, "ms")
    p99_s = percentile(trace.durations_s, 0.99)
    found.add(f"{size}.p99", f"{at} both channels, p99", p99_s * 1e3, "ms")

    widest_ms = _widest_step_s(logic) * 1e3
    found.add(f"{size}.widest", f"{at} both channels, `md on` (frees every key)", widest_ms, "ms")

    machines = len(logic.variables.instances)
    scans = trace.scans[: max(_LEAST_NAIVE_SCANS, job.effort.naive_triggers // machines)]
    naive_s = median(follow_trace("naive", Naive(logic, trace.bits), logic, scans))
    found.add(f"{size}.naive", f"{at} naive, median", naive_s * 1e3, "ms")
    if is_largest:
        share = median(trace.durations_s[: len(scans)]) / naive_s
        found.add("over_naive", f"{at} ours over naive, on the same scans", share, "x", 1 / 50)
    note = (
        f"{len(logic.station.routes)} routes, {len(logic.station.wires)} wires, {machines} "
        f"machines, {trace.transitions / len(trace.scans):.1f} transitions a scan; "
        f"naive gave the same outputs in all its {len(scans)} scans"
    )
    if compiler := find_compiler():
        # A library is loaded once for each path.
        (folder := job.folder / str(size)).mkdir()
        compiled = Compiled(logic, trace.bits, compiler, folder)
        compiled_s = median(follow_trace("compiled", compiled, logic, trace.scans))
        found.add(f"{size}.compiled", f"{at} compiled, median", compiled_s * 1e3, "ms")
        if is_largest:
            found.add("over_compiled", f"{at} ours over compiled", median_s / compiled_s, "x", 0.5)
        note += f", compiled ({compiled.gates_per_scan} gates a scan) in all {len(trace.scans)}"
    found.notes.append(note)
    return median_s
