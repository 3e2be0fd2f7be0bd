"""`prove`: the safety proof of a station."""

from __future__ import annotations

import gc
import json
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vialibera.cli._charts import ChartsFolder, read_charts
from vialibera.cli._output import write_files
from vialibera.cli._overrides import Overrides, parse_overrides
from vialibera.railway import Logic, Station, load_station

if TYPE_CHECKING:
    from vialibera.proof.report import Finding, Proof

_PROGRESS_EVERY_S = 3
_MOST_TOLD_IN_FULL = 5


def command(
    station_file: Annotated[Path, typer.Argument(metavar="STATION")],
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
        typer.Option("--depth", min=0, max=200, help="Seek counterexamples this many scans long."),
    ] = 12,
    jobs: Annotated[int, typer.Option(min=1, max=64, help="Processes, for a large station.")] = 2,
    movements: Annotated[
        int,
        typer.Option("--hunt", min=0, help="Movements spent on showing an accident in the plant."),
    ] = 1000,
) -> None:
    """Prove that no trains, faults or commands lead to an accident, or break a safety rule."""
    from vialibera.proof.aiger import to_aiger
    from vialibera.proof.report import ASSUMPTIONS, prove

    started = time.monotonic()
    station = load_station(station_file, parse_overrides(overrides))
    logic = Logic(station, read_charts(charts_folder))
    # Millions of gates and no cycles among them: collecting would double the time.
    gc.disable()
    proof = prove(logic, _Progress(), jobs, search_scans)
    gc.enable()
    _show_accident(proof, movements)
    if aiger:
        write_files(
            {aiger: to_aiger(proof.model, proof.invariants)}, force=True, inputs=[station_file]
        )
    scenarios = _write_scenarios(proof, station, charts_folder, folder)
    if as_json:
        report = {
            "station": station.spec.name,
            "verdict": _verdict(proof),
            "proved": proof.proved,
            "failed": [_as_json(finding, scenarios) for finding in proof.failed],
            "unknown": [_as_json(finding, scenarios) for finding in proof.unknown],
            "safety_properties": len(proof.safe),
            "goals_reached": len(proof.reached),
            "helper_invariants": len(proof.invariants),
            "assumptions": ASSUMPTIONS,
        }
        print(json.dumps(report, indent=1))
    else:
        print(_verdict(proof), _count(proof, time.monotonic() - started), sep="\n")
        for line in _findings(proof, scenarios):
            print(line)
        print("\nAssumed:", *(f"  - {assumption}" for assumption in ASSUMPTIONS), sep="\n")
    if not proof.complete:
        raise typer.Exit(1)


class _Progress:
    def __init__(self) -> None:
        self._next_s = time.monotonic() + _PROGRESS_EVERY_S

    def __call__(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() >= self._next_s:
            self._next_s = time.monotonic() + _PROGRESS_EVERY_S
            print(f"{stage}: {done} of {total}", file=sys.stderr, flush=True)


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


def _write_scenarios(
    proof: Proof, station: Station, charts: Path | None, folder: Path | None
) -> dict[str, Path]:
    """A scenario for each counterexample, by the property's name."""
    refuted = [finding for finding in proof.failed if finding.steps]
    if not refuted:
        return {}
    folder = folder or Path(tempfile.mkdtemp(prefix="vialibera-counterexamples-"))
    header = [f"station {Path(station.file).resolve()}"]
    header += (f"with {key} {value}" for key, value in station.overrides.items())
    header += [f"charts {charts.resolve()}"] if charts else []
    paths, contents = {}, {}
    for number, finding in enumerate(refuted, 1):
        path = paths[finding.property] = (
            folder / f"{number}-{re.sub(r'[^A-Za-z0-9-]', '_', finding.property)}.scn"
        )
        comments = (f"Claimed: {finding.text}.", *finding.counterexample, f"But {finding.cause}.")
        if finding.accident:
            comments = (comments[0], f"But {finding.accident}.")
        lines = (*(f"# {comment}" for comment in comments), *header, "", *finding.steps, "")
        contents[path] = "\n".join(lines).encode()
    write_files(contents, force=True)
    return paths


def _as_json(finding: Finding, scenarios: dict[str, Path]) -> dict[str, Any]:
    path = scenarios.get(finding.property)
    return {
        "property": finding.property,
        "rule": finding.rule,
        "text": finding.text,
        "cause": finding.cause,
        "counterexample": finding.counterexample,
        "accident": finding.accident,
        "scenario": str(path) if path else None,
    }


def _findings(proof: Proof, scenarios: dict[str, Path]) -> Iterator[str]:
    for number, finding in enumerate(proof.failed):
        yield f"\nFAILED {finding.property}: {finding.text}"
        if number < _MOST_TOLD_IN_FULL:
            yield from (f"  {line}" for line in finding.counterexample)
        yield f"  But {finding.cause}."
        if finding.accident:
            yield f"  In the plant, {finding.accident}."
        if finding.property in scenarios:
            yield f"  To see it: vialibera test {scenarios[finding.property]}"
    for finding in proof.unknown:
        yield f"\nUNKNOWN {finding.property}: {finding.text}\n  {finding.cause}"


def _verdict(proof: Proof) -> str:
    name = proof.model.logic.station.spec.name
    if proof.complete:
        return (
            f"{name} is proved: under the assumptions below, no train collides, derails, meets an"
            " open crossing or runs into a work site."
        )
    if accident := next((finding.accident for finding in proof.failed if finding.accident), None):
        return f"{name} is NOT SAFE: {accident}."
    first = (*proof.failed, *proof.unknown)[0]
    standing = "false" if proof.failed else "not known"
    return f"{name} is NOT PROVED: it is {standing} that {first.text}."


def _count(proof: Proof, elapsed_s: float) -> str:
    failed, unknown = len(proof.failed), len(proof.unknown)
    name = proof.model.logic.station.spec.name
    return f"{name}: {proof.proved} proved, {failed} failed, {unknown} unknown, in {elapsed_s:.1f}s"
