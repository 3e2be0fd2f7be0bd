"""A line end, with its block."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, Member, inverse, many


def _last_sections(line: Member) -> list[Member]:
    return [s for r in line["departures"] for s in (r["sections"][-1], *r["line_sections"])]


LINE = Kind(
    "line",
    rows=lambda site: {name: end for name, end in site.spec.ends.items() if end.kind == "line"},
    facts={
        "takes_departures": lambda e: e.row.direction != "in",
        "reversible": lambda e: e.row.direction == "both",
        "automatic_block": lambda e: e.row.block in ("coded", "automatic"),
    },
    relations={
        "departures": inverse("route", "line"),
        "departure_sections": many("section", lambda e: e.via("departures", "sections")),
        "last_sections": many("section", _last_sections),
    },
    wires={
        "clear": Contact("in", "the block is clear", lambda e: e.has("takes_departures"), True),
        "outbound": Contact("in", "the block is set outbound", lambda e: e.has("reversible")),
        "request": Contact("out", "ask for the block outbound", lambda e: e.has("reversible")),
    },
    traits=KindSchema(shown_as="line"),
)
