"""The control table for people: on a terminal, in a spreadsheet, and on paper."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from vialibera.drawing.diagram import lay_out, to_svg
from vialibera.files.tables import write_csv, write_xlsx
from vialibera.formats.tables.stated import route_class
from vialibera.railway.spec import Position
from vialibera.railway.station import Station
from vialibera.railway.table.routes import table_json
from vialibera.railway.table.rows import Route
from vialibera.railway.timing import ON_SIGHT_MPS

HEADER = (
    "Route",
    "Origin",
    "Destination",
    "Sections",
    "Points",
    "Exit zone",
    "Needs",
    "Conflicts",
    "Level crossings",
    "Speed km/h",
    "Flank area",
)

# SHN-2
_SHUNTING_KMH = round(ON_SIGHT_MPS * 3.6)
# The routes of one sheet of the conflict matrix, across and down.
_MATRIX_ROUTES_PER_PAGE = 50
_MOST_ROUTES_IN_SHEET_MATRIX = 300
# The diagram is printed in strips of this width, so that its names stay legible.
_STRIP_PX = 1600
# A name that one strip cuts through is whole in the next.
_OVERLAP_PX = 50

_STYLE = """
@page { size: A4 landscape; margin: 12mm }
body { font: 9pt/1.3 system-ui, sans-serif; color: #000; background: #fff; margin: 1em }
h2 { break-after: avoid }
table { border-collapse: collapse; margin-bottom: 1.5em }
th, td { border: 1px solid #999; padding: 2px 5px; text-align: left; vertical-align: top }
thead th { background: #eee }
tbody th, td span { white-space: nowrap }
tr, .matrix, .strip { break-inside: avoid }
.strip { display: block; width: 100%; height: auto; max-height: 150mm; margin-bottom: 1em }
.strip + .strip { border-top: 1px solid #999 }
.matrix { font-size: 6pt; line-height: 1 }
.matrix th { padding: 1px 2px }
.matrix td { padding: 0; width: 3.6mm; text-align: center; vertical-align: middle }
.matrix thead th { vertical-align: bottom }
.matrix thead span { writing-mode: vertical-rl; white-space: nowrap }
"""


def table_text(station: Station) -> str:
    blocks = []
    # The class comes first, since it says how to read the rest.
    titles = sorted(_header(station)[3:], key=lambda title: title != "Class")
    for route in station.routes.values():
        cells = _cells(route, station)
        others = {point: lie for point, lie in route.needs.items() if point not in route.points}
        cells["Needs"] = _positions(others)
        lines = (
            f"  {'also needs' if key == 'Needs' else key.lower():16}{', '.join(cells[key])}"
            for key in titles
            if cells[key]
        )
        blocks.append("\n".join((route.name, *lines)))
    return "\n\n".join((*blocks, f"{station.spec.name}: {len(station.routes)} routes")) + "\n"


def table_json_text(station: Station) -> str:
    """One route a line."""
    lines = []
    for name, row in table_json(station.routes)["routes"].items():
        route = station.routes[name]
        more = {"low_signals": list(route.low_signals), "derailers": _derailers(route, station)}
        row |= {key: items for key, items in more.items() if items}
        lines.append(f" {json.dumps(name)}: {json.dumps(row)}")
    return '{"routes": {\n' + ",\n".join(lines) + "\n}}\n"


def table_csv(station: Station) -> bytes:
    stream = io.StringIO(newline="")
    write_csv(stream, _header(station), _rows(station))
    text = stream.getvalue()
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def table_xlsx(station: Station) -> bytes:
    names = list(station.routes)
    sheets: dict[str, tuple[Sequence[str], list[list[str]]]] = {
        "Control table": (_header(station), _rows(station))
    }
    if len(names) <= _MOST_ROUTES_IN_SHEET_MATRIX:
        marks = [[name, *_marks(route, names)] for name, route in station.routes.items()]
        sheets["Conflict matrix"] = (("", *names), marks)
    stream = io.BytesIO()
    write_xlsx(stream, sheets)
    return stream.getvalue()


def table_html(station: Station) -> bytes:
    name = escape(station.spec.name)
    rows = (
        f"<tr><th>{escape(route)}</th>{''.join(map(_html_cell, cells))}</tr>"
        for (route,), *cells in _grid(station)
    )
    warnings = [f"<li>{escape(warning.cause)}</li>" for warning in station.warnings]
    parts = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        f"<title>{name}: control table</title><style>{_STYLE}</style></head><body>",
        f"<h1>{name}</h1>",
        f"<p>{len(station.routes)} routes, derived from the layout by vialibera."
        " For labs, simulation and training: it holds no safety certification.</p>",
        *_diagram_strips(station),
        *(("<h2>Warnings</h2><ul>", *warnings, "</ul>") if warnings else ()),
        "<h2>Control table</h2><table><thead><tr>",
        "".join(f"<th>{title}</th>" for title in _header(station)),
        "</tr></thead><tbody>",
        *rows,
        "</tbody></table><h2>Conflict matrix</h2>",
        "<p>X marks two routes that cannot be set together. A page with no X is left out.</p>",
        *_matrix_pages(station),
        "</body></html>\n",
    )
    return "\n".join(parts).encode()


def _positions(points: Mapping[str, Position]) -> list[str]:
    return [f"{point} {position}" for point, position in points.items()]


def _header(station: Station) -> tuple[str, ...]:
    """A station has only those of the last columns that tell something of it."""
    routes = station.routes.values()
    optional = {
        "Class": any(route.is_shunting for route in routes),
        "Low signals": any(route.low_signals for route in routes),
        "Derailers": bool(station.spec.derailers),
    }
    return (*HEADER, *(title for title, is_used in optional.items() if is_used))


def _derailers(route: Route, station: Station) -> dict[str, Position]:
    return {name: lie for name, lie in route.needs.items() if name in station.spec.derailers}


def _cells(route: Route, station: Station) -> dict[str, Sequence[str]]:
    speed_kmh = route.speed_kmh
    if route.is_shunting:
        speed_kmh = min(speed_kmh or _SHUNTING_KMH, _SHUNTING_KMH)
    return {
        "Route": [route.name],
        "Origin": [route.origin],
        "Destination": [route.destination],
        "Sections": route.sections,
        "Points": _positions(route.points),
        "Exit zone": route.exit_zone,
        "Needs": _positions(route.needs),
        "Conflicts": sorted(route.conflicts),
        "Level crossings": tuple(dict.fromkeys(route.crossings + route.exit_crossings)),
        "Speed km/h": [str(speed_kmh)] if speed_kmh else [],
        "Flank area": route.flank_area,
        "Class": [route_class(route.is_shunting)],
        "Low signals": list(route.low_signals),
        "Derailers": _positions(_derailers(route, station)),
    }


def _grid(station: Station) -> Iterator[list[Sequence[str]]]:
    header = _header(station)
    for route in station.routes.values():
        cells = _cells(route, station)
        yield [cells[title] for title in header]


def _rows(station: Station) -> list[list[str]]:
    return [[", ".join(cell) for cell in row] for row in _grid(station)]


def _marks(route: Route, others: Sequence[str]) -> list[str]:
    return [
        "X" if other in route.conflicts else "\u00b7" * (other == route.name) for other in others
    ]


def _html_cell(items: Sequence[str]) -> str:
    return f"<td>{', '.join(f'<span>{escape(item)}</span>' for item in items)}</td>"


def _diagram_strips(station: Station) -> Iterator[str]:
    diagram = lay_out(station)
    _, _, whole_width, height = diagram.to_json()["box"]
    count = max(round(whole_width / max(_STRIP_PX, 2 * height)), 1)
    width = whole_width / count
    for index in range(count):
        content = '<use href="#diagram"/>' if index else f'<g id="diagram">{to_svg(diagram)}</g>'
        box = f"{index * width - _OVERLAP_PX:.0f} 0 {width + 2 * _OVERLAP_PX:.0f} {height:.0f}"
        yield f'<svg class="strip" viewBox="{box}">{content}</svg>'


def _matrix_pages(station: Station) -> Iterator[str]:
    names = list(station.routes)
    size = _MATRIX_ROUTES_PER_PAGE
    pages = [names[start : start + size] for start in range(0, len(names), size)]
    page_of = {name: index // size for index, name in enumerate(names)}
    for number, down in enumerate(pages):
        rivals = {page_of[other] for name in down for other in station.routes[name].conflicts}
        for across in (pages[index] for index in sorted(rivals | {number})):
            titles = "".join(f"<th><span>{escape(name)}</span></th>" for name in across)
            yield f'<table class="matrix"><thead><tr><th></th>{titles}</tr></thead><tbody>'
            for name in down:
                marks = "".join(f"<td>{mark}</td>" for mark in _marks(station.routes[name], across))
                yield f"<tr><th>{escape(name)}</th>{marks}</tr>"
            yield "</tbody></table>"
