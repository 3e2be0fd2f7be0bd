"""Routes in a row, which one command sets together (RTE-13)."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Kind, Member, many
from vialibera.railway.kinds.exit import exit_name
from vialibera.railway.table.chains import derive_chains


def _exits(chain: Member) -> list[str]:
    """Each lies along the next route. The last route takes whichever of its own it can."""
    return [exit_name(route.name, zone) for route, zone in chain.row[:-1] if route.exit_zone]


def _other_exits(chain: Member) -> list[Member]:
    zones = (zone for route in chain["routes"][:-1] for zone in route["exits"])
    return [zone for zone in zones if zone not in chain["exits"]]


CHAIN = Kind(
    "chain",
    rows=lambda site: derive_chains(site.spec, site.routes),
    relations={
        "routes": many("route", lambda e: (link.route.name for link in e.row)),
        "exits": many("exit", _exits),
        "other_exits": many("exit", _other_exits),
        "last": many("route", lambda e: e["routes"][-1:]),
    },
    traits=KindSchema(optional=True),
)
