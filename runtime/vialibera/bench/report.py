"""Results as text and as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

from vialibera.bench.figures import Figure
from vialibera.bench.suite import MEASURES, Result

_FORMAT = 1


def as_json(machine: Mapping[str, object], results: Sequence[Result], quick: bool) -> object:
    return {
        "format": _FORMAT,
        "quick": quick,
        "machine": machine,
        "measures": {
            result.name: {
                "title": MEASURES[result.name].title,
                "elapsed_s": round(result.elapsed_s, 1),
                "load_average": round(result.load_average, 2),
                "figures": [{**asdict(f), "met": f.met} for f in result.findings.figures],
                "notes": result.findings.notes,
                "error": result.findings.error,
            }
            for result in results
        },
    }


def machine_line(machine: Mapping[str, object]) -> str:
    wording = (
        "vialibera {vialibera} on {cores} x {processor}, {memory_gb} GB, {system}, "
        "Python {python}, channel B in {kernel}"
    )
    return wording.format_map(machine) + (f", {machine['compiler']}" if machine["compiler"] else "")


def title_line(name: str) -> str:
    return f"\n{name}: {MEASURES[name].title}"


def figure_line(figure: Figure) -> str:
    line = f"  {figure.what:<62}{_rounded(figure.value):>9} {figure.unit:<3}"
    if figure.at_most is not None:
        line += f" at most {_rounded(figure.at_most):<5} {'met' if figure.met else 'MISSED'}"
    return line.rstrip()


def closing_lines(result: Result) -> Iterator[str]:
    yield from (f"  note: {note}" for note in result.findings.notes)
    if result.findings.error:
        yield f"  NOT MEASURED: {result.findings.error}"
    yield f"  took {result.elapsed_s:.0f} s, from a load average of {result.load_average:.1f}"


def summary_line(results: Sequence[Result], quick: bool) -> str:
    verdicts = [figure.met for result in results for figure in result.findings.figures]
    line = f"\nTargets: {verdicts.count(True)} met, {verdicts.count(False)} missed."
    if failed := [result.name for result in results if result.findings.error]:
        line += f" Not measured: {', '.join(failed)}."
    if quick:
        line += " This quick run used small stations; the targets are meant for the full one."
    return line


def _rounded(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
