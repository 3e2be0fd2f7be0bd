"""What operators see: each element's words and alarms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import compress

from vialibera.engine.explaining import Explainer
from vialibera.engine.program import Program
from vialibera.engine.records import Alarm, Reason, StepRecord
from vialibera.engine.relays.elements import Element


class Board:
    def __init__(self, program: Program, coils: bytes, explainer: Explainer) -> None:
        network = program.network
        self._charts = program.charts.by_kind
        self._elements = [program.elements[kind][name] for kind, name in network.displayed]
        self._coils_at = network.coils_at[len(network.output_names) :]
        self._explainer = explainer
        self.words: dict[tuple[str, str], list[str]] = {}
        self.alarms: dict[tuple[str, str, str], Alarm] = {}
        for _ in self.refresh(range(len(self._elements)), coils, StepRecord()):
            pass

    def refresh(self, indices: Iterable[int], coils: bytes, record: StepRecord) -> Iterator[None]:
        """It pauses after each element."""
        for index in indices:
            element = self._elements[index]
            chart, key = self._charts[element.kind], element.shown_as
            own = coils[self._coils_at[index] : self._coils_at[index + 1]]
            self.show(key, list(compress(chart.shows, own)), record)
            for name, is_on in zip(chart.alarms, own[len(chart.shows) :], strict=True):
                if is_on != ((*key, name) in self.alarms):
                    record.alarms.append(self._turn_alarm(element, name))
            yield

    def show(self, key: tuple[str, str], words: list[str], record: StepRecord) -> None:
        if self.words.get(key) != words:
            self.words[key] = record.states[key] = words

    def _turn_alarm(self, element: Element, name: str) -> Alarm:
        key = (*element.shown_as, name)
        if raised := self.alarms.pop(key, None):
            return Alarm(*key, raised.reason, active=False)
        reasons = self._explainer.reasons(self._charts[element.kind].alarms[name], element)
        self.alarms[key] = Alarm(
            *key, reasons[0] if reasons else Reason("", f"{name} at {element}")
        )
        return self.alarms[key]
