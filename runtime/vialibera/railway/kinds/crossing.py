"""A level crossing."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, many

CROSSING = Kind(
    "crossing",
    rows=lambda site: site.spec.level_crossings,
    relations={"sections": many("section", lambda e: e.row.sections)},
    wires={
        "closed": Contact("in", "the barriers are proved closed"),
        "open": Contact("out", "the barriers may open"),
    },
    traits=KindSchema(shown_as="crossing"),
)
