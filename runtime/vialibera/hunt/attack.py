"""The course of a play: traffic, a wait for a moment that hurts, trouble, and its exploitation."""

from __future__ import annotations

from collections.abc import Collection
from random import Random

from vialibera.hunt import repairs
from vialibera.hunt.openings import Openings
from vialibera.hunt.play import Play
from vialibera.hunt.steering import Steering
from vialibera.hunt.traffic import Traffic
from vialibera.hunt.troubles import Troubles

_TURNS = (30, 60, 100)
# Turns with no train moving, after which everything is repaired.
_PATIENCE = 2
_CALM_SHARE = 0.15
_WAITS_WHILE_MOVING_MS = (1_000, 3_000, 8_000, 15_000, 30_000, 30_000, 60_000)
_WAITS_AT_A_STAND_MS = (3_000, 12_000, 12_000, 30_000, 70_000, 130_000, 320_000)


def attack(play: Play, dice: Random, steering: Steering, focus: Collection[str]) -> None:
    """Raises `Over` if it ends early."""
    is_calm = dice.random() < _CALM_SHARE
    traffic = Traffic(play, dice, focus, calm=is_calm)
    troubles, openings = Troubles(traffic), Openings(traffic)
    # A few kinds of trouble to a play; all at once would keep every train outside.
    chosen = dice.sample(troubles.harmless if is_calm else troubles.all, dice.randint(1, 5))
    trouble_share, repair_share = dice.choice((0.1, 0.2, 0.4)), dice.choice((0.25, 0.6, 0.9))

    traffic.place_trains()
    while not is_calm and traffic.chance(0.2):
        troubles.fail_section()
    idle_turns = 0
    for _ in range(dice.choice(_TURNS)):
        traffic.serve()
        is_busy = any(train.is_moving for train in play.plant.trains.values())
        idle_turns = 0 if is_busy else idle_turns + 1
        steering.lead = None
        _await_moment(traffic, openings, None if is_calm else steering)
        if steering.lead and not is_calm:
            troubles.disturb(steering.lead)
        elif idle_turns > _PATIENCE or traffic.chance(repair_share):
            due = [*repairs.in_the_field(play), *repairs.by_command(play)]
            for repair in due if idle_turns > _PATIENCE else dice.sample(due, bool(due)):
                repair()
        # Each makes the next likelier, since most faults need two things to go wrong.
        share = trouble_share if idle_turns <= _PATIENCE else 0
        while traffic.chance(share):
            dice.choice(chosen)()
            share = 0.3
        if not is_calm:
            openings.exploit()


def _await_moment(traffic: Traffic, openings: Openings, steering: Steering | None) -> None:
    """Until the panel has changed a few times, or something lies open, or the time is up."""
    play, dice = traffic.play, traffic.dice
    is_busy = any(train.is_moving for train in play.plant.trains.values())
    at_most_ms = dice.choice(_WAITS_WHILE_MOVING_MS if is_busy else _WAITS_AT_A_STAND_MS)
    traffic.stop_in_time(at_most_ms)
    enough = play.changes + dice.choice((1, 3, 8, 16, 32))

    def has_come() -> bool:
        return play.changes >= enough or bool(steering and (steering.lead or openings.exist()))

    play.wait(at_most_ms, play.on_change(has_come))
