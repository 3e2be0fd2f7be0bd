"""The readable part of a faulty station file, so that one run reports all its faults."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from vialibera.railway.findings import MAX_FAULTS
from vialibera.railway.spec import StationSpec

_STAND_INS: dict[str, Any] = {"format": "1", "name": "unnamed"}
# A wrong value of these changes nothing that the other checks look at.
_HARMLESS_KEYS = ("length", "speed", "block", "shared", "exit_zone")
# A key goes first, then the element that needed it, then the table that held that.
_ROUNDS = 4


def salvage(data: Any, excused: set[str]) -> StationSpec | None:
    """The station without its unreadable parts; the names in those are added to `excused`."""
    if not isinstance(data, dict):
        return None
    data = _copied(data) | _STAND_INS
    for _ in range(_ROUNDS):
        try:
            return StationSpec.model_validate(data)
        except ValidationError as error:
            if error.error_count() > MAX_FAULTS:
                return None
            places = {_deepest_keys(data, detail["loc"]) for detail in error.errors()}
        for keys in sorted(places - {()}, key=len, reverse=True):
            _remove(data, keys, excused)
    return None


def _copied(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _copied(value) for key, value in node.items()}
    return [_copied(item) for item in node] if isinstance(node, list) else node


def _deepest_keys(node: Any, place: tuple[str | int, ...]) -> tuple[str, ...]:
    keys = []
    for key in place:
        if not isinstance(node, dict) or not isinstance(key, str) or key not in node:
            break
        node = node[key]
        keys.append(key)
    return tuple(keys)


def _remove(node: Any, keys: tuple[str, ...], excused: set[str]) -> None:
    for key in keys[:-1]:
        node = node[key]
    removed = node.pop(keys[-1])
    if keys[-1] not in _HARMLESS_KEYS or len(keys) < 3:
        excused.update(keys[1:2], _names_in(removed))


def _names_in(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    elif isinstance(node, dict):
        yield from node
        yield from _names_in(list(node.values()))
    elif isinstance(node, list):
        for item in node:
            yield from _names_in(item)
