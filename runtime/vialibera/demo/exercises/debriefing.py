"""The debriefing as text, for the terminal and the file that keeps it."""

from __future__ import annotations

from collections.abc import Iterator

from vialibera.demo.narrator import cited
from vialibera.journal.records import Json


def debriefing_text(debriefing: Json) -> str:
    goals = debriefing["goals"]
    lines = [
        f"Debriefing: {debriefing['title']['en']}, after {minutes(debriefing['lasted_s'])}",
        f"Goals met: {sum(goal['met'] for goal in goals)} of {len(goals)}",
        *(f"  {'met   ' if goal['met'] else 'MISSED'}  {goal['text']['en']}" for goal in goals),
        "Delays:",
        *(f"  train {each['name']}: {', '.join(_delays(each))}" for each in debriefing["trains"]),
    ]
    lists = {
        "Refusals": [
            f"{_given(each)}, {cited(each['reasons'])}" for each in debriefing["refusals"]
        ],
        "Waivers used": list(map(_given, debriefing["waivers"])),
        "Accidents": [incident["text"] for incident in debriefing["incidents"]],
    }
    if left_out := debriefing["left_out"]:
        lists["Steps of the exercise that could not be played"] = [
            f"line {each['line']}, {each['step']}: {each['cause']}" for each in left_out
        ]
    for title, items in lists.items():
        lines += (f"{title}: {len(items) or 'none'}", *(f"  {item}" for item in items))
    return "\n".join(lines)


def minutes(seconds: int) -> str:
    return f"{seconds // 60}:{seconds % 60:02}"


def _given(entry: Json) -> str:
    return f"{minutes(entry['at_s'])} {entry['user']}: {entry['command']}"


def _delays(train: Json) -> Iterator[str]:
    has_left = train["left_s"] is not None
    if train["due_s"] is not None:
        yield f"due {minutes(train['due_s'])}"
    yield f"left {minutes(train['left_s'])}" if has_left else "has not left"
    if train["delay_s"]:
        yield f"{minutes(train['delay_s'])} late"
    elif has_left and train["due_s"] is not None:
        yield "on time"
    yield f"stood for {minutes(train['stood_s'])}"
