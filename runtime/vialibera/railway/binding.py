"""From the kinds' declarations to the schema of the charts, and to a station's bound model."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from vialibera.engine.model import KindSchema, Model, Row, Schema, Wire
from vialibera.railway.kinds import KINDS
from vialibera.railway.kinds.chain import CHAIN
from vialibera.railway.kinds.declaring import Kind, Member, Site
from vialibera.railway.spec import Timers
from vialibera.railway.station import Station
from vialibera.railway.timing import running_in_ms

ROLES = ("dco", "dm", "ai", "am", "viewer")


def _schema_of(kind: Kind) -> KindSchema:
    relations = kind.relations.items()
    return replace(
        kind.traits,
        facts=tuple(kind.facts),
        one={name: relation.kind for name, relation in relations if relation.is_single},
        many={name: relation.kind for name, relation in relations if not relation.is_single},
        wires=tuple(kind.contacts),
    )


SCHEMA = Schema(
    kinds={name: _schema_of(kind) for name, kind in KINDS.items()},
    roles=ROLES,
    timers=tuple(field.alias or name for name, field in Timers.model_fields.items()),
    hold_timer="startup",
    holds_nothing=("station", "holds_nothing"),
    why=("signal", "why_at_stop", "proceed"),
)


def derive_wires(site: Site) -> dict[str, Wire]:
    wired = (site[name].values() for name, kind in KINDS.items() if kind.wires)
    return {wire.name: wire for members in wired for m in members for wire in _wires_of(m)}


def _wires_of(listed: Member) -> Iterator[Wire]:
    for role, entry in listed.kind.wires.items():
        member = listed.site[entry][listed.name] if isinstance(entry, str) else listed
        direction, meaning, when, rest, read_back, linked = member.kind.contacts[role]
        if when(member):
            yield Wire(
                member.kind.name, member.name, role, direction, rest, read_back, linked, meaning
            )


def shown_names(station: Station) -> dict[str, Collection[str]]:
    """Of the elements that operators see or command."""
    site = Site(KINDS, station.spec, station.layout, station.routes)
    return {
        name: kind.rows(site).keys()
        for name, kind in KINDS.items()
        if kind.traits.shown_as or kind is CHAIN
    }


def bind(station: Station) -> Model:
    spec = station.spec
    site = Site(KINDS, spec, station.layout, station.routes)
    rows = {kind: {name: _row(member) for name, member in site[kind].items()} for kind in KINDS}
    timers_ms = spec.timers.model_dump(by_alias=True)
    timers_ms["exit_zone"] = (
        running_in_ms(0) if spec.timers.exit_zone_ms is None else spec.timers.exit_zone_ms
    )
    return Model(SCHEMA, rows, station.wires, timers_ms, spec.screen_names)


def _row(member: Member) -> Row:
    related = ((relation, member[relation]) for relation in member.kind.relations)
    return Row(
        tuple(filter(member.has, member.kind.facts)),
        {relation: tuple([m.name for m in members]) for relation, members in related if members},
        member.kind.timers_ms(member),
    )
