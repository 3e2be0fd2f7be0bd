"""The course of a play on a line: trains from both ends of one track, and trouble between them."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from vialibera.hunt import repairs
from vialibera.hunt.line.play import LinePlay
from vialibera.hunt.line.troubles import BlockTroubles, End
from vialibera.hunt.steering import Steering
from vialibera.hunt.traffic import Traffic
from vialibera.hunt.troubles import Troubles
from vialibera.railway.line_file import TrackEnd

_TURNS = (20, 40, 60)
# Turns with no train moving, after which everything is repaired.
_PATIENCE = 3
_WAITS_WHILE_MOVING_MS = (3_000, 15_000, 30_000, 60_000, 60_000, 120_000)
_WAITS_AT_A_STAND_MS = (3_000, 12_000, 12_000, 70_000, 190_000)


def attack_line(play: LinePlay, dice: Random, steering: Steering, track: str) -> None:
    """Raises `Over` if it ends early."""
    joined = play.ground.line.tracks[track]
    ends = [_end(play, dice, joined.keeper, "a"), _end(play, dice, joined.other, "b")]
    troubles = BlockTroubles(play, track, ends, dice)
    chosen = dice.sample(troubles.all, dice.randint(1, 5))
    for end in ends:
        chosen += dice.sample(end.troubles.all, dice.choice((0, 0, 1, 2)))
    trouble_share, repair_share = dice.choice((0.15, 0.3, 0.5)), dice.choice((0.25, 0.6, 0.9))

    for end in ends:
        end.traffic.place_trains()
    if dice.random() < 0.5:
        troubles.delay()
    idle_turns = 0
    for _ in range(dice.choice(_TURNS)):
        for end in dice.sample(ends, 2):
            _turn_trains_back(end)
            end.traffic.serve()
        _serve_open_line(play, dice, track, troubles, ends)
        is_busy = any(train.is_moving for train in play.plant.trains.values())
        idle_turns = 0 if is_busy else idle_turns + 1
        _await_moment(ends, dice, steering, is_busy=is_busy)
        if idle_turns > _PATIENCE or dice.random() < repair_share:
            due = [*troubles.repairs()]
            for end in ends:
                due += (*repairs.in_the_field(end.play), *repairs.by_command(end.play))
            for repair in due if idle_turns > _PATIENCE else dice.sample(due, bool(due)):
                repair()
        # Each makes the next likelier, since most faults need two things to go wrong.
        share = 0 if idle_turns > _PATIENCE else 1 if steering.lead else trouble_share
        while dice.random() < share:
            dice.choice(chosen)()
            share = 0.3
        # A DCO who is in a hurry.
        for end in ends:
            if end.shows("inhibited") and dice.random() < 0.5:
                end.play.command(f"inhibit {end.name} off")
            if dice.random() < 0.3:
                end.ask()


def _end(play: LinePlay, dice: Random, end: TrackEnd, tag: str) -> End:
    station, names = play.stations[end.station], play.ground.departures(end)
    traffic = Traffic(station, dice, names, calm=False)
    traffic.tag = tag
    departures = [station.station.routes[name] for name in names]
    return End(station, end.end, departures, traffic, Troubles(traffic))


def _turn_trains_back(end: End) -> None:
    """Those that have come over the track, so that they use it again."""
    for train in list(end.play.plant.trains.values()):
        has_come = train.line == end.name and train.driver.is_arriving
        if has_come and train.driver.standing_at and end.traffic.chance(0.5):
            end.play.field(f"train {train.name} reverse")


def _serve_open_line(
    play: LinePlay, dice: Random, track: str, troubles: BlockTroubles, ends: Sequence[End]
) -> None:
    """A train that stands there goes on, or is taken away, as is one that has run further."""
    stations = [end.play.plant.track for end in ends]
    for name, train in list(play.plant.trains.items()):
        if train.is_moving or train.track in stations:
            continue
        if train.track is not play.plant.tracks[track]:
            plays = play.stations.values()
            any(each.field(f"train {name} remove") for each in plays)
        elif dice.random() < 0.1:
            troubles.tell(name, "remove")
        elif dice.random() < (0.5 if train.driver.stopped_by else 0.15):
            verbs = {None: "pass", "held": "resume"}
            troubles.tell(name, verbs.get(train.driver.stopped_by, "go"))


def _await_moment(ends: Sequence[End], dice: Random, steering: Steering, *, is_busy: bool) -> None:
    """Until the panels have changed a few times, or a new transition is in reach."""
    at_most_ms = dice.choice(_WAITS_WHILE_MOVING_MS if is_busy else _WAITS_AT_A_STAND_MS)
    for end in ends:
        end.traffic.stop_in_time(at_most_ms)
    one, other = (end.play for end in ends)
    enough = one.changes + other.changes + dice.choice((1, 3, 8, 16, 32, 64))

    def has_come() -> bool:
        if steering.lead and steering.lead[0] != "line":
            steering.lead = None
        return one.changes + other.changes >= enough or steering.lead is not None

    steering.lead = None
    one.wait(at_most_ms, has_come)
