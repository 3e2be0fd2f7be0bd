"""What each signal of a railML 3 file is for, which the file may say in several places."""

from __future__ import annotations

from collections import defaultdict

from vialibera.formats.railml.network import SIGNAL_KINDS, SignalKind, lesser_kind
from vialibera.formats.railml.source import (
    Element,
    Source,
    children,
    every,
    first,
    label,
    reference,
    tag,
    value,
)


def shunting_routes(source: Source) -> dict[Element, bool]:
    """For each route that has a type, whether it is a shunting route."""
    types = {
        value(one, "id"): generic
        for one in source.root.iter("*")
        if (generic := value(one, "genericRouteType"))
    }
    routes = every(source.root, "route")
    stated = {route: types.get(reference(route, "handlesRouteType")) for route in routes}
    return {route: generic == "shunting" for route, generic in stated.items() if generic}


def _is_fixed_board(signal: Element) -> bool:
    """A marker board of ETCS is fixed too, but stands for a main signal."""
    construction = value(first(signal, "signalConstruction"), "type")
    is_fixed = construction == "board" if construction else value(signal, "isSwitchable") == "false"
    return is_fixed and not children(signal, "isEtcsSignal")


class SignalRoles:
    def __init__(self, source: Source) -> None:
        self._source = source
        logic = list(every(source.root, "signalIL"))
        # By the ids of signals on the track.
        self._functions: dict[str, list[str]] = defaultdict(list)
        for one in logic:
            self._functions[reference(one, "refersTo")] += filter(None, [value(one, "function")])
        self._virtual = {
            reference(one, "refersTo") for one in logic if value(one, "isVirtual") in ("true", "1")
        }
        self._has_functions = any(self._functions.values())
        signals = list(every(source.root, "signalIS"))
        self._posts = {value(one, "belongsToParent") for one in signals} - {""}
        on_track = {value(one, "id"): reference(one, "refersTo") for one in logic}
        routes = (route for route, shunts in shunting_routes(source).items() if shunts)
        entries = (reference(first(route, "routeEntry"), "refersTo") for route in routes)
        self._starts_shunting = {on_track.get(key, key) for key in entries}

    def kinds_of(self, signal: Element) -> list[SignalKind | None]:
        """The signals that it stands for; None is a main signal whose kind is not stated."""
        key, name = value(signal, "id"), label(signal)
        construction = value(first(signal, "signalConstruction"), "type")
        is_virtual = construction == "virtual" or key in self._virtual
        is_virtual &= not children(signal, "isEtcsSignal")
        if self._source.leaves_out_signal(signal, is_virtual=is_virtual):
            return []
        functions = self._functions.get(key, [])
        types = [value(one, "type") for one in children(signal, "isTrainMovementSignal")]
        words = (
            functions or list(filter(None, types)) or list(filter(None, [value(signal, "type")]))
        )
        is_fixed = construction == "board"
        lesser = dict.fromkeys(filter(None, (lesser_kind(w, is_fixed=is_fixed) for w in words)))
        if mains := [word for word in words if word in (*SIGNAL_KINDS, "main", "combined")]:
            kind = next(filter(None, map(SIGNAL_KINDS.get, mains)), None)
        elif lesser:
            return list(lesser)
        elif key in self._posts and not (words or types or key in self._functions):
            # A bare post: the signals on it are read one by one.
            self._source.read.add(signal)
            return []
        elif why := self._why_not_main(signal, words):
            self._source.left_out(signal, why)
            return []
        else:
            self._source.assumed(signal, f"signal {name} has no function, so it is a main signal")
            kind = None
        if "shunting" in (*lesser, *types):
            return [kind, "shunting"]
        if key in self._starts_shunting:
            text = f"signal {name} starts a shunting route, so it has a low signal at its foot"
            self._source.assumed(signal, text)
            return [kind, "shunting"]
        return [kind]

    def _why_not_main(self, signal: Element, words: list[str]) -> str | None:
        key, name = value(signal, "id"), label(signal)
        movement = first(signal, "isTrainMovementSignal")
        roles = [tag(part) for part in signal if tag(part).startswith("is")]
        roles = [role for role in roles if role not in ("isValid", "isEtcsSignal")]
        if words:
            return f"{words[0]} signal {name}"
        if movement is None and roles:
            return f"{roles[0].removeprefix('is').removesuffix('Signal').lower()} signal {name}"
        if _is_fixed_board(signal) and key not in self._functions:
            return f"signal {name}, which is a fixed board"
        if self._has_functions and (movement is None or key not in self._functions):
            return f"signal {name}, which the file's interlocking does not list as a main signal"
        return None
