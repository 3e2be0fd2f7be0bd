"""`test`: run scenarios."""

from __future__ import annotations

import json
import time
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vialibera.cli._charts import ChartsFolder, warn_of
from vialibera.files import BadInput, Problem
from vialibera.railway import load_charts
from vialibera.scenario import Outcome, Scenario, find_scenarios, load_scenario, run_scenario

if TYPE_CHECKING:
    from vialibera.field import IoMap


def _list_steps(wanted: bool) -> None:
    if wanted:
        print((files("vialibera.scenario") / "reference.txt").read_text("utf-8"), end="")
        raise typer.Exit


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="SCENARIO...", help="Scenario files, or folders of them."),
    ],
    io_map_file: Annotated[
        Path | None,
        typer.Option(
            "--over-wire",
            metavar="IOMAP",
            help="Pass every wire through the drivers and this map's emulated devices.",
        ),
    ] = None,
    charts_folder: ChartsFolder = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="List only failures.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
    _steps: Annotated[
        bool,
        typer.Option(
            "--steps", callback=_list_steps, is_eager=True, help="Explain every step, and end."
        ),
    ] = False,
) -> None:
    """Run scenarios on simulated time. Exit status 1 means that one failed."""
    started = time.monotonic()
    results = []
    for scenario, io_map in _load(paths, io_map_file, charts_folder):
        outcome = _run(scenario, io_map)
        results.append((scenario.file, outcome))
        if not as_json and not (quiet and outcome.passed):
            verdict = "pass" if outcome.passed else "FAIL"
            print(f"{verdict}  {scenario.file}", *outcome.failures, sep="\n", flush=True)

    failed = sum(not outcome.passed for _, outcome in results)
    if as_json:
        listed = [{"file": file, "passed": o.passed, **asdict(o)} for file, o in results]
        report = {"passed": len(results) - failed, "failed": failed, "scenarios": listed}
        print(json.dumps(report, indent=1))
    else:
        simulated_s = sum(outcome.simulated_ms for _, outcome in results) / 1000
        times = f"{simulated_s:.0f}s simulated in {time.monotonic() - started:.1f}s"
        print(f"{len(results) - failed} passed, {failed} failed; {times}")
    if failed:
        raise typer.Exit(1)


def _load(
    paths: list[Path], io_map_file: Path | None, charts_folder: Path | None
) -> list[tuple[Scenario, IoMap | None]]:
    """Everything is checked before anything runs."""
    charts = load_charts(charts_folder) if charts_folder else None
    loaded: list[tuple[Scenario, IoMap | None]] = []
    problems: list[Problem] = []
    for path in find_scenarios(paths):
        try:
            scenario = load_scenario(path, charts)
            loaded.append((scenario, _load_map(io_map_file, scenario) if io_map_file else None))
        except BadInput as error:
            problems += error.problems
    if problems:
        raise BadInput(problems)
    warn_of(
        scenario.logic.charts
        for scenario, _ in loaded
        if scenario.logic.charts is not load_charts()
    )
    return loaded


def _load_map(file: Path, scenario: Scenario) -> IoMap:
    # The drivers are slow to import, and most runs do without them.
    from vialibera.field import load_io_map

    if scenario.line:
        fix = "run it without --over-wire"
        raise BadInput(
            Problem(scenario.file, None, "is of a line, and a map is one station's", fix)
        )
    return load_io_map(file, scenario.station)


def _run(scenario: Scenario, io_map: IoMap | None) -> Outcome:
    if io_map is None:
        return run_scenario(scenario)
    from vialibera.scenario.over_wire import over_wire

    with over_wire(io_map) as wiring:
        return run_scenario(scenario, wiring=wiring)
