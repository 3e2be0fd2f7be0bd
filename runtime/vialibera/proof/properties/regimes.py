"""Who may command, in each regime."""

from __future__ import annotations

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer
from vialibera.railway import Route

_LOCAL = ("dm", "ai")
_COMMANDS_IN = {
    "J": ("dco",),
    "TP/J": ("dco",),
    "J-DL": ("dco", "dm"),
    "P": _LOCAL,
    "SP": ("dm",),
    "SPT": ("dm",),
    "EDCO": _LOCAL,
    "TP/EDCO": ("dm",),
}
_CUT_OFF = ("EDCO", "TP/EDCO")


def _in_charge(scan: Observer) -> Bit:
    return scan.any(scan.regime_before(name) & scan.by(*who) for name, who in _COMMANDS_IN.items())


def supervises(scan: Observer) -> Bit:
    return _in_charge(scan) | (scan.regime_before("P") & scan.by("dco"))


def may_inhibit(scan: Observer) -> Bit:
    return _in_charge(scan) | (scan.by("dco") & ~scan.regime_before(*_CUT_OFF))


def state(scan: Observer) -> None:
    in_charge, oversees = _in_charge(scan), supervises(scan)
    for route in scan.station.routes.values():
        _route(scan, route, in_charge)
    for point in scan.spec.all_points:
        require = scan.claim(
            "REG-1",
            f"point-operator/{point}",
            f"point {point} and its key are worked only by whom the regime names",
        )
        for position in ("normal", "reverse"):
            require(scan.throws(point, position) >> in_charge, "another role throws it")
        work = scan.accepted(f"work {point} on REF") | scan.accepted(f"work {point} off")
        require(work >> oversees, "another role begins or ends work")
    require = scan.claim(
        "REG-1", "station-operator", "MD and the zones are worked only by whom the regime names"
    )
    commands = {"md on": "keys", "md off": "keys"}
    for zone in scan.spec.zones:
        commands |= {f"exclude {zone}": zone, f"include {zone}": zone}
    for text, about in commands.items():
        require(scan.accepted(text) >> oversees, f"{text} is accepted from another role", about)
    for line, end in scan.spec.ends.items():
        if end.kind == "line":
            _inhibition(scan, line)
    _selection(scan)
    _setup(scan)


def _route(scan: Observer, route: Route, in_charge: Bit) -> None:
    name, spec = route.name, scan.spec
    sets, by_dco = scan.sets(name), scan.by("dco")
    require = scan.claim(
        "REG-1",
        f"route-operator/{name}",
        f"route {name} is worked only by whom the regime names, with a consent where one is due",
    )
    joint = name in spec.local_control.both
    owner = scan.by("dm") if joint or name in spec.local_control.dm else by_dco
    rightful = in_charge & (scan.regime_before("J-DL") >> owner)
    require(
        (sets | scan.accepted(f"release {name}")) >> rightful, "another role sets or releases it"
    )
    withdraws = by_dco & scan.regime_before("SP", "SPT") & scan.showed("route", name, "consent")
    require(
        scan.accepted(f"cancel {name}") >> (supervises(scan) | withdraws), "another role cancels it"
    )
    lights = scan.accepted(f"steady {name}") | scan.accepted(f"flashing {name}")
    require((lights | scan.accepted(f"pass {name} REF")) >> rightful, "another role sends a train")

    due = ["P", *(["J-DL"] if joint else [])]
    if route.ends_at == "line" and (spec.dco_lines is None or route.destination in spec.dco_lines):
        due += ["SP", "SPT"]
    had_consent, consents = scan.showed("route", name, "consent"), scan.accepted(f"consent {name}")
    require((sets & scan.regime_before(*due)) >> had_consent, "it is set without the DCO's consent")
    has_consent = scan.shows("route", name, "consent")
    require(has_consent >> (had_consent | (consents & by_dco)), "a consent comes from elsewhere")
    enters = scan.showed("route", name, "locked") & scan.shows("route", name, "occupied")
    require(enters >> ~has_consent, "a consent outlasts its movement")
    registers = scan.showed("route", name, "idle") & scan.shows(
        "route", name, "registered", "locked"
    )
    automatic = scan.regime("TP/J", "TP/EDCO") & scan.constant(name in spec.through)
    require(registers >> (sets | automatic), "it sets itself")


def _inhibition(scan: Observer, line: str) -> None:
    begins, ends = scan.accepted(f"inhibit {line} on"), scan.accepted(f"inhibit {line} off")
    require = scan.claim(
        "BLK-2",
        f"inhibition/{line}",
        f"line {line} stays inhibited until a dispatcher says otherwise",
    )
    words = ("inhibited", "inhibiting")
    expected = begins | (scan.showed("line", line, *words) & ~ends)
    require(scan.shows("line", line, *words).same_as(expected), "it changes uncommanded")
    by_dco = scan.remember(
        ("line", line, "by_dco"), lambda was: (begins & scan.by("dco")) | (was & ~ends)
    )
    may_lift = scan.by("dco") | scan.regime_before(*_CUT_OFF)
    require((ends & by_dco.before) >> may_lift, "a local agent lifts the DCO's inhibition")
    require((begins | ends) >> may_inhibit(scan), "another role changes it")


def _selection(scan: Observer) -> None:
    gateway, cut_off = scan.constant(scan.spec.gateway), scan.regime_before(*_CUT_OFF)
    by_dco, locally = scan.by("dco") & ~cut_off & ~gateway, scan.by(*_LOCAL)
    selected_by = dict.fromkeys(("J", "P", "TP/J", "J-DL"), by_dco) | dict.fromkeys(
        _CUT_OFF, locally
    )
    selected_by |= {"SPT": by_dco | (locally & cut_off & ~gateway), "SP": locally & gateway}
    # A record left by a station that was, or was not, a gateway is put right at the first scan.
    corrected = {"SP": gateway, "SPT": ~gateway & scan.regime_before("SP")}
    require = scan.claim("REG-2", "selection", "each regime is selected only by whom it belongs to")
    require(scan.at_most_one(map(scan.regime, _COMMANDS_IN)), "two regimes are in force")
    for name, allowed in selected_by.items():
        selects = scan.accepted(f"regime {name}")
        require(selects >> allowed, f"{name} is selected by another role")
        begins = scan.regime(name) & ~scan.regime_before(name)
        require(begins >> (selects | corrected.get(name, scan.false)), f"{name} begins uncommanded")
    if scan.spec.gateway:
        require(scan.regime("SP", *_CUT_OFF), "a permanent gateway is remotely controlled")


def _setup(scan: Observer) -> None:
    confirms = scan.accepted("confirm setup REF")
    require = scan.claim("REG-1", "setup-operator", "only whom the regime names confirms the setup")
    require(confirms >> supervises(scan), "another role confirms it")
    require = scan.claim("SAF-4", "setup", "no route registers until the setup is confirmed")
    unconfirmed = scan.shows("station", "runtime", "unconfirmed")
    expected = scan.showed("station", "runtime", "unconfirmed") & ~confirms
    require(unconfirmed.same_as(expected), "it changes uncommanded")
    for name in scan.station.routes:
        registers = scan.showed("route", name, "idle") & ~scan.shows("route", name, "idle")
        require(unconfirmed >> ~registers, f"route {name} registers", name)
