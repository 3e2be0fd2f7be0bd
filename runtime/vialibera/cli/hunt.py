"""`hunt`: search for an accident or a stuck state."""

from __future__ import annotations

import json
import math
import os
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._charts import ChartsFolder, read_charts
from vialibera.cli._output import write_files
from vialibera.cli._overrides import Overrides, parse_overrides
from vialibera.files import BadInput, Problem
from vialibera.hunt import Budget, Finding, Report, hunt
from vialibera.hunt.campaign import MOST_JOBS
from vialibera.hunt.line.files import line_files, own_overrides
from vialibera.hunt.steering import never_taken
from vialibera.railway import Line, Station, load_station_or_line

_USUAL_SECONDS = 60
_PROGRESS_EVERY_S = 5


def command(
    station_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[STATION|LINE]", help="A file or a shipped name; without it, random layouts."
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="N", min=0, help="Stop after this long; 60 without --movements."),
    ] = None,
    movements: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop after so many train movements.")
    ] = None,
    findings: Annotated[
        int, typer.Option(metavar="N", min=1, help="Stop after so many findings.")
    ] = 5,
    seed: Annotated[
        int, typer.Option(metavar="S", min=0, help="The same seed gives the same plays.")
    ] = 0,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=MOST_JOBS,
            help="How many processes; by default one for each core.",
        ),
    ] = None,
    lines: Annotated[
        bool, typer.Option("--lines", help="Hunt on random lines of two or three stations.")
    ] = False,
    charts_folder: ChartsFolder = None,
    settings: Overrides = None,
    folder: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where findings are written.")
    ] = Path("findings"),
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
) -> None:
    """Search for an accident or a stuck state, with trains, faults and commands.

    Each finding is written as a scenario. Exit status 1 means that something was found.
    """
    if settings and station_file is None:
        raise BadInput(Problem("--with", None, "has no station to change", "name a station file"))
    if lines and station_file:
        raise BadInput(Problem("--lines", None, "makes its own lines", "leave it out, or the file"))
    if folder.exists() and not folder.is_dir():
        raise BadInput(Problem(str(folder), None, "is not a folder", "give -o a folder"))
    overrides = parse_overrides(settings)
    station = load_station_or_line(station_file, overrides) if station_file else None
    if isinstance(station, Line) and not station.tracks:
        fix = "join two stations under `tracks`, or hunt each station's own file"
        raise BadInput(Problem(station.file, None, "has no track to hunt on", fix))
    if isinstance(station, Station) and not station.routes:
        raise BadInput(Problem(station.file, None, "has no routes to hunt on", "add signals"))
    charts = read_charts(charts_folder)
    if seconds is None:
        seconds = math.inf if movements else _USUAL_SECONDS
    budget = Budget(seconds, movements or math.inf, findings)
    jobs = jobs or min(os.cpu_count() or 1, MOST_JOBS)
    log = _Log(folder, seed, charts_folder, is_random=station is None)
    report = hunt(station, budget, seed, charts_folder, jobs, log.update, lines=lines)

    untaken, transitions = never_taken(charts, report.taken)
    if as_json:
        counts = {"plays": report.plays, "simulated_s": report.simulated_ms // 1000}
        counts |= {"movements": report.movements, "layouts": report.layouts}
        lists = {"findings": log.written, "never_taken": untaken}
        print(json.dumps({"seed": seed, **counts, "transitions": transitions, **lists}, indent=1))
    else:
        print(f"Never taken: {len(untaken)} of {transitions} transitions", *untaken, sep="\n  ")
        for entry in log.written:
            print(f"{entry['claim']}: {entry['text']}\n  vialibera test {entry['scenario']}")
        print(log.summary(report))
    if report.findings:
        raise typer.Exit(1)


class _Log:
    """Shows progress, and writes each finding at once, so that Ctrl-C loses none."""

    def __init__(
        self, folder: Path, seed: int, charts_folder: Path | None, *, is_random: bool
    ) -> None:
        self.written: list[dict[str, str]] = []
        self._folder = folder
        self._seed = seed
        self._charts_folder = charts_folder
        self._is_random = is_random
        self._started_s = self._shown_s = time.monotonic()

    def summary(self, report: Report) -> str:
        layouts = f" on {report.layouts} layouts" * self._is_random
        return (
            f"{len(report.findings)} found in {report.movements} movements; {report.plays} plays"
            f"{layouts}, {report.simulated_ms // 1000}s simulated"
            f" in {time.monotonic() - self._started_s:.0f}s"
        )

    def update(self, report: Report) -> None:
        for finding in report.findings[len(self.written) :]:
            scenario = str(self._write(finding))
            self.written.append(
                {"claim": finding.claim, "scenario": scenario, "text": finding.text}
            )
            print(f"{finding.claim}: {finding.text} ({scenario})", file=sys.stderr, flush=True)
        if time.monotonic() - self._shown_s >= _PROGRESS_EVERY_S:
            self._shown_s = time.monotonic()
            print(self.summary(report), file=sys.stderr, flush=True)

    def _write(self, finding: Finding) -> Path:
        """With a copy of its station or line, under a name that replaces nothing."""
        station, number = finding.station, 1
        stem = f"{finding.claim}-{Path(station.file).stem}".lower().replace("#", "")
        while any((self._folder / f"{stem}-{number}{e}").exists() for e in ("", ".scn", ".yaml")):
            number += 1
        path = self._folder / f"{stem}-{number}.scn"
        lines = [f"# {finding.claim}: {finding.text}", f"# Found by hunt with seed {self._seed}."]
        if isinstance(station, Line):
            text, stations = line_files(station, f"{path.stem}/")
            noun, overrides = "line", own_overrides(station)
        else:
            text, stations, noun, overrides = station.text, {}, "station", station.overrides
        lines.append(f"{noun} {path.stem}.yaml")
        lines += (f"with {key} {value}" for key, value in overrides.items())
        if self._charts_folder:
            lines.append(f"charts {self._charts_folder.resolve()}")
        texts = {
            path: "\n".join([*lines, *finding.steps, ""]),
            path.with_suffix(".yaml"): text,
            **{self._folder / file: each for file, each in stations.items()},
        }
        write_files({file: text.encode() for file, text in texts.items()}, force=False)
        return path
