"""`status`: how a running station or centre stands, at a glance."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from http import HTTPStatus
from typing import Annotated

import typer

from vialibera.cli import _runtime
from vialibera.files import BadInput, Problem
from vialibera.files.terminal import one_line
from vialibera.journal.records import Json
from vialibera.web.client import DEFAULT_URL, read_from

# The words that the panel lists as restrictions, by kind.
RESTRICTIONS = {
    "crossing": ("by_hand",),
    "key": ("work",),
    "line": ("inhibiting", "inhibited", "barred", "out_of_service", "by_order", "scmt_excluded"),
    "point": ("barred", "trailed"),
    "section": ("barred",),
    "signal": ("held", "scmt_excluded"),
    "zone": ("excluded",),
}
_LABEL_WIDTH = len("restrictions  ")

Elements = Mapping[str, Mapping[str, list[str]]]


def command(
    url: _runtime.Url = DEFAULT_URL,
    token: _runtime.Token = None,
    token_file: _runtime.TokenFile = None,
    ca: _runtime.Authority = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
) -> None:
    """Show whether a running station is ready, with its regime, keys, devices, alarms, routes and
    restrictions. For a centre, show its stations and trains. Any user's token will do.

    Exit status: 0 ready; 1 not ready; 2 a wrong token, or no runtime at that address.
    """
    secret = _runtime.given_token(token, token_file)
    code, state = read_from(url, secret, "/api/v1/state", ca)
    if code not in (HTTPStatus.OK, HTTPStatus.SERVICE_UNAVAILABLE) and "error" in state:
        raise BadInput(Problem(url, None, str(state["error"])))
    _, readiness = read_from(url, secret, "/readyz", ca)
    try:
        status = summarise(state, readiness["causes"])
    except (KeyError, TypeError, AttributeError) as error:
        raise BadInput(Problem(url, None, "is not a vialibera runtime")) from error
    if as_json:
        print(json.dumps(status, indent=1))
    else:
        print(*map(one_line, as_text(status)), sep="\n")
    if not status["ready"]:
        raise typer.Exit(1)


def summarise(state: Json, causes: list[str]) -> Json:
    if "line" in state:
        stations = state["stations"]
        unready = (name for name, at in stations.items() if at["reachable"] and not at["ready"])
        causes = [*causes, *(f"{name} is not ready" for name in unready)]
        name = {"line": state["line"]}
        rest = {
            "automatic": state["automatic"],
            "trains": {number: train["delay_s"] for number, train in state["trains"].items()},
            "stations": {name: _station_of_line(at) for name, at in stations.items()},
        }
    elif state["live"]:
        name = {"station": state["station"]}
        devices = {n: {"up": d["up"], "fault": d["fault"]} for n, d in state["devices"].items()}
        rest = {**_standing(state["elements"]), "devices": devices}
    else:
        # What a silent scan last showed is no longer known to be true.
        return {"station": state["station"], "ready": False, "causes": [state["error"]]}
    alarms = [_alarm(alarm) for alarm in state["alarms"]]
    return {**name, "ready": not causes, "causes": causes, "alarms": alarms, **rest}


def _station_of_line(station: Json) -> Json:
    known = _standing(station["elements"]) if station["elements"] else {}
    return {key: station[key] for key in ("reachable", "ready", "halted")} | known


def _standing(elements: Elements) -> Json:
    keys = {
        name: [word for word in words if not word.startswith("lamp_")]
        for name, words in elements.get("key", {}).items()
    }
    return {
        "regime": " ".join(elements["station"].get("regime", ())),
        "keys": " ".join(elements["station"].get("keys", ())),
        "keys_not_at_rest": {name: words for name, words in keys.items() if words != ["held"]},
        "routes": {n: words for n, words in elements.get("route", {}).items() if words != ["idle"]},
        "restrictions": [
            {"kind": kind, "name": name, "words": found}
            for kind, restricting in RESTRICTIONS.items()
            for name, words in elements.get(kind, {}).items()
            if (found := [word for word in words if word in restricting])
        ],
    }


def _alarm(alarm: Json) -> Json:
    return {
        **{key: alarm[key] for key in ("id", "active", "acknowledged_by", "time_ms")},
        **{key: alarm["reason"][key] for key in ("rule", "text")},
        "station": alarm.get("station"),
    }


def as_text(status: Json) -> Iterator[str]:
    verdict = "ready" if status["ready"] else f"NOT READY: {'; '.join(status['causes'])}"
    yield f"{status.get('line') or status['station']} is {verdict}"
    if "alarms" in status:
        yield from _rows("alarms", list(map(_alarm_text, status["alarms"])))
    if devices := status.get("devices"):
        up = [name for name, device in devices.items() if device["up"]]
        down = [f"{n} is DOWN: {d['fault'] or 'stale'}" for n, d in devices.items() if not d["up"]]
        yield from _rows("devices", [*down, *([f"up: {', '.join(up)}"] if up else [])])
    yield from _standing_text(status)
    if "line" in status:
        yield from _rows("route setting", ["automatic" if status["automatic"] else "by hand"])
        yield from _rows("trains", [_train_text(*train) for train in status["trains"].items()])
        for name, at in status["stations"].items():
            verdict = "ready" if at["ready"] else "NOT READY" if at["reachable"] else "OUT OF REACH"
            yield from ("", f"{name} is {verdict}", *_standing_text(at))


def _standing_text(status: Json) -> Iterator[str]:
    if "regime" in status:
        yield from _rows("regime", [status["regime"]])
        keys = [f"key {name}: {' '.join(w)}" for name, w in status["keys_not_at_rest"].items()]
        yield from _rows("keys", [*filter(None, [status["keys"]]), *keys])
        yield from _rows("routes", [f"{n}: {' '.join(w)}" for n, w in status["routes"].items()])
        listed = status["restrictions"]
        restrictions = [f"{r['kind']} {r['name']}: {' '.join(r['words'])}" for r in listed]
        yield from _rows("restrictions", restrictions)


def _alarm_text(alarm: Json) -> str:
    by = alarm["acknowledged_by"]
    standing = ("" if alarm["active"] else "over, ") + (f"seen by {by}" if by else "unacknowledged")
    place = f"{alarm['station']}: " if alarm["station"] else ""
    return f"{place}{alarm['rule']}: {alarm['text']} ({standing})"


def _train_text(number: str, delay_s: int | None) -> str:
    minutes = (delay_s or 0) // 60
    return f"{number}, {minutes} min late" if minutes > 0 else number


def _rows(label: str, rows: list[str]) -> Iterator[str]:
    for index, row in enumerate(rows or ["none"]):
        yield f"  {'' if index else label:{_LABEL_WIDTH}} {row}"
