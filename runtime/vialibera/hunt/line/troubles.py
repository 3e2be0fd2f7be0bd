"""Everything that the world may do to the block on one track."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from random import Random
from typing import NamedTuple

from vialibera.hunt.line.play import LinePlay, StationPlay
from vialibera.hunt.traffic import Traffic
from vialibera.hunt.troubles import Troubles
from vialibera.railway import Route
from vialibera.scenario.link import LONGEST_DELAY_MS
from vialibera.scenario.rig import SCAN_MS

_DELAYS_MS = (200, 450, 600, LONGEST_DELAY_MS, LONGEST_DELAY_MS)
_LOSSES_MS = (300, 700, 950, 1_500, 4_000)
_PAUSES_MS = (0, 0, 0, 300, 700, 1_500, 3_000)
_TO_LEAVE_MS = 130_000
_AFTER_ORDER_MS = (0, 15_000, 60_000, 240_000)


class End(NamedTuple):
    """One end of the track."""

    play: StationPlay
    name: str
    departures: Sequence[Route]
    traffic: Traffic
    troubles: Troubles

    def set_departures(self) -> list[Route]:
        waiting = self.play.routes_in("registered", "locked")
        return [route for route in self.departures if route in waiting]

    def awaited(self) -> list[Route]:
        """The departures at whose signal a train stands."""
        signals = {train.driver.standing_at for train in self.play.plant.trains.values()}
        return [route for route in self.departures if route.origin in signals]

    def shows(self, word: str) -> bool:
        return word in self.play.words("line", self.name)

    def ask(self) -> None:
        if route := self.traffic.pick(self.set_departures() or self.awaited() or self.departures):
            self.play.command(f"set {route.name}")

    def give_up(self) -> None:
        for route in self.set_departures():
            self.play.command(f"cancel {route.name}")


class BlockTroubles:
    def __init__(self, play: LinePlay, track: str, ends: Sequence[End], dice: Random) -> None:
        """The keeper is the first of `ends`."""
        self._play = play
        self._track = track
        self._ends = ends
        self._keeper = ends[0].play
        self._dice = dice
        self._sections = list(play.plant.tracks[track].world.layout.sections)
        self.all: Sequence[Callable[[], object]] = (
            *(self.race, self.restart, self.send_by_order, self.fail_section) * 2,
            *(self.delay, self.lose, self.cut, self.bar, self.inhibit, self.reset),
            *(self.dip, self.lose_shunt, self.stop_train, self.divide, self.lose_rack),
        )

    def repairs(self) -> Iterator[Callable[[], object]]:
        if any(link.is_cut for link in self._play.rig.links[self._track].values()):
            yield partial(self._keeper.step, f"field repair link {self._track}")
        for end in self._ends:
            if end.shows("by_order"):
                yield partial(end.play.command, f"reset line {end.name} M1")

    def _end(self) -> End:
        return self._dice.choice(self._ends)

    def _link(self) -> str:
        return f"link {self._track}{f' from {self._end().play.name}' * (self._dice.random() < 0.5)}"

    def _pause(self) -> None:
        self._keeper.wait(self._dice.choice(_PAUSES_MS))

    def _wait(self, at_most_ms: int, until: Callable[[], bool]) -> None:
        for end in self._ends:
            end.traffic.stop_in_time(at_most_ms)
        self._keeper.wait(at_most_ms, until)

    def _section(self) -> str:
        """Mostly one with a train in it."""
        on = self._play.plant.tracks[self._track].trains_on
        held = [section for section in self._sections if on[section]]
        return self._dice.choice(held if held and self._dice.random() < 0.6 else self._sections)

    def _under_clear_ms(self) -> int:
        return max(SCAN_MS, self._keeper.station.spec.timers.clear_ms - 2 * SCAN_MS)

    def delay(self) -> None:
        self._keeper.step(f"field delay {self._link()} by {self._dice.choice(_DELAYS_MS)}ms")

    def lose(self) -> None:
        self._keeper.step(f"field lose {self._link()} for {self._dice.choice(_LOSSES_MS)}ms")

    def cut(self) -> None:
        self._keeper.step(f"field fail {self._link()}")

    def race(self) -> None:
        """Each end gives up and asks again, while the words between them are late."""
        for end in self._ends:
            end.give_up()
        for _ in range(self._dice.randint(1, 3)):
            first, second = self._dice.sample(self._ends, 2)
            self._dice.choice((self.delay, self.lose, self._pause))()
            first.ask()
            self._dice.choice((self._pause, self._pause, self.lose, first.give_up))()
            second.ask()
            self._pause()
            self._end().give_up()

    def restart(self) -> None:
        """Best with a train on the track. Then each end asks for it as soon as it may."""
        end, line = self._end(), self._play.plant.tracks[self._track]
        if self._dice.random() < 0.6:
            self._wait(_TO_LEAVE_MS, lambda: bool(line.trains))
        heading = [line.way_out(train) for train in line.trains.values()]
        for each in self._ends if self._dice.random() < 0.5 else ():
            end = each if f"{each.play.name}.{each.name}" in heading else end
        end.play.step(f"restart {self._dice.choice(('clean', 'crash', 'lost'))}")
        if self._dice.random() < 0.7:
            self.stop_train()
            hold_ms = end.play.station.spec.timers.startup_ms + 1_000
            self._wait(hold_ms, lambda: "running" in end.play.words("station", "runtime"))
            if "unconfirmed" in end.play.words("station", "runtime"):
                for text in ("confirm setup M1", "regime J", f"inhibit {end.name} off"):
                    end.play.command(text)
        for each in self._dice.sample(self._ends, 2):
            each.ask()

    def send_by_order(self) -> None:
        """The neighbour lifts its inhibition whenever it can, and asks for the track."""
        sender, neighbour = sorted(self._dice.sample(self._ends, 2), key=lambda e: not e.awaited())
        if not sender.awaited():
            sender.give_up()
            self._wait(_TO_LEAVE_MS, lambda: bool(sender.awaited()))
        if not (route := sender.traffic.pick(sender.awaited())):
            return
        failed = self._dice.choice((route.sections[0], *self._sections, ""))
        if self._dice.random() < 0.6:
            # The train goes against the direction, over the section furthest from the holder.
            failed = self._sections[0 if sender.play is self._keeper else -1]
            sender.give_up()
            neighbour.ask()
            self._wait(_TO_LEAVE_MS, lambda: neighbour.shows("outbound"))
        neighbour.play.command(f"inhibit {neighbour.name} on")
        if failed:
            at = self._keeper if failed in self._sections else sender.play
            at.field(f"fail section {failed}")
        if neighbour.shows("inhibiting"):
            neighbour.give_up()
            self._wait(_TO_LEAVE_MS, lambda: neighbour.shows("inhibited"))
        sender.play.command(f"set {route.name}")
        sender.play.wait(self._dice.choice((1_000, 6_000)))
        if self._dice.random() < 0.3:
            self._dice.choice((self.delay, self.lose))()
            neighbour.play.command(f"inhibit {neighbour.name} off")
        sender.traffic.send_on_sight(route, "pass")
        if sender.shows("by_order"):
            self._wait(self._dice.choice(_AFTER_ORDER_MS), lambda: False)
        neighbour.play.command(f"inhibit {neighbour.name} off")
        neighbour.ask()
        neighbour.play.wait(self._dice.choice((0, 6_000, 6_000)))

    def fail_section(self) -> None:
        section = self._section()
        if self._keeper.field(f"fail section {section}") and self._dice.random() < 0.6:
            self._pause()
            self._keeper.field(f"repair section {section}")

    def dip(self) -> None:
        until_ms = self._under_clear_ms()
        sections = self._dice.sample(self._sections, self._dice.randint(1, len(self._sections)))
        self._keeper.field("dip " + " ".join(f"{name} 0ms {until_ms}ms" for name in sections))

    def lose_shunt(self) -> None:
        self._keeper.field(f"unshunt {self._section()} {self._under_clear_ms()}ms")

    def lose_rack(self) -> None:
        if not self._keeper.referee.stale:
            wires = self._dice.choice((f"block_section.{self._section()}.*", "block_signal.*"))
            self._keeper.step(f"field stale {wires}")

    def bar(self) -> None:
        end = self._end()
        if end.play.command(f"bar line {end.name} on M1") and self._dice.random() < 0.6:
            self._pause()
            end.play.command(f"bar line {end.name} off")

    def inhibit(self) -> None:
        end = self._end()
        end.play.command(f"inhibit {end.name} {self._dice.choice(('on', 'off'))}")

    def reset(self) -> None:
        self._keeper.field(f"fail line {self._ends[0].name}")
        for end in self._ends if self._dice.random() < 0.7 else ():
            end.give_up()
        for end in self._dice.sample(self._ends, 2):
            end.play.command(f"reset line {end.name} M1")
            self._dice.choice((self._pause, self._pause, self._end().ask, self.lose))()

    def tell(self, train: str, words: str) -> bool:
        """Through whichever station may."""
        return any(end.play.field(f"train {train} {words}") for end in self._ends)

    def stop_train(self) -> None:
        if trains := list(self._play.plant.tracks[self._track].trains):
            self.tell(self._dice.choice(trains), "stop")

    def divide(self) -> None:
        traffic = self._ends[0].traffic
        train = traffic.pick(self._play.plant.tracks[self._track].trains.values())
        if train and (length_m := traffic.spare_length_m(train)):
            self.tell(train.name, f"leave {length_m} as {traffic.new_name('W')}")
