"""A train detection section."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, inverse

SECTION = Kind(
    "section",
    rows=lambda site: site.layout.sections,
    relations={
        "legs": inverse("leg", "section"),
        "exits": inverse("exit", "sections"),
        "zones": inverse("zone", "sections"),
        "degrading_zones": inverse("zone", "degraded"),
    },
    wires={
        "clear": Contact("in", "no vehicle is in the section", rest=True),
        "full_code": Contact("out", "cab codes are not degraded", lambda e: e["degrading_zones"]),
    },
    counted=("clear", "occupied"),
    traits=KindSchema(shown_as="section"),
)
