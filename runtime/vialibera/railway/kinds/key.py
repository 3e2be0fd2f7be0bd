"""A key unit, named after its point or zone."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, Member, inverse


def _is_hydraulic(key: Member) -> bool:
    return any(point.row.drive == "hydraulic" for point in key["point"])


KEY = Kind(
    "key",
    rows=lambda site: {**site.spec.all_points, **site.spec.zones},
    facts={"motor": lambda e: any(p.has("motor") for p in e["point"]), "hydraulic": _is_hydraulic},
    relations={"point": inverse("point", "key"), "zone": inverse("zone", "key")},
    wires={
        "in": Contact("in", "the key is in its unit", rest=True),
        "release": Contact("out", "the key may be taken"),
        "turned": Contact("in", "the key is turned in the Tch/Mm lock", _is_hydraulic),
        "lamp_steady": Contact(
            "out", "the enabling lamp is steady green; off, it flashes", _is_hydraulic
        ),
        "lock_release": Contact("out", "the key may leave the Tch/Mm lock", _is_hydraulic),
    },
    counted=("held", "released", "out", "faulty", "unknown"),
    traits=KindSchema(shown_as="key"),
)
