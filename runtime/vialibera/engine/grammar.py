"""The command grammar, which the charts declare."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from vialibera.engine.forms import REF, Form, check_role, match
from vialibera.engine.language.charts import Charts
from vialibera.engine.records import Command


class Grammar:
    """What can be known of a station's logic without binding it."""

    def __init__(self, charts: Charts, names: Mapping[str, Collection[str]]) -> None:
        """`names` has the elements of each kind that operators see."""
        self.charts = charts
        self._kinds = kinds = charts.schema.kinds
        self._names = names
        self._forms = [
            Form(kind, command, () if kinds[kind].singleton else names.get(kind, ()))
            for kind, chart in self.charts.by_kind.items()
            for command in chart.commands.values()
        ]

    def parse(self, text: str, role: str) -> Command:
        check_role(role, self.charts.schema.roles)
        form, words = match(self._forms, text)
        typed, schema = form.command.typed, self._kinds[form.kind]
        return Command(
            text=" ".join(words),
            role=role,
            verb=words[0],
            kind=schema.shown_as or form.kind,
            name=schema.singleton or words[typed.index(form.kind.upper())],
            event=form.command.event,
            ref=" ".join(words[len(typed) - 1 :]) if typed[-1] == REF else "",
        )

    def must_store(self, command: Command) -> bool:
        """Whether it can change what has to survive a restart (SAF-3)."""
        kind = self.charts.schema.chart_of(command.kind, command.name)
        return self.charts.by_kind[kind].commands[command.event].stored

    def grammar(self) -> list[dict[str, Any]]:
        return [
            {
                "pattern": " ".join(form.command.typed),
                "verb": form.command.typed[0],
                "kind": self._kinds[form.kind].shown_as or form.kind,
                "names": list(form.names),
                "confirm": form.command.confirm,
            }
            for form in self._forms
        ]

    def vocabulary(self) -> dict[str, dict[str, list[str]]]:
        """For each kind that operators see: its elements, and the words and alarms it can show."""
        known: dict[str, dict[str, list[str]]] = {}
        for kind, schema in self._kinds.items():
            if schema.shown_as:
                chart = self.charts.by_kind[kind]
                entry = known.setdefault(schema.shown_as, {"names": [], "words": [], "alarms": []})
                entry["names"] += self._names[kind]
                entry["words"] += dict.fromkeys((*chart.shows, *schema.when_halted))
                entry["alarms"] += chart.alarms
        return known
