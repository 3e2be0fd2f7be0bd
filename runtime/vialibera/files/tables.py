"""Lists kept in CSV files and spreadsheets: found under their header, and written back as text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, TextIO

from vialibera.files.archives import read_unpacked
from vialibera.files.problems import BadInput, Problem
from vialibera.files.text import ILLEGIBLE, OTHER_CODE_PAGE, decode_cell, decode_list
from vialibera.files.workbooks import Number, is_workbook, read_sheets

MAX_ROWS = 200_000
MAX_ROWS_ABOVE_HEADER = 50

Columns = Mapping[str, Sequence[str]]
_Lines = Iterator[tuple[int, Sequence[str]]]

_DELIMITERS = ",;\t|"
_FORMULA_STARTS = ("=", "+", "-", "@")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"|\'([0-9=+@-].*)', re.DOTALL)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDEST_COLUMN = 60


@dataclass(frozen=True, slots=True)
class Row:
    """`row[key]` is trimmed text, empty for an absent cell or column."""

    line: int
    cells: Mapping[str, str]
    # The name of the workbook's sheet; empty in a CSV file.
    sheet: str
    # The header that each key was found under, spelt as in the `columns` asked for.
    headers: Mapping[str, str]

    def __getitem__(self, key: str) -> str:
        return self.cells.get(key, "")

    def is_number(self, key: str) -> bool:
        """Whether a spreadsheet stored the cell as a number, and so may have dropped zeros."""
        return isinstance(self.cells.get(key), Number)


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    # What holds something but was not read, such as "column Speed", with the line it starts on.
    unread: Mapping[str, int | None]


class NoHeader(BadInput):
    """The file has no header that names the columns asked for."""


def read_table(path: str | Path, columns: Columns, optional: Collection[str] = ()) -> list[Row]:
    """The rows under the header that names `columns`, each of which lists its spellings.

    Every sheet that has such a header is read. Empty rows and repeated headers are left out.
    """
    return legible(parse_table(read_unpacked(path), str(path), columns, optional).rows, str(path))


def legible(rows: list[Row], file: str) -> list[Row]:
    """The rows, unless a cell that was read is in another code page."""
    for row in rows:
        if any(ILLEGIBLE in cell for cell in row.cells.values()):
            raise BadInput(Problem(file, row.line, OTHER_CODE_PAGE, "save it as UTF-8"))
    return rows


def parse_table(content: bytes, file: str, columns: Columns, optional: Collection[str]) -> Table:
    """As `read_table`, but its cells may be illegible."""
    reader = _Reader(file, columns, optional)
    if is_workbook(content):
        for name, cells in read_sheets(content, file):
            if not reader.read(enumerate(cells, 1), name) and any(map(any, cells)):
                reader.unread[f"sheet {name}"] = None
    else:
        text = decode_list(content, file)
        for delimiter in _DELIMITERS:
            if not reader.found_header:
                reader.read(_csv_lines(text, delimiter, reader), "")
    if not reader.found_header:
        raise NoHeader(reader.missing_header())
    return Table(reader.rows, reader.unread)


def _csv_lines(text: str, delimiter: str, table: _Reader) -> _Lines:
    """A fault counts only once the header has shown that this is the file's delimiter."""
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, fault = 1, None
    try:
        for cells in reader:
            yield line, list(map(decode_cell, cells))
            record = "".join(lines[line - 1 : reader.line_num])
            if not fault and (at := _open_quote(record, delimiter)) is not None:
                fix = 'close it, or write the cell in quotes with its own doubled, as """3/4 inch"'
                at_line = line + record.count("\n", 0, at)
                fault = Problem(table.file, at_line, "has a quote that is not closed", fix)
            if fault and table.found_header:
                break
            line = reader.line_num + 1
    except csv.Error as error:
        fault = Problem(table.file, line, f"is not valid CSV: {error}", "look for an open quote")
    if fault and table.found_header:
        raise BadInput(fault)


def _open_quote(record: str, delimiter: str) -> int | None:
    """Where a cell opens that never closes, or takes in lines up to some other cell's quote."""
    if '"' not in record:
        return None
    rest = f"[^{delimiter}]*"
    for cell in re.finditer(f'(?: *"((?:[^"]+|"")*)("?))?({rest}).?', record):
        inside, closing, after = cell.groups()
        if inside is not None and (not closing or ("\n" in inside and after.strip())):
            return cell.start()
    return None


def _folded(header: str) -> str:
    return "".join(filter(str.isalnum, header.casefold()))


def _cleaned(cell: str) -> str:
    if isinstance(cell, Number):
        return cell
    text = cell.replace("\u00a0", " ").replace("\u200b", "").strip()
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or kept[2] or "") if kept else text


