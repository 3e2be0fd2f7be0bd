"""The `--charts` option of the commands that take one."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from vialibera.engine import Charts
from vialibera.railway import load_charts

ChartsFolder = Annotated[
    Path | None,
    typer.Option(
        "--charts", metavar="DIR", help="Use the statecharts in this folder, not the shipped ones."
    ),
]


def read_charts(folder: Path | None) -> Charts:
    charts = load_charts(folder)
    warn_of([charts] if folder else [])
    return charts


def warn_of(used: Iterable[Charts]) -> None:
    for warning in dict.fromkeys(warning for charts in used for warning in charts.warnings):
        print(f"warning: {warning}", file=sys.stderr)
