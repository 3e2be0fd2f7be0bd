"""The control table for people: on a terminal, in a spreadsheet, and on paper."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from vialibera.drawing.diagram import lay_out, to_svg
from vialibera.files.tables import write_csv, write_xlsx
from vialibera.railway.spec import Position
from vialibera.railway.station import Station
from vialibera.railway.table.rows import Route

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
    for route in station.routes.values():
        cells = dict(zip(HEADER, _cells(route), strict=True))
        others = {point: lie for point, lie in route.needs.items() if point not in route.points}
        cells["Needs"] = _positions(others)
        lines = (
            f"  {'also needs' if key == 'Needs' else key.lower():16}{', '.join(cells[key])}"
            for key in HEADER[3:]
            if cells[key]
        )
        blocks.append("\n".join((route.name, *lines)))
    return "\n\n".join((*blocks, f"{station.spec.name}: {len(station.routes)} routes")) + "\n"


def table_csv(station: Station) -> bytes:
    stream = io.StringIO(newline="")
    write_csv(stream, HEADER, _rows(station))
    text = stream.getvalue()
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def table_xlsx(station: Station) -> bytes:
    names = list(station.routes)
    sheets: dict[str, tuple[Sequence[str], list[list[str]]]] = {
        "Control table": (HEADER, _rows(station))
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
        f"<tr><th>{escape(route.name)}</th>{''.join(map(_html_cell, _cells(route)[1:]))}</tr>"
        for route in station.routes.values()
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
        "".join(f"<th>{title}</th>" for title in HEADER),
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


def _cells(route: Route) -> list[Sequence[str]]:
    return [
        [route.name],
        [route.origin],
        [route.destination],
        route.sections,
        _positions(route.points),
        route.exit_zone,
        _positions(route.needs),
        sorted(route.conflicts),
        tuple(dict.fromkeys(route.crossings + route.exit_crossings)),
        [str(route.speed_kmh)] if route.speed_kmh else [],
        route.flank_area,
    ]


def _rows(station: Station) -> list[list[str]]:
    return [[", ".join(cell) for cell in _cells(route)] for route in station.routes.values()]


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
