"""What happens at a station, as one short line each for the demo's terminal."""

from __future__ import annotations

import os
import select
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

from vialibera.files.terminal import one_line
from vialibera.journal.records import Json
from vialibera.railway import Station
from vialibera.web.view import alarm_id

_COMMANDS_REMEMBERED = 100


def show(text: str) -> None:
    """A program that has read the link and reads no more must neither block nor end the demo."""
    try:
        for line in text.split("\n"):
            if sys.stdout.isatty() or select.select([], [sys.stdout], [], 0)[1]:
                print(line, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def stamped(text: str, time_ms: int | None = None) -> str:
    moment = time.localtime(None if time_ms is None else time_ms / 1000)
    return f"{time.strftime('%H:%M:%S', moment)}  {one_line(text)}"


class Narrator:
    def __init__(self, station: Station, say: Callable[[str], None], prefix: str = "") -> None:
        self._station, self._say, self._prefix = station, say, prefix
        self._trains: dict[str, Json] = {}
        self._last_id = 1
        self._alarms: set[str] = set()
        self._commands: deque[tuple[int, int]] = deque(maxlen=_COMMANDS_REMEMBERED)

    @property
    def news_route(self) -> str:
        return f"log?limit=1000&after={self._last_id}"

    def skip(self, log: Sequence[Json]) -> None:
        self._last_id = log[-1]["id"] if log else self._last_id

    def tell(self, log: Sequence[Json], trains: Iterable[Json]) -> list[Json]:
        """`log` is the answer to `news_route`. Gives the commands and alarms that were news."""
        self.skip(log)
        news = list(filter(self._is_news, log))
        for entry in news:
            self._say(stamped(self._prefix + _of_entry(entry), entry["time_ms"]))
        before, self._trains = self._trains, {train["name"]: train for train in trains}
        for name in before | self._trains:
            for text in self._of_train(before.get(name), self._trains.get(name)):
                self._say(stamped(f"{self._prefix}train {name} {text}"))
        return news

    def _is_news(self, entry: Json) -> bool:
        """An alarm comes again when its words change, and so may any entry after a web restart."""
        if entry["type"] == "alarm":
            was_active = alarm_id(entry) in self._alarms
            (self._alarms.add if entry["active"] else self._alarms.discard)(alarm_id(entry))
            return bool(entry["active"] != was_active)
        if entry["type"] != "command" or (entry["scan"], entry["time_ms"]) in self._commands:
            return False
        self._commands.append((entry["scan"], entry["time_ms"]))
        return True

    def _of_train(self, was: Json | None, now: Json | None) -> Iterator[str]:
        if now is None:
            yield "has left"
            return
        if was is None and now["line"] and not now["at"]:
            yield f"comes from {now['line']}"
        elif was is None and not now["at"]:
            yield f"is in {' '.join(now['sections']) or 'the station'}"
        if was and self._has_passed(was, now):
            yield f"passes {was['next_signal']}"
        if now["at"] and now["at"] != (was and was["at"]):
            yield f"stands at {now['at']}"

    def _has_passed(self, was: Json, now: Json) -> bool:
        """A train that changes ends has another next signal too."""
        signal = self._station.spec.signals.get(was["next_signal"])
        if signal is None or not signal.into or was["next_signal"] == now["next_signal"]:
            return False
        beyond = self._station.layout.pieces[signal.into].section
        return beyond in now["sections"] or bool(was["speed_kmh"] and now["speed_kmh"])


def _of_entry(entry: Json) -> str:
    if entry["type"] == "command":
        given = f"{entry['user']}: {entry['command']}"
        return given if entry["accepted"] else f"{given} refused, {cited(entry['reasons'])}"
    return f"{'alarm' if entry['active'] else 'alarm over'}, {cited([entry['reason']])}"


def cited(reasons: Sequence[Json]) -> str:
    """The first reason, and how many more there are."""
    first = "".join(f"{reason['rule']}: {reason['text']}" for reason in reasons[:1])
    return f"{first} (+{len(reasons) - 1})" if len(reasons) > 1 else first
