"""`bench`: speed and memory, each beside its target."""

from __future__ import annotations

import json
import signal
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from vialibera.files import BadInput, Problem, did_you_mean
from vialibera.railway import load_station


def command(
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MEASURE",
            help="Take only these: step, reaction, change, stale, lateness, startup, reference, "
            "day, line, centre, prove, station. Repeat it, or use commas.",
        ),
    ] = None,
    station_file: Annotated[
        Path | None,
        typer.Option(
            "--station", metavar="STATION", help="Also time this station's table and proof."
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Small stations, short runs.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
) -> None:
    """Measure speed and memory on loopback; the full run takes most of an hour.

    A missed target is reported, and is no failure. Exit status 1 means that something could not
    be measured, or that a baseline gave other outputs.
    """
    from vialibera.bench import report
    from vialibera.bench.figures import FULL, QUICK
    from vialibera.bench.machine import describe_machine
    from vialibera.bench.suite import MEASURES, run_measure

    names = _chosen(list(MEASURES), only or [], station_file)
    # So that the processes it has started are stopped too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    machine = describe_machine()
    tell = partial(print, sep="\n", file=sys.stderr if as_json else sys.stdout, flush=True)
    tell(report.machine_line(machine))
    results, effort = [], QUICK if quick else FULL
    for name in names:
        tell(report.title_line(name))
        result = run_measure(name, effort, station_file, lambda f: tell(report.figure_line(f)))
        tell(*report.closing_lines(result))
        results.append(result)
    tell(report.summary_line(results, quick))
    if as_json:
        print(json.dumps(report.as_json(machine, results, quick), indent=1))
    if any(result.findings.error for result in results):
        raise typer.Exit(1)


def _chosen(known: list[str], only: list[str], station_file: Path | None) -> list[str]:
    asked = [name.strip() for names in only for name in names.split(",")]
    problems = [
        Problem(
            "--only",
            None,
            f"there is no measure {name!r}",
            did_you_mean(name, known) or f"the measures are {', '.join(known)}",
        )
        for name in asked
        if name not in known
    ]
    if station_file:
        try:
            load_station(station_file)
        except BadInput as error:
            problems += error.problems
    elif "station" in asked:
        problems.append(Problem("--only", None, "station needs a file", "add --station FILE"))
    if problems:
        raise BadInput(problems)
    wanted = set(asked or known) - {"station"} | ({"station"} if station_file else set())
    return [name for name in known if name in wanted]
