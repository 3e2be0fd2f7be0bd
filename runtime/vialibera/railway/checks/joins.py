"""What an end of a station must be like for a track to join it to a neighbour."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from vialibera.files import did_you_mean
from vialibera.railway.findings import Findings
from vialibera.railway.spec import BlockKind, StationSpec
from vialibera.railway.table.rows import Route

# A cause, and the likely fix.
Fault = tuple[str, str | None]


def check_joins(spec: StationSpec, routes: Mapping[str, Route], findings: Findings) -> None:
    seen: dict[str, str] = {}
    for end, join in spec.joins.items():
        for fault in (*end_faults(spec, routes, end), *section_faults(join.block, join.sections)):
            findings.fault(("joins", end), *fault)
        if seen.setdefault(join.track, end) != end:
            findings.fault(("joins", end), f"track {join.track} is joined to two ends")


def end_faults(spec: StationSpec, routes: Mapping[str, Route], name: str) -> Iterator[Fault]:
    lines = [each for each, end in spec.ends.items() if end.kind == "line"]
    if name not in lines:
        fix = did_you_mean(name, lines) or f"its lines are {', '.join(lines) or 'none'}"
        yield f"no end of kind line is named {name}", fix
    elif spec.signalling == "etcs-l2":
        yield "the signalling is ETCS L2, whose block is the radio block centre's", None
    elif spec.ends[name].direction != "in" and all(r.destination != name for r in routes.values()):
        yield f"no route leads out to {name}", "add a starter, or give that end direction: in"


def section_faults(block: BlockKind, lengths_m: Sequence[float]) -> Iterator[Fault]:
    if block == "axle-counter" and len(lengths_m) > 1:
        yield "axle-counter block is one section", "give one length, or use block: automatic"
    if block == "automatic" and len(lengths_m) == 1:
        yield "automatic block has several sections", "divide it, or use block: axle-counter"
