"""The steps that undo faults and restrictions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from vialibera.hunt.play import Play

Repair = Callable[[], object]

# A word on the panel, and the command that ends it.
_UNDOING = (
    ("station", "md", "md off"),
    ("key", "work", "work {} off"),
    ("zone", "excluded", "include {}"),
    ("line", "barred", "bar line {} off"),
    ("line", "inhibited", "inhibit {} off"),
    ("line", "inhibiting", "inhibit {} off"),
    ("station", "unconfirmed", "confirm setup M1"),
    ("point", "trailed", "reset point {} M1"),
    ("signal", "held", "hold {} off"),
    ("section", "barred", "bar section {} off"),
    ("point", "barred", "bar point {} off"),
    ("line", "barred", "bar line {} off"),
    ("crossing", "by_hand", "close {} off"),
)


def in_the_field(play: Play) -> Iterator[Repair]:
    for wires in play.referee.stale:
        yield partial(play.step, f"field fresh {wires}")
    for kind, name in play.plant.all_faults():
        yield partial(play.field, f"repair {kind} {name}")
    for site in play.plant.staff.sites:
        yield partial(play.field, f"staff leave {site}")
    for name, key in play.plant.keys.items():
        if key.place != "in" or _lies_wrong(play, name):
            yield partial(_return_key, play, name)


def by_command(play: Play) -> Iterator[Repair]:
    if play.words("station", "regime")[0] != ("SP" if play.station.spec.gateway else "J"):
        yield partial(_restore_regime, play)
    states = play.rig.interlocking.states()
    for kind, word, text in _UNDOING:
        for name, words in states[kind].items():
            if word in words:
                yield partial(play.command, text.format(name))


def _lies_wrong(play: Play, name: str) -> bool:
    point = play.plant.points.get(name)
    return point is not None and not point.spec.has_motor and point.lie != "normal"


def _return_key(play: Play, name: str) -> None:
    key = play.plant.keys[name]
    if key.place == "turned" and not play.field(f"unturn {name}"):
        play.field(f"tl {name}")
    if _lies_wrong(play, name):
        if key.place == "in" and not play.field(f"take {name}"):
            play.field(f"tl {name}")
        play.field(f"crank {name} normal")
    play.field(f"return {name}")


def _restore_regime(play: Play) -> None:
    if play.station.spec.gateway:
        play.step("try dm regime SP")
    elif not play.step("try dco regime J"):
        play.step("try dm regime SPT")
        play.step("try dco regime J")
