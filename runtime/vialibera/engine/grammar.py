"""The command grammar, which the charts declare."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from vialibera.engine.forms import REF, Form, check_role, match
from vialibera.engine.language.charts import Charts
from vialibera.engine.language.loading import load_charts
from vialibera.engine.records import ROLES, Command
from vialibera.engine.vocabulary import SINGLETON_NAMES, shown_kind
from vialibera.railway import Station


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
            Form(kind, command, names.get(kind, ()))
            for kind, chart in self.charts.by_kind.items()
            for command in chart.commands.values()
        ]

    def parse(self, text: str, role: str) -> Command:
        check_role(role, ROLES)
        return _command(*match(self._forms, text), role)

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


def _command(form: Form, words: list[str], role: str) -> Command:
    typed = form.command.typed
    return Command(
        text=" ".join(words),
        role=role,
        verb=words[0],
        kind=shown_kind(form.kind),
        name=SINGLETON_NAMES.get(form.kind) or words[typed.index(form.kind.upper())],
        event=form.command.event,
        ref=" ".join(words[len(typed) - 1 :]) if typed[-1] == REF else "",
    )
