"""The steps that disturb the link between two stations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from vialibera.files.durations import format_duration
from vialibera.files.phrases import Misfit, Names, Phrasebook, Sentence, Slot, quote
from vialibera.railway import Station
from vialibera.scenario.conditions import Finding
from vialibera.scenario.line_rig import StationRig
from vialibera.scenario.link import LONGEST_DELAY_MS, LinkEnd
from vialibera.scenario.rig import STEP_MS
from vialibera.scenario.steps import STEPS
from vialibera.sim.field_steps import read_duration

LINK_STEPS: Phrasebook[Finding | None] = Phrasebook()


def parse_step(text: str, slots: Mapping[str, Slot]) -> Sentence[Finding | None]:
    """These steps are kept apart, so that they do not spoil the advice on other `field` steps."""
    is_of_link = text.lower().split()[:3:2] == ["field", "link"]
    return (LINK_STEPS if is_of_link else STEPS).parse(text, slots)


def line_slots(stations: Mapping[str, Station]) -> dict[str, Slot]:
    ends = {
        join.track: (name, join.neighbour)
        for name, station in stations.items()
        for join in station.spec.joins.values()
    }

    def sender(word: str, earlier: Sequence[Any]) -> str:
        return Names(f"station on track {earlier[-1]}", ends[earlier[-1]])(word)

    return {
        "LINK": Names("track between stations", ends, "begin with `line FILE` to have one"),
        "SENDER": sender,
        "DELAY": _delay,
    }


def _delay(word: str, _earlier: Sequence[Any]) -> int:
    if (delay_ms := read_duration(word)) > LONGEST_DELAY_MS:
        fix = f"give up to {format_duration(LONGEST_DELAY_MS)}, or use `field fail link`"
        raise Misfit(f"a word that is {quote(word)} late counts as none", fix)
    return delay_ms


def _senders(rig: StationRig, track: str, sender: str | None) -> list[LinkEnd]:
    return [link for name, link in rig.line.links[track].items() if sender in (None, name)]


@LINK_STEPS.add("field fail|repair link LINK [from SENDER]")
def _cut(rig: StationRig, verb: str, track: str, sender: str | None) -> None:
    for link in _senders(rig, track, sender):
        link.cut() if verb == "fail" else link.repair()
    rig.run_for(STEP_MS)


@LINK_STEPS.add("field lose link LINK [from SENDER] for DURATION")
def _lose(rig: StationRig, track: str, sender: str | None, duration_ms: int) -> None:
    for link in _senders(rig, track, sender):
        link.lose(duration_ms)
    rig.run_for(STEP_MS)


@LINK_STEPS.add("field delay link LINK [from SENDER] by DELAY")
def _slow(rig: StationRig, track: str, sender: str | None, delay_ms: int) -> None:
    for link in _senders(rig, track, sender):
        link.delay_ms = delay_ms
    rig.run_for(STEP_MS)
