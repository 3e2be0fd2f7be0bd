"""People on the track: in an excluded zone, or at work on a point."""

from __future__ import annotations

from collections.abc import Iterable

from vialibera.files.messages import Wording
from vialibera.railway.layout import Piece
from vialibera.sim.plant.keys import Key
from vialibera.sim.plant.world import Impossible, World

_NO_KEY = Wording("staff.no_key", "nobody goes to {name} while its key is held")
_IN_ZONE = Wording("incident.zone", "train {name} moved among the people in zone {site}")
_OVER_WORK = Wording("incident.work", "train {name} ran over point {site} with people at work")


class Staff:
    def __init__(self, world: World) -> None:
        self._world = world
        # The zones and points that have people, each with the trains that have run into them.
        self.sites: dict[str, set[str]] = {}

    def enter(self, key: Key) -> None:
        """A freed key is how people learn that the site is theirs."""
        if key.place == "in" and not key.can_be_taken:
            raise Impossible(_NO_KEY(name=key.name))
        self.sites.setdefault(key.name, set())

    def leave(self, site: str) -> None:
        self.sites.pop(site, None)

    def covers(self, site: str, pieces: Iterable[Piece]) -> bool:
        if zone := self._world.spec.zones.get(site):
            return any(piece.section in zone.sections for piece in pieces)
        names = {piece.name for piece in pieces}
        if derailer := self._world.spec.derailers.get(site):
            return names.issuperset(self._world.layout.pieces_at[derailer.at])
        return site in names

    def meet(self, train: str, pieces: list[Piece], *, trusts_points: bool) -> None:
        """A train that a signal let in is moving on `pieces`."""
        spec = self._world.spec
        for site, met in self.sites.items():
            is_zone = site in spec.zones
            is_barred = is_zone or (trusts_points and not spec.v422.trains_over_work)
            if is_barred and train not in met and self.covers(site, pieces):
                met.add(train)
                text = (_IN_ZONE if is_zone else _OVER_WORK)(name=train, site=site)
                self._world.report("people", site, text, train)
