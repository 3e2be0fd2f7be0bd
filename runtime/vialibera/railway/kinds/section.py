"""A train detection section."""

from collections.abc import Iterator

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, Member, inverse, many


def _ways_in(section: Member) -> Iterator[tuple[str, str]]:
    """Each piece of it with each joint at which no signal stops a vehicle from entering."""
    layout = section.site.layout
    ways = ((name, joint) for name in section.row for joint in layout.pieces[name].joints)
    return (way for way in ways if not layout.signal_into(*way))


def _is_entry(section: Member) -> bool:
    ends = section.spec.ends
    return any(joint in ends and ends[joint].kind != "buffer" for _, joint in _ways_in(section))


def _is_plain(section: Member) -> bool:
    layout = section.site.layout
    pieces = [layout.pieces[name] for name in section.row]
    derailers = (layout.derailer_at(piece.name, j) for piece in pieces for j in piece.joints)
    return all(piece.kind == "track" for piece in pieces) and not any(derailers)


def _feeders(section: Member) -> Iterator[str]:
    beyond = (section.site.layout.beyond(*way) for way in _ways_in(section))
    return (piece.section for piece in beyond if piece and piece.section != section.name)


SECTION = Kind(
    "section",
    rows=lambda site: site.layout.sections,
    facts={"entry": _is_entry, "plain": _is_plain},
    relations={
        "feeders": many("section", _feeders),
        "berths": inverse("berth", "section"),
        "crossings": inverse("crossing", "sections"),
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
