"""Frozen: how release 0.1.0 made a station file into what its engine ran.

A journal of format 1 holds the station's text and no model, so replay derives the model here. This
code repeats that release's rules, the wrong ones too, and must not follow `railway/`. It checks
nothing, since the station was checked before it ran.
"""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from typing import Any

from vialibera.engine.model import Model, Row
from vialibera.files import parse_yaml
from vialibera.journal.format_1.elements import build_elements
from vialibera.journal.format_1.layout import Layout
from vialibera.journal.format_1.spec import StationSpec
from vialibera.journal.format_1.table import derive_routes
from vialibera.journal.format_1.vocabulary import SCHEMA
from vialibera.journal.format_1.wires import derive_wires


def model_of(text: str, file: str, overrides: Mapping[str, str]) -> Model:
    document = parse_yaml(text, file)
    for dotted, value in overrides.items():
        *parents, last = dotted.split(".")
        node: Any = document.data
        for key in parents:
            node[key] = copy(node.get(key) or {})
            node = node[key]
        node[last] = parse_yaml(value, file).data if value.startswith(("[", "{")) else value
    spec = document.validate(StationSpec)
    layout = Layout(spec)
    rows = {
        kind: {name: Row(element.facts, element.relations()) for name, element in members.items()}
        for kind, members in build_elements(spec, layout, derive_routes(spec, layout)).items()
    }
    names = {"DCO": "DPC", "SP": "EDPC"} if spec.v422.scheme == "V351" else {}
    timers_ms = spec.timers.model_dump(by_alias=True)
    return Model(SCHEMA, rows, derive_wires(spec, layout), timers_ms, names)
