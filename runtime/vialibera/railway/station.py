"""A checked station: its file, its track graph, its control table and its wires."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from vialibera.engine.model import Wire
from vialibera.files import Problem
from vialibera.railway.layout import Layout
from vialibera.railway.spec import StationSpec
from vialibera.railway.table.rows import Route


@dataclass(frozen=True)
class Station:
    spec: StationSpec
    layout: Layout
    routes: Mapping[str, Route]
    wires: Mapping[str, Wire]
    warnings: tuple[Problem, ...]
    # What it was made from, so that a journal can make it again.
    file: str
    text: str
    overrides: Mapping[str, str]
    # The warnings that void an assumption of the proof; and the places where it makes no claim.
    shortfalls: tuple[Problem, ...] = ()
    notes: tuple[Problem, ...] = ()
