"""The command grammar, which the charts declare."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from vialibera.logic.charts import ChartCommand, Charts
from vialibera.logic.loading import load_charts
from vialibera.logic.records import ROLES, Command, NotACommand
from vialibera.logic.vocabulary import SINGLETON_NAMES, shown_kind
from vialibera.reading import did_you_mean
from vialibera.station import Station

MAX_COMMAND_CHARACTERS = 300

_REF = "REF"


@dataclass(frozen=True)
class _Form:
    kind: str
    command: ChartCommand
    names: Collection[str]

    def choices(self, position: int) -> Collection[str]:
        word = self.command.typed[position]
        return self.names if word == self.kind.upper() else word.split("|")

    def is_name(self, position: int) -> bool:
        return self.command.typed[position] == self.kind.upper()

    def read(self, words: list[str]) -> list[str]:
        """As many of `words` as fit, spelt as the chart spells them. Only names mind their case."""
        fitted: list[str] = []
        for position, (word, typed) in enumerate(zip(words, self.command.typed, strict=False)):
            if typed == _REF:
                return fitted + words[position:]
            if self.is_name(position):
                spelt = word if word in self.names else None
            else:
                spelt = {c.casefold(): c for c in self.choices(position)}.get(word.casefold())
            if spelt is None:
                break
            fitted.append(spelt)
        return fitted


def element_names(station: Station) -> dict[str, Collection[str]]:
    """The names of the elements that operators see, by kind."""
    spec = station.spec
    zones = spec.shunting_zones | spec.maintenance_zones
    return {
        "route": station.routes.keys(),
        "signal": spec.signals.keys(),
        "point": spec.points.keys(),
        "section": station.layout.sections.keys(),
        "key": (spec.points | zones).keys(),
        "zone": zones.keys(),
        "crossing": spec.level_crossings.keys(),
        "line": [name for name, end in spec.ends.items() if end.kind == "line"],
    }


class Grammar:
    """What can be known of a station's logic without binding it."""

    def __init__(self, station: Station, charts: Charts | None = None) -> None:
        self.station = station
        self.charts = charts or load_charts()
        names = element_names(station)
        self._forms = [
            _Form(kind, command, names.get(kind, ()))
            for kind, chart in self.charts.by_kind.items()
            for command in chart.commands.values()
        ]

    def parse(self, text: str, role: str) -> Command:
        if role not in ROLES:
            raise NotACommand(_with_fix(f"{role} is no role", did_you_mean(role, ROLES)))
        if len(text) > MAX_COMMAND_CHARACTERS:
            raise NotACommand(f"a command has at most {MAX_COMMAND_CHARACTERS} characters")
        words = text.split()
        if not all(word.isprintable() for word in words):
            raise NotACommand("a command holds printable characters only")
        readings = [(form, form.read(words)) for form in self._forms]
        for form, fitted in readings:
            if len(fitted) == len(words) >= len(form.command.typed):
                return _command(form, fitted, role)
        reach = max(len(fitted) for _, fitted in readings)
        raise NotACommand(_fault(words, reach, [f for f, read in readings if len(read) == reach]))

    def must_store(self, command: Command) -> bool:
        """Whether it can change what has to survive a restart (SAF-3)."""
        return (
            self.charts.by_kind[chart_kind(command.kind, command.name)]
            .commands[command.event]
            .stored
        )

    def grammar(self) -> list[dict[str, Any]]:
        return [
            {
                "pattern": " ".join(form.command.typed),
                "verb": form.command.typed[0],
                "kind": shown_kind(form.kind),
                "names": list(form.names),
                "confirm": form.command.confirm,
            }
            for form in self._forms
        ]

    def vocabulary(self) -> dict[str, dict[str, list[str]]]:
        """For each kind that operators see: its elements, and the words and alarms it can show."""
        names = element_names(self.station) | {k: [n] for k, n in SINGLETON_NAMES.items()}
        known: dict[str, dict[str, list[str]]] = {}
        for kind, members in names.items():
            entry = known.setdefault(shown_kind(kind), {"names": [], "words": [], "alarms": []})
            entry["names"] += members
            entry["words"] += self.charts.by_kind[kind].shows
            entry["alarms"] += self.charts.by_kind[kind].alarms
        known["station"]["words"].append("halted")
        return known


def chart_kind(kind: str, name: str) -> str:
    """The chart of an element as the states name it."""
    if kind != "station":
        return kind
    return {singleton: kind for kind, singleton in SINGLETON_NAMES.items()}[name]


def _command(form: _Form, words: list[str], role: str) -> Command:
    typed = form.command.typed
    return Command(
        text=" ".join(words),
        role=role,
        verb=words[0],
        kind=shown_kind(form.kind),
        name=SINGLETON_NAMES.get(form.kind) or words[typed.index(form.kind.upper())],
        event=form.command.event,
        ref=" ".join(words[len(typed) - 1 :]) if typed[-1] == _REF else "",
    )


def _with_fix(cause: str, fix: str | None) -> str:
    return f"{cause}; {fix}" if fix else cause


def _fault(words: list[str], reach: int, forms: list[_Form]) -> str:
    """What is wrong with `words`, of which the first `reach` fit each of `forms`."""
    if reach == 0:
        verbs = sorted({form.command.typed[0] for form in forms})
        fix = did_you_mean(words[0], verbs) if words else None
        cause = f"{words[0]} is no command" if words else "the command is empty"
        return _with_fix(cause, fix or f"the commands are {', '.join(verbs)}")
    usage = "write " + ", or ".join(" ".join(form.command.typed) for form in forms)
    if reach == len(words):
        return f"the command is not complete; {usage}"
    word = words[reach]
    going_on = [form for form in forms if len(form.command.typed) > reach]
    if not going_on:
        return f"{word} is one word too many; {usage}"
    choices = [choice for form in going_on for choice in form.choices(reach)]
    if kinds := [form.kind for form in going_on if form.is_name(reach)]:
        cause = f"there is no {' or '.join(dict.fromkeys(kinds))} {word}"
        return _with_fix(cause, did_you_mean(word, choices, cutoff=0))
    return _with_fix(f"{word} does not fit here", did_you_mean(word, choices) or usage)
