"""The end of a play: LIV-3, then repairs, then LIV-1 and LIV-2."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations, product
from random import Random

from vialibera.files.durations import format_duration
from vialibera.hunt import repairs
from vialibera.hunt.play import Breach, Ground, Over, Play
from vialibera.railway import Route

_ROUNDS_OF_COMMANDS = 3
# Beyond the station's timers: for points, barriers and the block, or a slow train to get clear.
_TO_CLEAR_MS = 70_000
_TO_RUN_OUT_MS = 900_000


def choose_probe(ground: Ground, dice: Random) -> tuple[str, ...]:
    """A route or chain, and if possible one that is free of it but has something in common."""
    settable = ground.settable

    def some() -> list[str]:
        return ground.chains if ground.chains and dice.random() < 0.25 else [*ground.station.routes]

    first = dice.choice(some())
    rivals = {name for route in settable[first] for name in (route.name, *route.conflicts)}
    others = [name for name in some() if all(r.name not in rivals for r in settable[name])]
    near = [
        name
        for name in others
        for one, other in product(settable[first], settable[name])
        if one.needs.keys() & other.needs
        or one.origin == other.destination
        or one.destination == other.origin
        or one.rear_section in other.sections
        or other.rear_section in one.sections
    ]
    second = [dice.choice(near if near and dice.random() < 0.8 else others)] if others else []
    return first, *second


def check_liveness(play: Play, probe: Sequence[str]) -> None:
    """Raises `Over` with a breach. Its last line is then an expectation that fails."""
    if play.referee.is_faultless and not play.referee.left_the_world:
        _check_routes_freed(play)
    play.is_refereed = False
    for name in list(play.plant.trains):
        play.field(f"train {name} remove")
    restore(play)
    first, *second = (play.ground.settable[name] for name in probe)
    clear_signals(play, probe[0], "LIV-1")
    if second and not _exit_zone_forbids(first, second[0]):
        clear_signals(play, probe[1], "LIV-2")
        for route in first:
            _expect(play, "LIV-2", "signal", route.origin, "proceed", 0)


def _longest_timer_ms(play: Play) -> int:
    timers_ms: list[int | None] = [*play.station.spec.timers.model_dump().values()]
    return max(ms or 0 for ms in timers_ms) + _TO_CLEAR_MS


def _check_routes_freed(play: Play) -> None:
    trains = play.plant.trains.values()

    def left_behind() -> list[str]:
        under_trains = {section for train in trains for section in train.sections()}
        return [
            route.name
            for route in play.routes_in("occupied", "releasing")
            # SHN-3: a shunting route is freed into an occupied last section too.
            if under_trains.isdisjoint(route.sections[: -route.is_shunting or None])
            and under_trains.isdisjoint(_may_use_authority(play, route))
        ]

    play.wait(_TO_RUN_OUT_MS, lambda: not any(train.is_moving for train in trains))
    for name in left_behind():
        play.wait(_longest_timer_ms(play), lambda: not left_behind())
        if name in left_behind() and not any(train.is_moving for train in trains):
            _expect(play, "LIV-3", "route", name, "idle", _longest_timer_ms(play))


def _may_use_authority(play: Play, route: Route) -> Sequence[str | None]:
    """The exception to LIV-3: what stands in these sections may still use the authority."""
    if play.station.spec.signalling == "etcs-l2" and not route.is_shunting:
        return route.rear_section, *route.approach
    is_kept = route.is_shunting or "by_order" in play.words("route", route.name)
    return [route.rear_section] if is_kept else []


def _unrest(play: Play) -> list[tuple[str, str, str]]:
    """What a station at rest shows, and this one does not."""
    states = play.rig.interlocking.states()
    wanted = {"station": "running", "route": "idle", "section": "free", "point": "free"}
    return [
        (kind, name, word)
        for kind, word in wanted.items()
        for name, words in states[kind].items()
        if word not in words and (kind != "station" or name == "runtime")
    ]


def restore(play: Play) -> None:
    for repair in list(repairs.in_the_field(play)):
        repair()
    for attempt in range(_ROUNDS_OF_COMMANDS):
        for repair in list(repairs.by_command(play)):
            repair()
        for name, route in play.station.routes.items():
            state = play.words("route", name)[0]
            if state in ("registered", "locked") and play.command(f"cancel {name}"):
                continue
            # A route that has ended may still hold its last section.
            if state != "idle" or (
                attempt and "locked" in play.words("section", route.sections[-1])
            ):
                play.command(f"release {name}")
        play.wait(2 * _longest_timer_ms(play), play.on_change(lambda: not _unrest(play)))
        if not _unrest(play) and not any(repairs.by_command(play)):
            return
    for kind, name, word in _unrest(play):
        _expect(play, "LIV-1", kind, name, word, _longest_timer_ms(play))


def _exit_zone_forbids(first: Sequence[Route], second: Sequence[Route]) -> bool:
    """The exceptions to LIV-2."""
    routes = (*first, *second)
    return any(_moves_exit_zone(*pair) for pair in product(first, second)) or any(
        _reaches_across(*three) for three in permutations(routes, 3)
    )


def _reaches_across(first: Route, onward: Route, third: Route) -> bool:
    along = (zone for zone in first.other_exits if onward.name in zone.onward)
    return any(section in third.sections for zone in along for section in zone.sections)


def _moves_exit_zone(first: Route, onward: Route) -> bool:
    return onward.origin == first.destination and any(
        onward.needs.get(point, lie) != lie for point, lie in first.exit_needs.items()
    )


def clear_signals(play: Play, name: str, claim: str) -> None:
    signals = [
        s for route in play.ground.settable[name] for s in (route.origin, *route.low_signals)
    ]

    def is_clear() -> bool:
        return all("proceed" in play.words("signal", signal) for signal in signals)

    # PNT-2: a point that could not move at first needs the command again.
    for _ in range(3):
        play.command(f"set {name}")
        if play.wait(_TO_CLEAR_MS if claim == "LIV-2" else _longest_timer_ms(play), is_clear):
            return
    for signal in signals:
        _expect(play, claim, "signal", signal, "proceed", _TO_CLEAR_MS)


def _expect(play: Play, claim: str, kind: str, name: str, word: str, within_ms: int) -> None:
    start = len(play.lines)
    if not play.wait(within_ms, lambda: word in play.words(kind, name)):
        del play.lines[start:]
        play.record(f"wait {format_duration(within_ms)} until {kind} {name} {word}")
        text = f"{kind} {name} stays {' '.join(play.words(kind, name))}, and is never {word}"
        play.breach = Breach(claim, text, f"{kind} not {word}")
        raise Over
