"""The JSON that `table` writes, read as the rows of a table."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from typing import Any

from vialibera.files import BadInput, Problem, decode_text
from vialibera.files.tables import Row, Table

_ROUTE_KEY = re.compile(r'\s*("(?:[^"\\]|\\.)*")\s*:\s*\{')


def read_json_rows(content: bytes, file: str, known: Collection[str]) -> Table:
    text = decode_text(content, file)
    try:
        table = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = f"is not valid JSON: {getattr(error, 'msg', 'it is too deep or too long')}"
        raise BadInput(Problem(file, getattr(error, "lineno", None), cause)) from None
    routes = table.get("routes") if isinstance(table, dict) else None
    if not isinstance(routes, dict) or not all(isinstance(one, dict) for one in routes.values()):
        fix = 'write {"routes": {NAME: {...}}}, as `table --json` does'
        raise BadInput(Problem(file, 1, "is not a control table", fix))
    keys = (_ROUTE_KEY.match(line) for line in text.split("\n"))
    lines = {json.loads(key[1]): number for number, key in enumerate(keys, 1) if key}
    # A key that only some routes have is empty in the others.
    headers = {key: key for route in routes.values() for key in ("route", *route)}
    defaults = {"class": "train"} if "class" in headers else {}
    rows = []
    for name, route in routes.items():
        cells = {key: _cell(value) for key, value in (defaults | route | {"route": name}).items()}
        # JSON can spell half of a surrogate pair, which cannot be printed.
        cells = {key: cell.encode(errors="replace").decode() for key, cell in cells.items()}
        rows.append(Row(lines.get(name, 1), cells, "", headers))
    unknown = (key.encode(errors="replace").decode() for key in headers if key not in known)
    return Table(rows, {f"key {key}": None for key in unknown})


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{point} {position}" for point, position in value.items())
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return "" if value is None else str(value)
