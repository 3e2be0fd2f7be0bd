"""Terms that use themselves along a route, on a stack that does not grow with the route.

A call that would nest too deeply is worked out first, from the top, and the interrupted one is then
tried again. That gives the same result, since working a term out changes nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, TypeVar

from vialibera.engine.language.charts import Charts
from vialibera.engine.language.loading import terms_used

_DEEPEST = 16

_Argument = TypeVar("_Argument", bound=Hashable)
_Result = TypeVar("_Result")
_Call = tuple[Callable[[Any], Any], Hashable]


@lru_cache(maxsize=8)
def chained_terms(charts: Charts) -> frozenset[tuple[str, str]]:
    """By kind and name, the terms read of a neighbour along a chain. Every circle has one."""
    return frozenset(
        term
        for kind, schema in charts.schema.kinds.items()
        for chain in schema.chains
        for chart in charts.by_kind.values()
        for guard in chart.terms.values()
        for term in {*terms_used(guard.expression, None)}
        - {*terms_used(guard.expression, (kind, chain))}
    )


class _TooDeep(Exception):
    """Its arguments are the call that must come first."""


class Nesting:
    def __init__(self) -> None:
        self._depth = 0
        self._results: dict[_Call, Any] = {}

    def bounded(self, work: Callable[[_Argument], _Result]) -> Callable[[_Argument], _Result]:
        def call(argument: _Argument) -> Any:
            if not self._depth:
                return self._from_the_top((work, argument))
            if (work, argument) in self._results:
                return self._results[work, argument]
            if self._depth == _DEEPEST:
                raise _TooDeep(work, argument)
            self._depth += 1
            result = work(argument)
            self._depth -= 1
            return result

        return call

    def _from_the_top(self, first: _Call) -> Any:
        waiting = [first]
        try:
            while waiting:
                (work, argument), self._depth = waiting[-1], 1
                try:
                    self._results[work, argument] = work(argument)
                    waiting.pop()
                except _TooDeep as deeper:
                    waiting.append((deeper.args[0], deeper.args[1]))
            return self._results[first]
        finally:
            self._depth = 0
            self._results.clear()
