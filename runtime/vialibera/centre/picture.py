"""What the stations show. Of a station that is out of reach, nothing is known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from vialibera.centre.network import Hop, Network, Place

Elements = Mapping[str, Mapping[str, Sequence[str]]]

# Words with which an element may put routes out of use.
_RESTRICTING = frozenset(
    (
        "barred",
        "trailed",
        "held",
        "excluded",
        "out_of_service",
        "unlinked",
        "inhibited",
        "inhibiting",
    )
)


class Picture:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.stations: dict[str, dict[str, dict[str, Sequence[str]]]] = {}
        self.occupied: set[Place] = set()
        self.unknown: set[Place] = set(network.bits)
        self.restricted: set[tuple[str, str, str]] = set()

    def take(self, station: str, elements: Elements) -> None:
        """All of a station's elements at first, and then those that changed."""
        known = self.stations.setdefault(station, {})
        for kind, named in elements.items():
            known.setdefault(kind, {}).update(named)
            for name, words in named.items():
                is_restricted = not _RESTRICTING.isdisjoint(words)
                (self.restricted.add if is_restricted else self.restricted.discard)(
                    (station, kind, name)
                )
                if (place := Place(station, kind, name)) in self._network.bits:
                    self.occupied.discard(place)
                    self.unknown.discard(place)
                    if "clear" not in words:
                        is_known = "occupied" in words and "unknown" not in words
                        (self.occupied if is_known else self.unknown).add(place)
        if "halted" in self.words(station, "station", "runtime"):
            # It goes on showing its sections as they last were.
            self._blind(station)

    def _blind(self, station: str) -> None:
        places = {place for place in self._network.bits if place.station == station}
        self.occupied -= places
        self.unknown |= places

    def lose(self, station: str) -> None:
        self.stations.pop(station, None)
        self._blind(station)
        self.restricted = {element for element in self.restricted if element[0] != station}

    def words(self, station: str, kind: str, name: str) -> Sequence[str]:
        return self.stations.get(station, {}).get(kind, {}).get(name, ())

    def route_words(self, hop: Hop) -> Sequence[str]:
        return self.words(hop.station, "route", hop.route.name) if hop.route else ()

    def awaits_train(self, hop: Hop) -> bool:
        """Whether its route is set, or consented to."""
        words = self.route_words(hop)
        return "locked" in words or "registered" in words or "consent" in words

    def is_entered(self, hop: Hop) -> bool:
        words = self.route_words(hop)
        return "occupied" in words or "releasing" in words

    def is_working(self, station: str) -> bool:
        words = self.words(station, "station", "runtime")
        return "running" in words and "unconfirmed" not in words

    def runs_that_way(self, hop: Hop, index: int) -> bool:
        """Whether what occupies that place of the hop can be a train that follows the hop."""
        if not hop.route or index >= len(hop.route.sections) - 1 or self.is_entered(hop):
            if not hop.leaves_by:
                return True
            words = self.words(hop.leaves_by.station, "line", hop.leaves_by.end)
            return not words or "outbound" in words or "requested" in words
        return False
