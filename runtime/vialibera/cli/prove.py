"""`prove`: the safety proof of a station."""

from __future__ import annotations

import gc
import json
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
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
) -> None:
    """Prove that no sequence of inputs and commands breaks a safety rule."""
    from vialibera.proof.aiger import to_aiger
    from vialibera.proof.report import ASSUMPTIONS, prove

    started = time.monotonic()
    station = load_station(station_file, parse_overrides(overrides))
    logic = Logic(station, read_charts(charts_folder))
    # Millions of gates and no cycles among them: collecting would double the time.
    gc.disable()
    proof = prove(logic, _Progress(), jobs, search_scans)
    if aiger:
        write_files(
            {aiger: to_aiger(proof.model, proof.invariants)}, force=True, inputs=[station_file]
        )
    scenarios = _write_scenarios(proof, station, charts_folder, folder)
    if as_json:
        report = {
            "station": station.spec.name,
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
        print("Assumed:", *(f"  - {assumption}" for assumption in ASSUMPTIONS), sep="\n")
        print(*_findings(proof, scenarios), *_summary(proof, time.monotonic() - started), sep="\n")
    if not proof.complete:
        raise typer.Exit(1)


class _Progress:
    def __init__(self) -> None:
        self._next_s = time.monotonic() + _PROGRESS_EVERY_S

    def __call__(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() >= self._next_s:
            self._next_s = time.monotonic() + _PROGRESS_EVERY_S
            print(f"{stage}: {done} of {total}", file=sys.stderr, flush=True)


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
        "scenario": str(path) if path else None,
    }


def _findings(proof: Proof, scenarios: dict[str, Path]) -> Iterator[str]:
    for number, finding in enumerate(proof.failed):
        yield f"\nFAILED {finding.property}: {finding.text}"
        if number < _MOST_TOLD_IN_FULL:
            yield from (f"  {line}" for line in finding.counterexample)
        yield f"  But {finding.cause}."
        if finding.property in scenarios:
            yield f"  To see it: vialibera test {scenarios[finding.property]}"
    for finding in proof.unknown:
        yield f"\nUNKNOWN {finding.property}: {finding.text}\n  {finding.cause}"


def _summary(proof: Proof, elapsed_s: float) -> Iterator[str]:
    families = Counter(name.split("-")[0] for name in proof.safe)
    by_family = ", ".join(f"{family} {count}" for family, count in sorted(families.items()))
    yield f"\nSafety properties proved: {len(proof.safe)} ({by_family})"
    yield f"Helper invariants proved for them: {len(proof.invariants)} of {len(proof.model.lemmas)}"
    yield f"Routes cleared, zones excluded and keys freed: {len(proof.reached)}"
    yield (
        f"{proof.model.logic.station.spec.name}: {proof.proved} proved, "
        f"{len(proof.failed)} failed, {len(proof.unknown)} unknown, in {elapsed_s:.1f}s"
    )
