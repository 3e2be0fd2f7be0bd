"""The cells of XLSX, XLS and ODS workbooks, as the text their owner sees."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator

from vialibera.files.problems import BadInput, Problem

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_CELLS = 5_000_000

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,7})([0-9]{1,10})"[^<>]*(?<!/)>')
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?=[\s/>])([^<>]*)>")
_REPEATED = re.compile(rb"-repeated=[\"']([0-9]{1,18})")
_PADDING_STYLE = re.compile(rb'formatCode="00+"')

Sheet = tuple[str, list[list[str]]]


class Number(str):
    """The text of a cell that is stored as a number."""

    __slots__ = ()


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_sheets(content: bytes, file: str) -> list[Sheet]:
    try:
        pads_with_zeros = content.startswith(_ZIP) and _inspect_package(content, file)
        sheets = list(_sheets_of(content))
        if pads_with_zeros:
            _restore_leading_zeros(content, dict(sheets))
    except (BadInput, KeyboardInterrupt):
        raise
    except BaseException as error:
        # The reader is written in Rust, and its panics do not derive from Exception.
        cause = f"cannot be read as a workbook: {str(error)[:100]}"
        raise BadInput(Problem(file, None, cause, "save it again as XLSX or CSV")) from error
    return sheets


def _inspect_package(content: bytes, file: str) -> bool:
    """Refuse what would exhaust memory; tell whether a number format shows leading zeros."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        if sum(part.file_size for part in package.infolist()) > MAX_UNPACKED_BYTES:
            cause = f"unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MiB"
            raise BadInput(Problem(file, None, cause))
        names = package.namelist()
        spanned = _open_document_cells_spanned if "content.xml" in names else _cells_spanned
        if sum(spanned(package.read(name)) for name in names) > MAX_CELLS:
            cause = f"spans over the limit of {MAX_CELLS:,} cells"
            raise BadInput(Problem(file, None, cause, "delete stray cells far from the list"))
        styles = package.read("xl/styles.xml") if "xl/styles.xml" in names else b""
    return bool(_PADDING_STYLE.search(styles))


def _cells_spanned(part: bytes) -> int:
    last_row, last_column = 0, b""
    for match in _FILLED_CELL.finditer(part):
        last_row = max(last_row, int(match[2]))
        if (len(match[1]), match[1]) > (len(last_column), last_column):
            last_column = match[1]
    return last_row * sum((letter - 64) * 26**at for at, letter in enumerate(last_column[::-1]))


def _open_document_cells_spanned(part: bytes) -> int:
    """ODS gives no addresses, only how often each row and cell repeats."""
    spanned = row = column = last_row = last_column = 0
    for match in _OPEN_DOCUMENT_TAG.finditer(part):
        kind, attributes = match.groups()
        repeated = _REPEATED.search(attributes)
        count = int(repeated[1]) if repeated else 1
        if kind == b"-row":
            row, column = row + count, 0
        elif kind == b"-cell":
            column += count
            if b"value" in attributes or b"formula" in attributes:
                last_row, last_column = row, max(last_column, column)
        else:
            spanned += last_row * last_column
            row = last_row = last_column = 0
    return spanned + last_row * last_column


def _sheets_of(content: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for sheet in workbook.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            yield sheet.name, [[_text_of(cell) for cell in row] for row in rows]


def _text_of(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return Number(repr(cell).removesuffix(".0"))
    return str(cell)


def _restore_leading_zeros(content: bytes, sheets: dict[str, list[list[str]]]) -> None:
    """A 1 formatted as 00000 is shown, printed and meant as 00001."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for name, rows in sheets.items():
            width = max(map(len, rows), default=1)
            styled = workbook[name].iter_rows(max_row=len(rows) or 1, max_col=width)
            for texts, cells in zip(rows, styled, strict=False):
                for at, (text, cell) in enumerate(zip(texts, cells, strict=False)):
                    style = cell.number_format or ""
                    if isinstance(text, Number) and text.isdigit() and set(style) == {"0"}:
                        texts[at] = Number(text.zfill(len(style)))
