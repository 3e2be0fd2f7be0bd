"""A signal of any kind. A limit of shunting, and a signal that faces an end, have no wires."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, Member, Test, inverse, many
from vialibera.railway.kinds.leg import leg_name
from vialibera.railway.table.approaches import announced_by


def _authority(meaning: str, when: Test) -> Contact:
    """A cancelled route waits to learn that it is off (RTE-8)."""
    return Contact("out", meaning, when, read_back=True, linked=True)


def _is_wired(signal: Member) -> bool:
    return signal.row.into is not None and signal.row.kind != "limit"


def _gives_authority(signal: Member) -> bool:
    return _is_wired(signal) and not signal.has("distant")


def _is_main(signal: Member) -> bool:
    return _is_wired(signal) and signal.row.is_main


def _has_light(signal: Member) -> bool:
    return _is_main(signal) and signal.spec.control == "scc"


def _is_board(signal: Member) -> bool:
    return _is_main(signal) and signal.spec.signalling == "etcs-l2"


def _has_lamps(signal: Member) -> bool:
    return signal.has("distant") or (_is_main(signal) and not _is_board(signal))


def _is_proved(signal: Member) -> bool:
    return _has_lamps(signal) and signal.spec.lamp_proving


def _shows(role: str) -> Test:
    """A distant signal has only the wires that tell of the next signal."""
    return lambda signal: (
        _has_lamps(signal)
        and (role.startswith("next_") or not signal.has("distant"))
        and (role not in _FULL_ASPECT_WIRES or signal.spec.aspects == "full")
    )


def _proves(lamp: str) -> Test:
    return lambda signal: _is_proved(signal) and not (lamp == "red" and signal.has("distant"))


def _announced(signal: Member) -> list[str]:
    main = signal.has("distant") and announced_by(signal.name, signal.spec, signal.site.layout)
    return [main] if main else []


def _rear_legs(low: Member) -> list[str]:
    rears = ((route.name, route.row.low_signals[low.name]) for route in low["passing"])
    return [leg_name(route, section) for route, section in rears if section]


_FULL_ASPECT_WIRES = {
    "no_buffer": "the route does not end at a buffer",
    "next_far": "no signal at stop stands at a reduced distance beyond the next",
    "rappel_60": "the first bar of the rappel: the route allows 60 km/h at least",
    "rappel_100": "the second bar of the rappel: the route allows 100 km/h at least",
}
ASPECT_WIRES = {
    "direct": "the route does not diverge",
    "next_clear": "the next signal is clear, for 30 km/h at least",
    "next_60": "the next signal is clear for 60 km/h at least",
    "next_100": "the next signal is clear for 100 km/h at least",
    "next_direct": "the next signal is clear and asks for no slowing",
    **_FULL_ASPECT_WIRES,
}
LAMPS = ("red", "yellow", "green")

SIGNAL = Kind(
    "signal",
    rows=lambda site: site.spec.signals,
    facts={
        "wired": _is_wired,
        "starts_routes": lambda e: e["routes"],
        "main": lambda e: e.row.is_main,
        "distant": lambda e: e.row.kind == "distant",
        "board": _is_board,
        "has_light": _has_light,
        "has_lamps": _has_lamps,
        "proves_lamps": _is_proved,
        "guides": lambda e: e["passing"],
    },
    relations={
        "routes": inverse("route", "signal"),
        "announced": many("signal", _announced),
        "passing": inverse("route", "low_signals"),
        "starting_beside": many(
            "route", lambda e: (r for r in e["passing"] if not r.row.low_signals[e.name])
        ),
        "rear_legs": many("leg", _rear_legs),
        "berths": inverse("berth", "signal"),
        "rear": many("section", lambda e: e.via("routes", "rear")),
        "ahead": many("section", lambda e: e.via("routes", "first", "section")),
    },
    wires={
        "proceed": _authority(
            "proceed; at a main signal with no other aspect wire, RG", _gives_authority
        ),
        "steady": _authority("the avanzamento or avvio light, steady", _has_light),
        "flashing": _authority("the avanzamento or avvio light, flashing", _has_light),
        **{role: Contact("out", meaning, _shows(role)) for role, meaning in ASPECT_WIRES.items()},
        **{
            f"{x}_ok": Contact("in", f"the {x} lamp is sound", _proves(x), rest=True) for x in LAMPS
        },
        "revoke": Contact(
            "out", "ask for the movement authority to be revoked on board", _is_board
        ),
        "revoked": Contact("in", "the revocation is confirmed", _is_board),
    },
    counted=("stop", "proceed"),
    traits=KindSchema(shown_as="signal", when_halted=("stop",)),
)
