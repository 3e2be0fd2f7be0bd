"""LIV-4: once the trains are gone and all is repaired, each end of a track can get a departure."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from vialibera.hunt.line.play import LineGround, LinePlay
from vialibera.hunt.liveness import clear_signals, restore


def choose_departures(ground: LineGround, dice: Random) -> tuple[str, ...]:
    """A track; then, in turn, a station and a route for each end that sends trains onto it."""
    tracks = ground.line.tracks
    # More can go wrong on a reversible one.
    weights = [
        3 if all(map(ground.departures, (t.keeper, t.other))) else 1 for t in tracks.values()
    ]
    (name,) = dice.choices([*tracks], weights)
    track = tracks[name]
    ends = dice.sample((track.keeper, track.other), 2)
    routes = ((end.station, ground.departures(end)) for end in ends)
    return name, *(word for at, names in routes if names for word in (at, dice.choice(names)))


def check_block(play: LinePlay, probe: Sequence[str]) -> None:
    """Raises `Over` with a breach. Its last line is then an expectation that fails."""
    play.dismiss_referees()
    track = play.ground.line.tracks[probe[0]]
    ends = [(play.stations[end.station], end.end) for end in (track.keeper, track.other)]
    first = ends[0][0]
    for name in list(play.plant.trains):
        first.field(f"train {name} remove")
    first.step(f"field repair link {probe[0]}")
    for station, _ in ends:
        restore(station)
    # An order whose train is gone is written off; only then can the neighbour lift its inhibition.
    for station, end in ends:
        if "by_order" in station.words("line", end):
            station.command(f"reset line {end} M1")
    first.wait(5_000)
    for station, _ in ends:
        restore(station)
    for name, route in zip(probe[1::2], probe[2::2], strict=True):
        clear_signals(play.stations[name], route, "LIV-4")
        play.stations[name].command(f"cancel {route}")
        restore(play.stations[name])
