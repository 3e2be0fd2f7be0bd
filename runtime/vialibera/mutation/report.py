"""The figures of a run, and whether it is good."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vialibera.mutation.ledger import Verdict
from vialibera.mutation.survivors import Excuse

LEAST_PERCENT_CAUGHT = 95


@dataclass(frozen=True)
class Result:
    name: str
    # The chart, or "table".
    part: str
    scenarios: Verdict
    # None where the proof was not tried.
    proof: Verdict | None
    excuse: Excuse | None
    # Where one was looked for; and the proof on the station of one that was found.
    accident: Verdict | None = None
    refutation: Verdict | None = None

    @property
    def by_proof(self) -> str | None:
        verdicts = (self.proof, self.refutation)
        return next((v.caught_by for v in verdicts if v and v.caught_by), None)

    def accident_json(self) -> dict[str, Any] | None:
        if not self.accident or not self.refutation:
            return None
        return {
            "text": self.accident.caught_by,
            "station": self.accident.remark,
            "steps": list(self.accident.steps),
            "property": self.refutation.caught_by,
            "proof": self.refutation.remark,
        }

    @property
    def is_caught(self) -> bool:
        return bool(self.scenarios.caught_by or self.by_proof)


@dataclass(frozen=True)
class Report:
    results: Sequence[Result]
    # Whether these are all the mutants, and not a sample.
    is_full: bool
    # Listed as survivors, but no longer mutants.
    obsolete: Sequence[str]

    def faults(self) -> list[str]:
        faults = [f"listed as a survivor, but there is no such mutant: {n}" for n in self.obsolete]
        for result in self.results:
            if not result.is_caught and not result.excuse:
                faults.append(f"survives, and is not listed: {result.name}")
            if result.is_caught and result.excuse:
                catcher = result.scenarios.caught_by or result.by_proof
                faults.append(f"listed as a survivor, but caught by {catcher}: {result.name}")
            if result.accident and result.refutation and not result.refutation.caught_by:
                what = f"{result.accident.caught_by}, but it is {result.refutation.remark}"
                faults.append(f"{what}: {result.name}")
        total = _figures(self.results)
        if self.is_full and 100 * total["caught"] < LEAST_PERCENT_CAUGHT * total["mutants"]:
            faults.append(f"fewer than {LEAST_PERCENT_CAUGHT}% of the mutants are caught")
        return faults

    def parts(self) -> dict[str, dict[str, int]]:
        by_part = defaultdict(list)
        for result in self.results:
            by_part[result.part].append(result)
        return {part: _figures(by_part[part]) for part in sorted(by_part)}

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "full": self.is_full,
            **_figures(self.results),
            "parts": self.parts(),
            "faults": self.faults(),
            "results": [
                {
                    "mutant": result.name,
                    "caught": result.is_caught,
                    "scenario": result.scenarios.caught_by,
                    "property": result.by_proof,
                    "proof": result.proof.remark if result.proof else None,
                    "listed": result.excuse._asdict() if result.excuse else None,
                    "accident": result.accident_json(),
                }
                for result in self.results
            ],
        }

    def lines(self) -> Iterator[str]:
        for result in self.results:
            if not result.is_caught and result.excuse:
                yield f"survives ({result.excuse.kind}): {result.name}"
        yield f"{'':10}{'mutants':>8}{'caught':>16}{'by a scenario':>16}{'by the proof':>20}"
        for part, row in (self.parts() | {"all": _figures(self.results)}).items():
            yield _row(part, row)
        total = _figures(self.results)
        if total["hunted"]:
            yield (
                f"{total['accidents']} of {total['hunted']} hunted have an accident, "
                f"and the proof alone refutes {total['accidents_refuted']} of those"
            )
        yield from self.faults()


def _figures(results: Sequence[Result]) -> dict[str, int]:
    return {
        "mutants": len(results),
        "caught": sum(result.is_caught for result in results),
        "by_scenarios": sum(bool(result.scenarios.caught_by) for result in results),
        "proofs_tried": sum(result.proof is not None for result in results),
        "by_proof": sum(bool(result.by_proof) for result in results),
        "hunted": sum(result.accident is not None for result in results),
        "accidents": sum(result.refutation is not None for result in results),
        "accidents_refuted": sum(bool(r.refutation and r.refutation.caught_by) for r in results),
    }


def _row(part: str, figures: Mapping[str, int]) -> str:
    count, tried = figures["mutants"], figures["proofs_tried"]
    # A share of the survivors alone would pass for the proof's share of all.
    proof = (
        _share(figures["by_proof"], count)
        if tried == count
        else f"{figures['by_proof']} of {tried} tried"
    )
    caught, by_scenarios = (_share(figures[key], count) for key in ("caught", "by_scenarios"))
    return f"{part:10}{count:8}{caught:>16}{by_scenarios:>16}{proof:>20}"


def _share(count: int, total: int) -> str:
    """Rounded down, so that 94.96% never reads as 95.0%."""
    return f"{count} {1000 * count // total / 10:5.1f}%"