class _Reader:
    def __init__(self, file: str, columns: Columns, optional: Collection[str]) -> None:
        self.file = file
        self.rows: list[Row] = []
        self.unread: dict[str, int | None] = {}
        self.found_header = False
        self._columns = columns
        self._required = [key for key in columns if key not in optional]
        # The line that came nearest to being the header, and the keys it has.
        self._nearest: tuple[int, Collection[str]] = (1, ())

    def read(self, lines: _Lines, sheet: str) -> bool:
        """Whether the lines have the header."""
        for line, cells in islice(lines, MAX_ROWS_ABOVE_HEADER + 1):
            headers = self._headers_in(cells)
            if headers and all(key in headers for key in self._required):
                self.found_header = True
                places = self._places(headers, cells, line)
                self._read_rows(self._noting(lines, cells, places.values()), sheet, places, headers)
                return True
            if len(headers) > len(self._nearest[1]):
                self._nearest = line, headers
        return False

    def _noting(self, lines: _Lines, titles: Sequence[str], places: Iterable[int]) -> _Lines:
        """Pass the lines on, and note each other column that holds something."""
        seen = set(places)
        for line, cells in lines:
            for at, cell in enumerate(cells):
                if at not in seen and cell.strip():
                    seen.add(at)
                    title = " ".join(titles[at].split()) if at < len(titles) else ""
                    self.unread.setdefault(f"column {title or at + 1}", line)
            yield line, cells

    def missing_header(self) -> Problem:
        line, found = self._nearest
        absent = ", ".join(self._columns[key][0] for key in self._required if key not in found)
        wanted = ", ".join(self._columns[key][0] for key in self._required)
        fix = f"put a header row with the columns {wanted} above the list"
        return Problem(self.file, line, f"has no column headed {absent}", fix)

    def _headers_in(self, cells: Sequence[str]) -> dict[str, str]:
        present = set(map(_folded, cells))
        return {
            key: header
            for key, spellings in self._columns.items()
            if (header := next((each for each in spellings if _folded(each) in present), None))
        }

    def _places(
        self, headers: Mapping[str, str], cells: Sequence[str], line: int
    ) -> dict[str, int]:
        folded = list(map(_folded, cells))
        for header in headers.values():
            if folded.count(_folded(header)) > 1:
                cause = f"has two columns headed {header}"
                raise BadInput(Problem(self.file, line, cause, "rename one of them"))
        return {key: folded.index(_folded(header)) for key, header in headers.items()}

    def _read_rows(
        self, lines: _Lines, sheet: str, places: Mapping[str, int], headers: Mapping[str, str]
    ) -> None:
        header_again = {key: _folded(header) for key, header in headers.items()}
        for line, cells in lines:
            row = {key: _cleaned(cells[at]) for key, at in places.items() if at < len(cells)}
            if not any(row.values()):
                continue
            if all(_folded(row.get(key, "")) == name for key, name in header_again.items()):
                continue
            if len(self.rows) == MAX_ROWS:
                raise BadInput(Problem(self.file, line, f"is over the limit of {MAX_ROWS:,} rows"))
            self.rows.append(Row(line, row, sheet, headers))


def _inert(cell: object) -> object:
    starts_formula = isinstance(cell, str) and (
        cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if starts_formula else cell


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write CSV in which no text can become a formula. Open a file for it with `newline=""`."""
    plain = csv.writer(stream)
    # A spreadsheet set to semicolons or tabs would split an unquoted cell, and run its tail.
    quoted = csv.writer(stream, quoting=csv.QUOTE_ALL)
    plain.writerow(map(_inert, header))
    for row in rows:
        splits = any(isinstance(cell, str) and (";" in cell or "\t" in cell) for cell in row)
        (quoted if splits else plain).writerow(map(_inert, row))


def write_xlsx(
    target: str | Path | IO[bytes],
    sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[object]]]],
) -> None:
    """Write a workbook whose text cells stay text, also when they are typed over."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for name, (header, rows) in sheets.items():
        sheet = workbook.create_sheet(name)
        widths: dict[int, int] = {}
        for line, row in enumerate((header, *rows), 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(line, column)
                if value is None or isinstance(value, int | float):
                    cell.value = value
                else:
                    cell.value = _NOT_IN_XML.sub("\ufffd", str(value))
                    cell.data_type, cell.number_format = "s", "@"
                if line == 1:
                    cell.font = Font(bold=True)
                widths[column] = max(widths.get(column, 0), len(str(value)))
        for column, width in widths.items():
            sheet.column_dimensions[get_column_letter(column)].width = min(
                width + 2, _WIDEST_COLUMN
            )
        sheet.freeze_panes = "A2"
    workbook.save(target)
