"""One piece of track behind a signal, which a train that starts there may cover."""

from typing import NamedTuple

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Kind, Site, many, one
from vialibera.railway.kinds.point import lie_name
from vialibera.railway.layout import Move
from vialibera.railway.table.approaches import berth_of


class _Berth(NamedTuple):
    signal: str
    # Away from the signal.
    move: Move
    nearer: list[Move]


def _name(signal: str, move: Move) -> str:
    return f"{signal} {move.enter} {move.leave} {move.piece}"


def _rows(site: Site) -> dict[str, _Berth]:
    return {
        _name(signal, move): _Berth(signal, move, nearer)
        for signal in dict.fromkeys(route.origin for route in site.routes.values())
        for move, nearer in berth_of(signal, site.spec, site.layout).items()
    }


BERTH = Kind(
    "berth",
    rows=_rows,
    facts={"at_signal": lambda e: not e.row.nearer},
    relations={
        "signal": one("signal", lambda e: e.row.signal),
        "section": one("section", lambda e: e.site.layout.pieces[e.row.move.piece].section),
        "lie": many(
            "lie", lambda e: [lie_name(m.piece, m.position) for m in [e.row.move] if m.position]
        ),
        "points": many("point", lambda e: dict(e.site.layout.lies_for(e.row.move))),
        "nearer": many("berth", lambda e: (_name(e.row.signal, move) for move in e.row.nearer)),
    },
    traits=KindSchema(owner="signal", chains=("nearer",), optional=True),
)
