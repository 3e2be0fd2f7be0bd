"""The circuit book as one HTML page, which prints on A4, or as one long SVG."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from pathlib import Path

from vialibera.drawing.diagram import folded_for_print, lay_out, to_svg
from vialibera.drawing.rungs.book import HOW_TO_READ, WIDTH, Book, rule_paragraphs
from vialibera.drawing.rungs.picture import GUTTER, Shape, escaped, markup

_STYLE = Path(__file__).with_name("book.css")
_MARGIN = 24
_LINE = 18
_LETTERS_IN_A_LINE = 140
_CONTENTS_COLUMNS = 4


def _title(book: Book) -> str:
    return f"{book.station.spec.name}: circuit book{'' if book.is_whole else ' (extract)'}"


def _rows(figures: list[Shape]) -> Iterator[list[Shape]]:
    row: list[Shape] = []
    for figure in figures:
        if row and sum(one[1]["width"] + GUTTER for one in row) + figure[1]["width"] > WIDTH:
            yield row
            row = []
        row.append(figure)
    yield row


def to_html(book: Book) -> str:
    title = escaped(_title(book))
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        f"<title>{title}</title>\n<style>\n{_STYLE.read_text(encoding='utf-8')}</style>",
        f'<body class="book">\n<h1>{title}</h1>',
        to_svg(folded_for_print(lay_out(book.station))),
        *(f"<p>{escaped(text)}</p>" for text in HOW_TO_READ),
        '<nav id="contents"><h2>Sheets</h2>',
    ]
    for group, sheets in book.contents().items():
        links = (f'<a href="#{s.anchor}"><b>{s.number}</b> {escaped(s.title)}</a>' for s in sheets)
        lines.append(f"<h3>{escaped(group.capitalize())}</h3><p>{''.join(links)}</p>")
    lines.append('<h3><a href="#rules">Rules cited</a></h3></nav>')
    firsts = {sheets[0].number for sheets in book.contents().values()}
    for sheet in book.sheets:
        opens = sheet.number in firsts or sheet.number.startswith("K")
        lines.append(_heading(sheet.anchor, f"Sheet {sheet.number}: {sheet.title}", opens))
        if sheet.notice:
            lines.append(f'<p class="notice">{escaped(sheet.notice)}</p>')
        if sheet.wires:
            rows = ("".join(f"<td>{escaped(cell)}</td>" for cell in wire) for wire in sheet.wires)
            lines.append(f"<h3>Wires</h3><table><tr>{'</tr><tr>'.join(rows)}</tr></table>")
        for section, figures in book.figures(sheet):
            lines.append(f"<h3>{escaped(section.title)}</h3>")
            if section.note:
                lines.append(f'<p class="note">{escaped(section.note)}</p>')
            lines += (f'<div class="row">{"".join(map(markup, r))}</div>' for r in _rows(figures))
    lines.append(_heading("rules", "Rules cited", opens=True))
    for name, rule in book.rules.items():
        texts = "".join(f"<p>{escaped(text)}</p>" for text in rule_paragraphs(name))
        heading = f"<h3>{name} {escaped(rule['title'])}</h3>"
        lines.append(f'<article id="rule-{name}">{heading}{texts}</article>')
    return "\n".join([*lines, "</body>\n</html>\n"])


def _heading(anchor: str, text: str, opens: bool) -> str:
    style = ' class="opens"' if opens else ""
    return f'<h2 id="{anchor}"{style}>{escaped(text)} <a href="#contents">Sheets</a></h2>'


class _Scroll:
    """Shapes, one under another."""

    def __init__(self) -> None:
        self.shapes: list[Shape] = []
        self.y = _MARGIN

    def heading(self, style: str, text: str, anchor: str | None = None) -> None:
        self.y += _LINE + (_MARGIN if style == "h2" else _LINE // 2)
        attributes = {"class": style, "x": _MARGIN, "y": self.y}
        self.shapes.append(["text", attributes | ({"id": anchor} if anchor else {}), text])

    def paragraph(self, text: str) -> None:
        for line in textwrap.wrap(text, _LETTERS_IN_A_LINE):
            self.y += _LINE
            self.shapes.append(["text", {"x": _MARGIN, "y": self.y}, line])

    def links(self, links: list[tuple[str, str]]) -> None:
        longest = max(len(text) for text, _ in links)
        columns = max(1, min(_CONTENTS_COLUMNS, _LETTERS_IN_A_LINE // (longest + 4)))
        for index, (text, anchor) in enumerate(links):
            self.y += _LINE * (index % columns == 0)
            at = {"x": _MARGIN + index % columns * WIDTH // columns, "y": self.y}
            self.shapes.append(["a", {"href": f"#{anchor}"}, ["text", at, text]])

    def row(self, figures: list[Shape]) -> None:
        x, self.y = _MARGIN, self.y + _LINE // 2
        for tag, attributes, *children in figures:
            width = min(attributes["width"], WIDTH)
            self.shapes.append([tag, attributes | {"x": x, "y": self.y, "width": width}, *children])
            x += width + GUTTER
        self.y += max(figure[1]["height"] for figure in figures)


def to_one_svg(book: Book) -> str:
    scroll = _Scroll()
    scroll.heading("h1", _title(book))
    for text in HOW_TO_READ:
        scroll.paragraph(text)
    scroll.heading("h2", "Sheets")
    for group, sheets in book.contents().items():
        scroll.heading("h3", group.capitalize())
        scroll.links([(f"{sheet.number} {sheet.title}", sheet.anchor) for sheet in sheets])
    for sheet in book.sheets:
        scroll.heading("h2", f"Sheet {sheet.number}: {sheet.title}", sheet.anchor)
        for text in (sheet.notice, *(f"{name} ({way}): {on}" for name, way, on in sheet.wires)):
            scroll.paragraph(text)
        for section, figures in book.figures(sheet):
            scroll.heading("h3", section.title)
            scroll.paragraph(section.note or "")
            for row in _rows(figures):
                scroll.row(row)
    scroll.heading("h2", "Rules cited")
    for name, rule in book.rules.items():
        scroll.heading("h3", f"{name} {rule['title']}", f"rule-{name}")
        for text in rule_paragraphs(name):
            scroll.paragraph(text)
    width, height = WIDTH + 2 * _MARGIN, scroll.y + _MARGIN
    front = [
        ["title", {}, _title(book)],
        ["style", {}, _STYLE.read_text(encoding="utf-8")],
        ["rect", {"width": width, "height": height, "fill": "#fff"}],
    ]
    root = f'xmlns="http://www.w3.org/2000/svg" class="book" width="{width}" height="{height}"'
    return "\n".join([f"<svg {root}>", *map(markup, [*front, *scroll.shapes]), "</svg>\n"])
