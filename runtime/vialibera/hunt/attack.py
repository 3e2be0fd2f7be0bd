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
from vialibera.railway import Route
from vialibera.sim.plant.motion import braking_distance_m

_TURNS = (30, 60, 100)
# Turns with no train moving, after which everything is repaired.
_PATIENCE = 2
_LOOKS = 8
_LONGEST_LOOK_MS = 15_000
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

    strike_share = dice.choice((0, 0.5, 1))

    if not is_calm and traffic.chance(0.15):
        troubles.stick_contact()
    traffic.place_trains()
    while not is_calm and traffic.chance(0.2):
        troubles.fail_section()
    idle_turns = 0
    for _ in range(dice.choice(_TURNS)):
        traffic.serve()
        is_busy = any(train.is_moving for train in play.plant.trains.values())
        idle_turns = 0 if is_busy else idle_turns + 1
        if traffic.chance(strike_share) and (route := _await_commitment(traffic)):
            troubles.strike(route, chosen if is_calm else [*chosen, *troubles.sudden])
            for _ in range(0 if is_calm else 3):
                play.wait(play.station.spec.timers.clear_ms, play.on_change(openings.exist))
                openings.exploit()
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


def _await_commitment(traffic: Traffic) -> Route | None:
    """Until a train is too near a clear signal to stop for it; gives that signal's route."""
    play = traffic.play
    bound = [t for t in play.plant.trains.values() if (s := t.driver.next_signal()) and s.aspect]
    if traffic.chance(0.5):
        bound = [train for train in bound if train.driver.is_shunting] or bound
    if not (train := max(bound, key=lambda train: train.now()[1], default=None)):
        return None
    share = traffic.dice.uniform(0.3, 1)
    for _ in range(_LOOKS):
        speed_mps = train.now()[1]
        ahead = ((away_m, train.driver.signal_at(gate)) for away_m, gate in train.gates())
        distance_m, signal = next((each for each in ahead if each[1]), (0, None))
        if not (signal and signal.aspect and speed_mps):
            return None
        if (left_m := distance_m - share * braking_distance_m(speed_mps)) < speed_mps:
            return traffic.set_from(signal.name)
        wait_ms = min(_LONGEST_LOOK_MS, int(800 * left_m / speed_mps))
        traffic.stop_in_time(wait_ms)
        play.wait(wait_ms)
    return None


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
