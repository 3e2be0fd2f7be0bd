"""The station as a whole, its regime and its key circuit: one element each."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Kind, Member, many

REGIMES = ("J", "P", "TP/J", "TP/EDCO", "J-DL", "SP", "SPT", "EDCO")


def _has_automatic_block(regime: Member) -> bool:
    """REG-1: on every line that a through route leads to."""
    through = (regime.site["route"][name] for name in regime.spec.through)
    return all(line.has("automatic_block") for route in through for line in route["line"])


STATION = Kind(
    "station",
    rows=lambda site: {"runtime": site.spec},
    facts={
        "scc": lambda e: e.spec.control == "scc",
        "etcs": lambda e: e.spec.signalling == "etcs-l2",
        "full_aspects": lambda e: e.spec.aspects == "full",
        "lamp_proving": lambda e: e.spec.lamp_proving and not e.has("etcs"),
    },
    relations={
        "routes": many("route", lambda e: e.site.routes),
        "sections": many("section", lambda e: e.site.layout.sections),
        "points": many("point", lambda e: e.spec.all_points),
        "signals": many("signal", lambda e: e.spec.signals),
        "blocks": many("block", lambda e: e.spec.joins),
        "shunting_zones": many("zone", lambda e: e.spec.shunting_zones),
    },
    traits=KindSchema(shown_as="station", singleton="runtime", when_halted=("halted",)),
)

REGIME = Kind(
    "regime",
    rows=lambda site: {"regime": site.spec},
    facts={
        "automatic_block": _has_automatic_block,
        "gateway": lambda e: e.spec.gateway,
        "v351": lambda e: e.spec.v422.scheme == "V351",
    },
    traits=KindSchema(shown_as="station", singleton="regime"),
)

KEYS = Kind(
    "keys",
    rows=lambda site: {"keys": site.spec.v422},
    facts={
        "unmodified": lambda e: e.row.circuit == "none",
        "provisional": lambda e: e.row.circuit == "provisional",
        "trains_over_work": lambda e: e.row.trains_over_work,
    },
    relations={
        "motor_keys": many(
            "key", lambda e: (n for n, p in e.spec.all_points.items() if p.has_motor)
        ),
        # ZON-4: the keys of a shunting zone are not in the chain.
        "chained_keys": many(
            "key", lambda e: (n for n, p in e.site["point"].items() if not p["access_to"])
        ),
    },
    traits=KindSchema(shown_as="station", singleton="keys"),
)
