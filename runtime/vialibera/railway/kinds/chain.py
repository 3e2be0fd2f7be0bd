"""Routes in a row, which one command sets together (RTE-13)."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Kind, Member, many
from vialibera.railway.kinds.exit import exit_name
from vialibera.railway.table.chains import derive_chains


def _exits(chain: Member) -> list[str]:
    return [exit_name(route.name, zone) for route, zone in chain.row if route.exit_zone]


CHAIN = Kind(
    "chain",
    rows=lambda site: derive_chains(site.spec, site.routes),
    relations={
        "routes": many("route", lambda e: (link.route.name for link in e.row)),
        "exits": many("exit", _exits),
        "other_exits": many(
            "exit", lambda e: (x for x in e.via("routes", "exits") if x not in e["exits"])
        ),
    },
    traits=KindSchema(optional=True),
)
