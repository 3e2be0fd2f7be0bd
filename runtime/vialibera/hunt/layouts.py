"""Small random stations, built from west to east."""

from __future__ import annotations

import random
from typing import Any

from vialibera.hunt.fittings import fit_for_shunting, fit_main_signals, omit_some_routes
from vialibera.hunt.plans import Plan, platform
from vialibera.railway import parse_station

_SHORT_M = (10, 25, 40)


def random_station_text(seed: int, *, awkward: bool = False, shunting: bool | None = None) -> str:
    """A valid station, always the same for one `seed`, drawn from every kind of element.

    An `awkward` one may also have scissors, wyes, termini, shunting zones, split platforms, very
    short or shared sections, short approaches, crossings anywhere, distants, and other timers and
    exit zones. One with `shunting` has low signals, limits, derailers and sidings that they serve;
    unless that is stated, the awkward ones of odd seeds do.
    """
    return _Builder(
        seed, awkward, awkward and seed % 2 == 1 if shunting is None else shunting
    ).build()


class _Builder:
    def __init__(self, seed: int, awkward: bool, shunting: bool) -> None:
        self._dice = random.Random(seed)
        self._plan = Plan(f"Random {seed}")
        self._awkward = awkward
        self._shunting = shunting
        self._lanes: list[str] = []

    def _odd(self, probability: float) -> bool:
        return self._awkward and self._dice.random() < probability

    def build(self) -> str:
        dice, plan, lanes = self._dice, self._plan, self._lanes
        self._settings()
        for _ in range(dice.choice((1, 2, 2, 3))):
            direction = "in" if lanes and dice.random() < 0.3 else "both"
            joint = plan.track(plan.end("line", direction=direction), 800)[1]
            if self._odd(0.3):
                joint = plan.track(joint, dice.choice((*_SHORT_M, 600)))[1]
            plan.signal(joint, "east", "home")
            is_bare = self._odd(0.3)
            lanes.append(joint if is_bare else plan.track(joint, self._length(80))[1])
        for column in range(dice.randint(1, 3)):
            if column and not self._odd(0.2):
                self._signals()
            self._junction()
            if self._shunting and dice.random() < (0.3 if column else 0.8):
                self._siding(dice.choice(("east", "west")))
        is_terminus = self._odd(0.2)
        for index, joint in enumerate(lanes):
            is_line = not is_terminus and (index == 0 or dice.random() < 0.7)
            plan.signal(joint, "west", "home" if is_line else "starter")
            last = plan.track(joint, self._length(80))[1] if self._odd(0.4) else joint
            last = plan.track(last, 800 if is_line else 250)[1]
            plan.end("line" if is_line else "buffer", at=last)
        if self._shunting:
            fit_for_shunting(plan, dice)
        if self._awkward:
            fit_main_signals(plan, dice)
            self._share_sections()
            self._scatter()
            omit_some_routes(plan, dice)
            self._choose_through_routes()
        return plan.text()

    def _settings(self) -> None:
        dice, data = self._dice, self._plan.data
        data["control"] = dice.choice(("scc", "scc", "ctc"))
        data["signalling"] = dice.choice(("lineside", "lineside", "lineside", "etcs-l2"))
        data["v422"] = {"circuit": dice.choice(("none", "provisional", "definitive"))}
        if self._odd(0.2):
            data["v422"]["trains_over_work"] = True
        if data["signalling"] == "lineside" and self._odd(0.3):
            data["lamp_proving"] = True
        if self._odd(0.05):
            data["gateway"] = True
        if self._odd(0.3):
            # The least that docs/designer/hazards.md allows, near enough.
            data["timers"] = dict.fromkeys(("approach", "release"), "65s")

    def _length(self, usual_m: int) -> int:
        return self._dice.choice(_SHORT_M) if self._odd(0.25) else usual_m

    def _signals(self) -> None:
        dice, plan, lanes = self._dice, self._plan, self._lanes
        for index, west in enumerate(lanes):
            track, lanes[index] = plan.track(west, dice.choice((40, 300, 500)))
            if self._odd(0.3):
                lanes[index] = plan.track(lanes[index], self._length(200))[1]
            for joint, towards in ((west, "west"), (lanes[index], "east")):
                if dice.random() < 0.6:
                    kind = "starter" if self._odd(0.2) else "inner"
                    plan.signal(joint, towards, kind, shared=dice.random() < 0.2)
            if dice.random() < 0.15:
                plan.add("level_crossings", "PL", sections=[track])
            elif dice.random() < 0.15:
                plan.add("maintenance_zones", "M", sections=[track])

    def _junction(self) -> None:
        dice, plan, lanes = self._dice, self._plan, self._lanes
        shapes = ["loop", "siding"] + ["crossover", "crossover", "slip", "diamond"] * (
            len(lanes) > 1
        )
        if self._awkward:
            shapes += ["branch", "wye", "zone"] + ["scissors", "junction"] * (len(lanes) > 1)
        shape = dice.choice(shapes)
        upper = dice.randrange(max(len(lanes) - 1, 1))
        drive = dice.choice(("electric", "electric", "hydraulic"))
        values: dict[str, Any] = {"speed": dice.choice((30, 60, 100)), "drive": drive}
        if self._odd(0.3):
            values["length"] = dice.choice((20, 30))
        if shape == "crossover":
            start, finish = dice.sample((upper, upper + 1), 2)
            pair = plan.crossover(lanes, start, finish, **values)
            plan.coupled += [pair] * (dice.random() < 0.8)
        elif shape == "slip":
            values |= {"section": plan.name("DS"), "length": 30}
            middle = plan.converge(lanes[upper], lanes[upper + 1], **values)[1]
            lanes[upper : upper + 2] = plan.diverge(middle, **values)[1:]
        elif shape == "diamond":
            plan.diamond(lanes, upper)
        elif shape == "siding":
            _, lanes[-1], spur = plan.diverge(lanes[-1], drive="hand")
            plan.end("siding", at=plan.track(spur, 150)[1])
        elif shape == "branch":
            lanes[-1:] = plan.diverge(lanes[-1], **values)[1:]
        elif shape == "junction":
            # A branch leaves one line across the other.
            lanes[upper : upper + 1] = plan.diverge(lanes[upper], **values)[1:]
            plan.diamond(lanes, upper + 1, length=self._length(60))
        elif shape == "scissors":
            self._scissors(upper, values)
        elif shape == "wye":
            self._wye(values)
        elif shape == "zone":
            self._zone(values)
        else:
            self._loop(values)

    def _siding(self, towards: str) -> None:
        """A siding or a spur that lies that way from its point, mostly behind a derailer."""
        dice, plan, lanes = self._dice, self._plan, self._lanes
        drive = "hand" if dice.random() < 0.15 else "electric"
        kind, length_m = dice.choice(("siding", "siding", "buffer")), dice.choice((80, 300))
        if towards == "east":
            tip = lanes[-1]
            point, lanes[-1], leg = plan.diverge(tip, drive=drive)
            neck, gate = plan.track(leg, self._length(40))
            plan.end(kind, at=plan.track(gate, length_m)[1])
        else:
            gate = plan.track(plan.end(kind), length_m)[1]
            neck, leg = plan.track(gate, self._length(40))
            point, lanes[-1] = plan.converge(lanes[-1], leg, drive=drive)
            tip = lanes[-1]
        if dice.random() < 0.8:
            is_odd = dice.random() < 0.15
            own = dice.choice(("hand", "hydraulic")) if is_odd else drive
            derailer = plan.derailer(
                *dice.choice(((gate, neck), (gate, neck), (leg, point))), drive=own
            )
            plan.coupled += [[point, derailer]] * (not is_odd and dice.random() < 0.3)
        if dice.random() < 0.9:
            plan.signal(gate, "west" if towards == "east" else "east", "shunting")
        if dice.random() < 0.7:
            plan.signal(tip, towards, "shunting")

    def _loop(self, values: dict[str, Any]) -> None:
        plan, lanes = self._plan, self._lanes
        if plan.data["control"] == "ctc" and self._dice.random() < 0.5:
            values = {"drive": "spring"}
        legs = [self._platform(leg) for leg in plan.diverge(lanes[-1], **values)[1:]]
        # Spring points are laid so that each direction has a track of its own.
        normal, reverse = reversed(legs) if values["drive"] == "spring" else legs
        lanes[-1] = plan.converge(normal, reverse, **values)[1]

    def _platform(self, west: str) -> str:
        plan = self._plan
        if not self._odd(0.4):
            return platform(plan, west, 400)[1]
        plan.signal(west, "west", "starter")
        east = plan.track(plan.track(west, self._length(250))[1], self._length(150))[1]
        plan.signal(east, "east", "starter")
        return east

    def _scissors(self, upper: int, values: dict[str, Any]) -> None:
        plan, lanes = self._plan, self._lanes
        first, top, down = plan.diverge(lanes[upper], **values)
        second, bottom, up = plan.diverge(lanes[upper + 1], **values)
        links = [down, up]
        plan.diamond(links, 0, length=30)
        third, lanes[upper] = plan.converge(top, links[0], **values)
        fourth, lanes[upper + 1] = plan.converge(bottom, links[1], **values)
        plan.coupled += [[first, fourth], [second, third]] * (self._dice.random() < 0.7)

    def _wye(self, values: dict[str, Any]) -> None:
        """A triangle: a branch that trains reach from the west and from the east."""
        plan, lanes = self._plan, self._lanes
        _, main, west_curve = plan.diverge(lanes[-1], **values)
        main = plan.track(main, self._length(200))[1]
        east_curve, apex = plan.name("j"), plan.name("j")
        lanes[-1] = plan.converge(main, east_curve, **values)[1]
        plan.turn_round(east_curve, apex, 150)
        tip = plan.converge(plan.track(west_curve, 150)[1], apex, **values)[1]
        plan.signal(tip, "west", "home")
        plan.end("line", at=plan.track(tip, 800)[1])

    def _zone(self, values: dict[str, Any]) -> None:
        """A loop behind trap points, which can be handed over."""
        plan, lanes = self._plan, self._lanes
        stub, joint = plan.track(plan.end("buffer"), 120)
        lanes.append(joint)
        entry = plan.crossover(lanes, -2, -1, **values)
        lanes[-2] = self._platform(lanes[-2])
        track, lanes[-1] = platform(plan, lanes[-1], 400)
        way_out = plan.crossover(lanes, -1, -2, **values)
        access, joint, yard = plan.diverge(lanes.pop(), drive="hand")
        far_stub, joint = plan.track(joint, 120)
        plan.end("buffer", at=joint)
        plan.end("siding", at=plan.track(yard, 200)[1])
        plan.coupled += [entry, way_out]
        boundary = [entry[1], way_out[0]]
        zone = {"sections": [stub, track, access, far_stub, *boundary], "boundary": boundary}
        if plan.data["control"] == "scc" and len(plan.tables["shunting_zones"]) < 2:
            plan.add("shunting_zones", "Z", **zone, access=[access])
        else:
            plan.add("maintenance_zones", "M", **zone)

    def _pieces(self) -> dict[str, dict[str, Any]]:
        tables = self._plan.tables
        return tables["tracks"] | tables["points"] | tables["diamonds"]

    def _share_sections(self) -> None:
        """Join pieces to the section on their west, where no signal or zone parts them."""
        plan, pieces = self._plan, self._pieces()
        signalled = {signal["at"] for signal in plan.tables["signals"].values()}
        areas = ("level_crossings", "maintenance_zones", "shunting_zones")
        named = {s for key in areas for area in plan.tables[key].values() for s in area["sections"]}
        share = self._dice.choice((0, 0.15, 0.5))
        for joint, west, east in plan.joints():
            is_free = joint not in signalled and named.isdisjoint((west, east))
            sections = {piece.get("section") for piece in pieces.values()}
            if (
                is_free
                and "section" not in pieces[east]
                and east not in sections
                and self._odd(share)
            ):
                pieces[east]["section"] = pieces[west].get("section", west)

    def _choose_through_routes(self) -> None:
        plan = self._plan
        if self._odd(0.4) and not plan.tables["shunting_zones"]:
            routes = parse_station(plan.text()).routes.values()
            straight = [
                r.name for r in routes if not r.is_shunting and "reverse" not in r.points.values()
            ]
            plan.data["through"] = self._dice.sample(straight, min(2, len(straight)))

    def _scatter(self) -> None:
        """Crossings and maintenance zones on any section."""
        plan = self._plan
        sections = sorted({piece.get("section", name) for name, piece in self._pieces().items()})
        for table, prefix in (("level_crossings", "PL"), ("maintenance_zones", "M")):
            taken = {s for area in plan.tables[table].values() for s in area["sections"]}
            for section in self._dice.sample(sections, 2):
                if section not in taken and self._odd(0.4):
                    plan.add(table, prefix, sections=[section])
