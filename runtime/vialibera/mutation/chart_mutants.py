"""Every small change to the statecharts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from vialibera.engine import Charts
from vialibera.engine.language.charts import Chart
from vialibera.mutation.guard_changes import guard_changes
from vialibera.mutation.machine_changes import machine_changes
from vialibera.mutation.mutants import ChartMutant


def chart_mutants(charts: Charts) -> list[ChartMutant]:
    return [
        ChartMutant(
            f"{kind}.{change.place}",
            change.words,
            change.operator,
            partial(_with_chart, charts, change.make_chart),
            change.shows_at,
        )
        for kind, chart in charts.by_kind.items()
        for change in (*guard_changes(chart), *machine_changes(chart, charts.schema.timers))
    ]


def _with_chart(charts: Charts, make_chart: Callable[[], Chart]) -> Charts:
    chart = make_chart()
    return replace(charts, by_kind={**charts.by_kind, chart.kind: chart})
