"""A main signal or marker board. One that faces an end has no wires."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, Member, Test, inverse, many


def _authority(meaning: str, when: Test) -> Contact:
    """A cancelled route waits to learn that it is off (RTE-8)."""
    return Contact("out", meaning, when, read_back=True, linked=True)


def _is_wired(signal: Member) -> bool:
    return signal.row.into is not None


def _has_light(signal: Member) -> bool:
    return _is_wired(signal) and signal.spec.control == "scc"


def _is_board(signal: Member) -> bool:
    return _is_wired(signal) and signal.spec.signalling == "etcs-l2"


def _has_lamps(signal: Member) -> bool:
    return _is_wired(signal) and not _is_board(signal)


def _is_proved(signal: Member) -> bool:
    return _has_lamps(signal) and signal.spec.lamp_proving


ASPECT_WIRES = {
    "direct": "the route does not diverge",
    "next_clear": "the next signal is clear, for 30 km/h at least",
    "next_60": "the next signal is clear for 60 km/h at least",
    "next_100": "the next signal is clear for 100 km/h at least",
    "next_direct": "the next signal is clear and asks for no slowing",
}
LAMPS = ("red", "yellow", "green")

SIGNAL = Kind(
    "signal",
    rows=lambda site: site.spec.signals,
    facts={"wired": _is_wired, "starts_routes": lambda e: e["routes"]},
    relations={
        "routes": inverse("route", "signal"),
        "berths": inverse("berth", "signal"),
        "rear": many("section", lambda e: e.via("routes", "rear")),
        "ahead": many("section", lambda e: e.via("routes", "first", "section")),
    },
    wires={
        "proceed": _authority("proceed; with no other aspect wire, RG", _is_wired),
        "steady": _authority("the avanzamento or avvio light, steady", _has_light),
        "flashing": _authority("the avanzamento or avvio light, flashing", _has_light),
        **{role: Contact("out", meaning, _has_lamps) for role, meaning in ASPECT_WIRES.items()},
        **{
            f"{x}_ok": Contact("in", f"the {x} lamp is sound", _is_proved, rest=True) for x in LAMPS
        },
        "revoke": Contact(
            "out", "ask for the movement authority to be revoked on board", _is_board
        ),
        "revoked": Contact("in", "the revocation is confirmed", _is_board),
    },
    counted=("stop", "proceed"),
    traits=KindSchema(shown_as="signal", when_halted=("stop",)),
)
