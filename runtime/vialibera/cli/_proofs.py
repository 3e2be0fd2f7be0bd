"""The proof as the commands run it: what `prove` prints, and the scenarios that it writes."""

from __future__ import annotations

import gc
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from vialibera.cli._output import write_files
from vialibera.proof.answers import Tally
from vialibera.proof.induction import Progress
from vialibera.proof.report import Finding, Proof, Verdicts, prove
from vialibera.railway import Logic, Station

_MOST_TOLD_IN_FULL = 5
_TRACKS = "the tracks"


def prove_uncollected(
    logic: Logic, progress: Progress, jobs: int, search_scans: int, cache: Path | None = None
) -> Proof:
    # Millions of gates and no cycles among them: collecting would double the time.
    gc.disable()
    proof = prove(logic, progress, jobs, search_scans, cache)
    gc.enable()
    return proof


class Report:
    """In a line, each property's name begins with its station's."""

    def __init__(self, charts: Path | None, folder: Path | None) -> None:
        self._charts, self._folder = charts, folder
        self.whole = Verdicts()
        self.parts: dict[str, Verdicts] = {}
        self._name = ""
        self._invariants = 0
        self._tally: Tally = Counter()
        self._scenarios: dict[str, Path] = {}

    def add_station(self, name: str, proof: Proof) -> None:
        station = proof.model.logic.station
        self._name = station.spec.name
        self._invariants += len(proof.invariants)
        self._tally += proof.tally
        failed, unknown = (
            [replace(f, property=f"{name}:{f.property}") if name else f for f in findings]
            for findings in (proof.failed, proof.unknown)
        )
        for finding in failed:
            if finding.steps:
                self._write_scenario(finding, station)
        self._add(
            name, Verdicts(safe=proof.safe, reached=proof.reached, failed=failed, unknown=unknown)
        )

    def add_tracks(self, line: str, verdicts: Verdicts) -> None:
        self._name = line
        self._add(_TRACKS, verdicts)

    def _add(self, name: str, part: Verdicts) -> None:
        self.parts[name] = part
        self.whole.safe += part.safe
        self.whole.reached += part.reached
        self.whole.failed += part.failed
        self.whole.unknown += part.unknown

    def _write_scenario(self, finding: Finding, station: Station) -> None:
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="vialibera-counterexamples-"))
        header = [f"station {Path(station.file).resolve()}"]
        header += (f"with {key} {value}" for key, value in station.overrides.items())
        header += [f"charts {self._charts.resolve()}"] if self._charts else []
        stem = re.sub(r"[^A-Za-z0-9-]", "_", finding.property)
        path = self._folder / f"{len(self._scenarios) + 1}-{stem}.scn"
        comments = (f"Claimed: {finding.text}.", *finding.counterexample, f"But {finding.cause}.")
        if finding.accident:
            comments = (comments[0], f"But {finding.accident}.")
        lines = (*(f"# {comment}" for comment in comments), *header, "", *finding.steps, "")
        write_files({path: "\n".join(lines).encode()}, force=True)
        self._scenarios[finding.property] = path

    def as_json(self) -> dict[str, Any]:
        whole = self.whole
        return {
            "line" if _TRACKS in self.parts else "station": self._name,
            "verdict": self._verdict(),
            "proved": whole.proved,
            "failed": list(map(self._finding_as_json, whole.failed)),
            "unknown": list(map(self._finding_as_json, whole.unknown)),
            "safety_properties": len(whole.safe),
            "goals_reached": len(whole.reached),
            "helper_invariants": self._invariants,
            "questions": {how: self._tally[how] for how in ("solved", "repeated", "cached")},
        }

    def _finding_as_json(self, finding: Finding) -> dict[str, Any]:
        path = self._scenarios.get(finding.property)
        return {
            "property": finding.property,
            "rule": finding.rule,
            "text": finding.text,
            "cause": finding.cause,
            "counterexample": finding.counterexample,
            "accident": finding.accident,
            "scenario": str(path) if path else None,
        }

    def as_text(self, elapsed_s: float) -> Iterator[str]:
        yield self._verdict()
        yield f"{self._name}: {_count(self.whole)}, in {elapsed_s:.1f}s"
        yield from (f"  {name}: {_count(part)}" for name, part in self.parts.items() if name)
        if cached := self._tally["cached"]:
            yield (
                f"Of {self._tally.total()} questions to the solver, {cached} were answered from the"
                " cache; --no-cache solves them anew."
            )
        for number, finding in enumerate(self.whole.failed):
            yield f"\nFAILED {finding.property}: {finding.text}"
            if number < _MOST_TOLD_IN_FULL:
                yield from (f"  {line}" for line in finding.counterexample)
            yield f"  But {finding.cause}."
            if finding.accident:
                yield f"  In the plant, {finding.accident}."
            if finding.property in self._scenarios:
                yield f"  To see it: vialibera test {self._scenarios[finding.property]}"
        for finding in self.whole.unknown:
            yield f"\nUNKNOWN {finding.property}: {finding.text}\n  {finding.cause}"

    def _verdict(self) -> str:
        whole, name = self.whole, self._name
        if whole.complete:
            between = (
                ", and no two trains are let onto a track against each other or into one block"
                " section"
            )
            return (
                f"{name} is proved: under the assumptions below, no train collides, derails, meets"
                f" an open crossing or runs into a work site{between * (_TRACKS in self.parts)}."
            )
        if accident := next((found.accident for found in whole.failed if found.accident), None):
            return f"{name} is NOT SAFE: {accident}."
        first = (*whole.failed, *whole.unknown)[0]
        standing = "false" if whole.failed else "not known"
        return f"{name} is NOT PROVED: it is {standing} that {first.text}."


def _count(verdicts: Verdicts) -> str:
    failed, unknown = len(verdicts.failed), len(verdicts.unknown)
    return f"{verdicts.proved} proved, {failed} failed, {unknown} unknown"
