"""One alarm list for the line: each station's alarms, and the centre's own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from vialibera.centre.control import Control
from vialibera.engine.records import Reason
from vialibera.files.messages import Message, Wording
from vialibera.journal.records import Json, reason_json

_AT_SIGNAL_MS = 180_000

_UNKNOWN = Wording("centre.unknown_train", "an unknown train, {number}, is in section {name}")
_LOST = Wording("centre.lost_train", "train {number} was last seen in section {name}; move it")
_DOUBTFUL = Wording(
    "centre.doubtful_train",
    "the train in section {name} may not be {number}; move the number to where its train is",
)
_STUCK = Wording(
    "centre.stuck_train", "automatic route setting finds no way out for train {number}"
)
_HELD = Wording(
    "centre.held_train", "train {number} has route {route}, and its signal does not clear"
)


class Cause(NamedTuple):
    station: str | None
    kind: str
    name: str
    alarm: str
    rule: str
    message: Message


def train_causes(control: Control, now_ms: int) -> Iterator[Cause]:
    for number, train in control.describer.trains.items():
        station, _, name = train.head.place
        about = (station, "train", number)
        if train.is_untraceable:
            wording = _DOUBTFUL if train.is_doubtful else _LOST
            yield Cause(*about, "lost", "CTR-2", wording(number=number, name=name))
        elif train.is_provisional:
            yield Cause(*about, "unknown", "CTR-2", _UNKNOWN(number=number, name=name))
        if number in control.setting.stuck:
            yield Cause(*about, "no_way_out", "CTR-3", _STUCK(number=number))
        hop = train.ahead[0] if train.ahead and train.head.is_last else None
        has_waited = now_ms - max(train.head.entered_ms, train.given_ms) > _AT_SIGNAL_MS
        if not (control.is_automatic and has_waited and hop and hop.route) or train.run.is_manual:
            continue
        if "stop" in control.picture.words(hop.station, "signal", hop.route.origin):
            yield Cause(*about, "held", "CTR-3", _HELD(number=number, route=hop.route.name))


class Alarms:
    """An alarm stays until it is both over and acknowledged."""

    def __init__(self) -> None:
        self.listed: dict[str, Json] = {}
        self._own: set[str] = set()
        self._changed: dict[str, Json] = {}

    def take_changes(self) -> list[Json]:
        changed, self._changed = self._changed, {}
        return list(changed.values())

    def take(self, station: str, alarms: Iterable[Json], *, is_whole: bool) -> None:
        given = {f"{station}/{alarm['id']}": alarm for alarm in alarms}
        for key, alarm in list(self.listed.items()) if is_whole else ():
            if key.startswith(f"{station}/") and key not in given:
                self._keep(alarm | {"active": False, "acknowledged_by": station})
        for key, alarm in given.items():
            self._keep(alarm | {"id": key, "station": station})

    def raise_only(self, causes: Iterable[Cause], now_ms: int) -> list[Json]:
        """Of the centre's own, these are active and no others. Gives those that came or went."""
        active = {f"/{cause.kind}/{cause.name}/{cause.alarm}": cause for cause in causes}
        turned = [self._keep(self.listed[k] | {"active": False}) for k in self._own - active.keys()]
        for key, cause in active.items():
            reason = reason_json(Reason.of(cause.rule, cause.message))
            if key in self._own:
                self._keep(self.listed[key] | {"reason": reason, "station": cause.station})
                continue
            named = dict(zip(("station", "kind", "name", "alarm"), cause, strict=False))
            news = {"active": True, "time_ms": now_ms, "acknowledged_by": None}
            turned.append(self._keep({"id": key, **named, "reason": reason, **news}))
        self._own = set(active)
        return turned

    def acknowledge(self, key: str, user: str) -> Json:
        return self._keep(self.listed[key] | {"acknowledged_by": user})

    def _keep(self, alarm: Mapping[str, object]) -> Json:
        kept: Json = dict(alarm)
        if self.listed.get(kept["id"]) != kept:
            self.listed[kept["id"]] = self._changed[kept["id"]] = kept
        if kept["acknowledged_by"] and not kept["active"]:
            del self.listed[kept["id"]]
        return kept
