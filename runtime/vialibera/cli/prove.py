"""`prove`: the safety proof of a station or a line."""

from __future__ import annotations

import json
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vialibera.cli._charts import ChartsFolder, read_charts
from vialibera.cli._lines import At, StationOrLineFile, load_at, station_at
from vialibera.cli._output import write_files
from vialibera.cli._overrides import Overrides, parse_overrides
from vialibera.files.cache import cache_folder
from vialibera.railway import Line, Logic

if TYPE_CHECKING:
    from vialibera.proof.report import Proof

_PROGRESS_EVERY_S = 3


def command(
    station_file: StationOrLineFile,
    at: At = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
    charts_folder: ChartsFolder = None,
    aiger: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the circuit and properties as binary AIGER."),
    ] = None,
    overrides: Overrides = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--counterexamples",
            metavar="DIR",
            help="Where their scenarios go; by default, a new temporary folder.",
        ),
    ] = None,
    search_scans: Annotated[
        int,
        typer.Option(
            "--depth",
            metavar="SCANS",
            min=0,
            max=200,
            help="Seek counterexamples this many scans long.",
        ),
    ] = 12,
    jobs: Annotated[
        int, typer.Option(metavar="N", min=1, max=64, help="Processes, for a large station.")
    ] = 2,
    movements: Annotated[
        int,
        typer.Option(
            "--hunt",
            metavar="N",
            min=0,
            help="Movements spent on showing an accident in the plant.",
        ),
    ] = 1000,
    no_cache: Annotated[
        bool, typer.Option("--no-cache", help="Solve everything anew, and keep no answers.")
    ] = False,
) -> None:
    """Prove that no trains, faults or commands lead to an accident, or break a safety rule."""
    from vialibera.cli._proofs import Report, prove_uncollected
    from vialibera.proof import line_report
    from vialibera.proof.aiger import to_aiger
    from vialibera.proof.report import ASSUMPTIONS

    started = time.monotonic()
    loaded = (station_at if aiger else load_at)(station_file, at, parse_overrides(overrides))
    charts = read_charts(charts_folder)
    stations = loaded.stations if isinstance(loaded, Line) else {"": loaded}
    cache = None if no_cache else cache_folder()
    report = Report(charts_folder, folder)
    for name, station in stations.items():
        logic = Logic(station, charts)
        proof = prove_uncollected(logic, _Progress(name), jobs, search_scans, cache)
        # A station of a line has no plant of its own: `hunt LINE` brings its accidents about.
        _show_accident(proof, 0 if station.spec.joins else movements)
        if aiger:
            circuit = to_aiger(proof.model, proof.invariants)
            write_files({aiger: circuit}, force=True, inputs=[station_file, Path(station.file)])
        report.add_station(name, proof)
    assumptions: tuple[str, ...] = ASSUMPTIONS
    if isinstance(loaded, Line):
        report.add_tracks(loaded.name, line_report.prove_tracks(loaded, report.parts))
        assumptions += line_report.ASSUMPTIONS
    elif loaded.spec.joins:
        assumptions += ("Its neighbours keep their promises, which the whole line's proof shows.",)
    if as_json:
        print(json.dumps(report.as_json() | {"assumptions": assumptions}, indent=1))
    else:
        print(*report.as_text(time.monotonic() - started), sep="\n")
        print("\nAssumed:", *(f"  - {assumption}" for assumption in assumptions), sep="\n")
    if not report.whole.complete:
        raise typer.Exit(1)


class _Progress:
    def __init__(self, station: str) -> None:
        self._prefix = f"{station}: " if station else ""
        self._next_s = time.monotonic() + _PROGRESS_EVERY_S

    def __call__(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() >= self._next_s:
            self._next_s = time.monotonic() + _PROGRESS_EVERY_S
            print(f"{self._prefix}{stage}: {done} of {total}", file=sys.stderr, flush=True)


def _show_accident(proof: Proof, movements: int) -> None:
    """Give one claim that is in doubt a scenario in which the plant has the accident."""
    logic = proof.model.logic
    doubts = [doubt for doubt in (*proof.failed, *proof.unknown) if doubt.rule.startswith("HAZ-")]
    if not doubts or not movements:
        return
    from vialibera.hunt.campaign import Budget, find_accident

    print("not proved; hunting for the accident in the plant", file=sys.stderr, flush=True)
    about = dict.fromkeys(doubt.property.split("/", 2)[2] for doubt in doubts)
    routes = [name for name in about if name in logic.station.routes]
    if found := find_accident(logic, Budget(movements=movements), routes):
        doubt = next((doubt for doubt in doubts if doubt.rule == found.claim), doubts[0])
        (proof.failed if doubt in proof.failed else proof.unknown).remove(doubt)
        cause = doubt.cause if doubt.steps else found.text
        proof.failed.insert(0, replace(doubt, cause=cause, steps=found.steps, accident=found.text))
