"""The parts of the station that never change while it runs, as the API shows them."""

from __future__ import annotations

from importlib.metadata import version

from vialibera.journal.records import Json
from vialibera.railway import Route, Station
from vialibera.railway.spec import StationSpec
from vialibera.railway.table.chains import derive_chains
from vialibera.web.hub import Hub


def describe_layout(station: Station) -> Json:
    """What the centre compares with its line file."""
    return {
        "name": station.spec.name,
        "joins": {end: join.model_dump() for end, join in station.spec.joins.items()},
        "routes": {name: _route(route) for name, route in station.routes.items()},
    }


def describe_track(station: Station) -> Json:
    """All that follows from the station file alone."""
    spec = station.spec
    return {
        **describe_layout(station),
        "control": spec.control,
        "signalling": spec.signalling,
        "v422": spec.v422.model_dump(),
        "screen_names": {word: spec.screen_names.get(word, word) for word in ("DCO", "SP")},
        "chains": {
            name: _chain([link.route for link in links])
            for name, links in derive_chains(spec, station.routes).items()
        },
        "signals": {name: {"kind": signal.kind} for name, signal in spec.signals.items()},
        "derailers": {
            name: {"section": station.layout.piece_of(name).section} for name in spec.derailers
        },
        "zones": _zones(spec),
    }


def describe_station(hub: Hub) -> Json:
    settings = hub.settings
    return {
        **describe_track(hub.station),
        "version": version("vialibera"),
        "scan_ms": settings["scan_ms"],
        "training": settings["instructor"] is not None,
        "wires": {name: _wire(hub, name) for name in hub.station.wires},
        "devices": settings["devices"],
        "grammar": hub.grammar.grammar(),
    }


def describe_live_wire(hub: Hub, name: str) -> Json:
    wire = _wire(hub, name)
    return {
        "name": name,
        **wire,
        "meaning": hub.station.wires[name].meaning,
        "value": hub.view.wires.get(name),
        "age_ms": hub.view.devices().get(wire["device"], {}).get("age_ms"),
    }


def _wire(hub: Hub, name: str) -> Json:
    device, address = hub.settings["terminals"][name]
    return {"direction": hub.station.wires[name].direction, "device": device, "address": address}


def _route(route: Route) -> Json:
    return {
        "origin": route.origin,
        "destination": route.destination,
        "ends_at": route.ends_at,
        "sections": route.sections,
        "points": dict(route.points),
        "exit_zone": route.exit_zone,
        "needs": dict(route.needs),
        "class": "shunting" if route.is_shunting else "train",
        "low_signals": list(route.low_signals),
    }


def _chain(routes: list[Route]) -> Json:
    return {
        "origin": routes[0].origin,
        "destination": routes[-1].destination,
        "ends_at": routes[-1].ends_at,
        "routes": [route.name for route in routes],
    }


def _zones(spec: StationSpec) -> Json:
    zones = {**spec.maintenance_zones, **spec.shunting_zones}
    kinds = dict.fromkeys(zones, "maintenance") | dict.fromkeys(spec.shunting_zones, "shunting")
    return {
        name: {"kind": kinds[name], "access": [], **zone.model_dump()}
        for name, zone in zones.items()
    }
