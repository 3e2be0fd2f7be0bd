"""A line end, with its block."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, Member, Test, inverse, many


def _last_sections(line: Member) -> list[Member]:
    return [s for r in line["departures"] for s in (r["sections"][-1], *r["line_sections"])]


def _wired_if(fact: str) -> Test:
    return lambda line: line.has(fact) and not line.has("joined")


def _has_automatic_block(line: Member) -> bool:
    return line.spec.joins.get(line.name, line.row).block in ("coded", "automatic")


LINE = Kind(
    "line",
    rows=lambda site: {name: end for name, end in site.spec.ends.items() if end.kind == "line"},
    facts={
        "takes_departures": lambda e: e.row.direction != "in",
        "reversible": lambda e: e.row.direction == "both",
        "automatic_block": _has_automatic_block,
        "joined": lambda e: e.name in e.spec.joins,
    },
    relations={
        "departures": inverse("route", "line"),
        "departure_sections": many("section", lambda e: e.via("departures", "sections")),
        "blocks": inverse("block", "line"),
        "last_sections": many("section", _last_sections),
    },
    wires={
        "clear": Contact("in", "the block is clear", _wired_if("takes_departures"), True),
        "outbound": Contact("in", "the block is set outbound", _wired_if("reversible")),
        "request": Contact("out", "ask for the block outbound", _wired_if("reversible")),
    },
    traits=KindSchema(shown_as="line", parts=("blocks",)),
)
