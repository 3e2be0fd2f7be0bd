"""Names for what is imported: the file's own where they can be used, and each only once."""

from __future__ import annotations

from collections import Counter

from vialibera.formats.railml.source import Element, Source
from vialibera.railway.checks.names import usable_name
from vialibera.railway.findings import MAX_NAME_LENGTH

_ROOM_FOR_A_NUMBER = 8


class Names:
    """One set of names, in which none differs from another by letter case alone."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._taken: set[str] = set()
        self._counts: Counter[str] = Counter()

    def numbered(self, prefix: str) -> str:
        while True:
            self._counts[prefix] += 1
            if self.claim(name := f"{prefix}{self._counts[prefix]}"):
                return name

    def claim(self, name: str) -> bool:
        is_free = name.casefold() not in self._taken
        self._taken.add(name.casefold())
        return is_free

    def near(self, wish: str, prefix: str) -> str:
        """`wish` or the nearest free name to it; without a wish, `prefix` and a number."""
        name = usable_name(wish)[: MAX_NAME_LENGTH - _ROOM_FOR_A_NUMBER]
        if not name:
            return self.numbered(prefix)
        if self.claim(name):
            return name
        self._counts[f"{name}_"] = max(self._counts[f"{name}_"], 1)
        return self.numbered(f"{name}_")

    def of(self, what: str, wish: str, prefix: str, element: Element | None) -> str:
        """As `near`, and noted where the name is not the one wished for."""
        name = self.near(wish, prefix)
        if wish and name != wish:
            why = "is repeated" if usable_name(wish) == wish else "cannot be used in a command"
            self._source.assumed(element, f"{what} {wish} is called {name}, since its name {why}")
        return name
