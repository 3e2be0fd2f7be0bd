"""Whether a station would take a route now. This spares refusals; the station still decides."""

from __future__ import annotations

from collections.abc import Callable

from vialibera.centre.network import Hop, Network, Place
from vialibera.centre.picture import Picture


def verb_for(network: Network, picture: Picture, hop: Hop) -> str | None:
    """What the DCO does for the route in the station's regime (REG-1); None if nothing."""
    regime = picture.words(hop.station, "station", "regime")
    spec = network.line.stations[hop.station].spec
    name = hop.route.name if hop.route else ""
    if "J" in regime or "TP/J" in regime:
        return "set"
    if "J-DL" in regime:
        if name in spec.local_control.both:
            return "consent"
        return None if name in spec.local_control.dm else "set"
    if "SP" in regime or "SPT" in regime:
        end = hop.leaves_by
        is_dcos = end and (spec.dco_lines is None or end.end in spec.dco_lines)
        return "consent" if is_dcos else None
    return "consent" if "P" in regime else None


def is_available(
    network: Network, picture: Picture, hop: Hop, is_set: Callable[[Hop], bool]
) -> bool:
    route = hop.route
    if not route or "idle" not in picture.route_words(hop):
        return False
    exit_zone = [Place(hop.station, "section", name) for name in route.exit_zone]
    if any(p in picture.occupied or p in picture.unknown for p in (*hop.places, *exit_zone)):
        return False
    if hop.leaves_by and "clear" not in picture.words(hop.station, "line", hop.leaves_by.end):
        return False
    for point, lie in route.path_needs.items():
        words = picture.words(hop.station, "point", point)
        if "locked" in words and lie not in words:
            return False
    for name in route.conflicts:
        rival = network.routes[hop.station, name]
        words = picture.route_words(rival)
        if "idle" not in words or is_set(rival):
            return False
        if "exit_zone" in words and rival.route:
            zone, needs = rival.route.exit_zone, rival.route.exit_needs
            moves_point = any(route.needs.get(point, lie) != lie for point, lie in needs.items())
            if moves_point or not {*route.sections, *route.exit_zone}.isdisjoint(zone):
                return False
    return True
