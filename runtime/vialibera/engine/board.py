"""What operators see: each element's words and alarms."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from vialibera.engine.explaining import Explainer
from vialibera.engine.program import Program
from vialibera.engine.records import Alarm, Reason, StepRecord
from vialibera.engine.relays.equations import Display


class Board:
    def __init__(
        self, program: Program, holds: Callable[[int], bool], explainer: Explainer
    ) -> None:
        self._charts = program.charts.by_kind
        self._displays = program.equations.displays
        self._holds = holds
        self._explainer = explainer
        self.words: dict[tuple[str, str], list[str]] = {}
        self.alarms: dict[tuple[str, str, str], Alarm] = {}
        self.refresh(range(len(self._displays)), StepRecord())

    def refresh(self, indices: Iterable[int], record: StepRecord) -> None:
        holds = self._holds
        for index in indices:
            display = self._displays[index]
            element, key = display.element, display.element.shown_as
            shows = zip(self._charts[element.kind].shows, display.words, strict=True)
            self.show(key, [word for word, literal in shows if holds(literal)], record)
            if display.alarms:
                self._refresh_alarms(display, key, record)

    def show(self, key: tuple[str, str], words: list[str], record: StepRecord) -> None:
        if self.words.get(key) != words:
            self.words[key] = record.states[key] = words

    def _refresh_alarms(self, display: Display, key: tuple[str, str], record: StepRecord) -> None:
        guards = self._charts[display.element.kind].alarms.items()
        for (name, guard), literal in zip(guards, display.alarms, strict=True):
            raised = self.alarms.get((*key, name))
            if self._holds(literal) == (raised is not None):
                continue
            if raised:
                del self.alarms[*key, name]
                record.alarms.append(Alarm(*key, name, raised.reason, active=False))
            else:
                reasons = self._explainer.reasons(guard, display.element)
                reason = reasons[0] if reasons else Reason("", f"{name} at {display.element}")
                self.alarms[*key, name] = Alarm(*key, name, reason)
                record.alarms.append(self.alarms[*key, name])
