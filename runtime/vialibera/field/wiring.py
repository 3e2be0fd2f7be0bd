"""The `wires` section of an I/O map, or the wiring lists it names, as entries with their lines."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vialibera.field.tag_lists import OPERAND, text_tags, xml_tags
from vialibera.files import BadInput, Document, KeyPath, Problem, did_you_mean
from vialibera.files.archives import read_unpacked
from vialibera.files.tables import NoHeader, Row, legible, parse_table
from vialibera.files.text import starts_as_xml
from vialibera.files.workbooks import is_workbook

# Headers in English, German, Italian, French and Spanish.
_TAG_ADDRESSES = (
    *("Logical Address", "Logische Adresse", "Indirizzo logico", "Adresse logique"),
    "Dirección lógica",
)
_SYMBOLS = ("Symbol", "Simbolo", "Mnémonique", "Símbolo")
_COLUMNS = {
    "wire": ("wire", "name", "Nome", "Nom", "Nombre", *_SYMBOLS),
    "device": ("device",),
    "address": ("address", *_TAG_ADDRESSES, "Adresse", "Indirizzo", "Dirección", "Operand"),
    "type": ("Data Type", "Datentyp", "Tipo di dati", "Type de données", "Tipo de datos"),
    "shared": ("shared",),
    "invert": ("invert",),
}
_TAG_HEADERS = {"wire": "name", "address": _TAG_ADDRESSES[0]}
_TRUTH = {"true": True, "yes": True, "x": True, "false": False, "no": False, "": False}
_FLAGS = ("shared", "invert")
_MOST_LISTS = 100


@dataclass(frozen=True, slots=True)
class Entry:
    """One line of wiring, as typed."""

    file: str
    line: int
    wire: str
    device: str
    address: str
    shared: bool = False
    invert: bool = False
    # From a PLC's tag table, which also lists tags that are none of the station's business.
    is_tag: bool = False
    data_type: str = ""
    # Its fault has been reported; it only keeps its wire from being reported as unmapped too.
    faulty: bool = False

    def problem(self, cause: str, fix: str | None = None) -> Problem:
        return Problem(self.file, self.line, cause, fix)


class Wiring:
    def __init__(self, document: Document, protocols: Mapping[str, str | None]) -> None:
        self.problems: list[Problem] = []
        # False when a source could not be read, so that nothing is known of the wires it lists.
        self.complete = True
        self._document = document
        self._protocols = protocols
        self.entries = list(self._entries(document.data.get("wires")))

    def _entries(self, section: Any) -> Iterator[Entry]:
        if isinstance(section, dict):
            yield from (self._inline(wire, data) for wire, data in section.items())
        elif isinstance(section, str):
            yield from self._listed(("wires",), section)
        elif isinstance(section, list) and len(section) <= _MOST_LISTS:
            for at, source in enumerate(section):
                yield from self._listed(("wires", at), source)
        else:
            self.complete = False
            if section is not None:
                cause = f"wires names over the limit of {_MOST_LISTS} files"
                self.problems.append(self._document.problem(("wires",), cause))

    def _texts(
        self,
        path: KeyPath,
        data: Any,
        required: Collection[str],
        optional: Collection[str],
        example: str,
    ) -> dict[str, str] | None:
        """The keys of `data`, unless it has a fault."""
        faults: list[tuple[str, str | None]] = []
        if not isinstance(data, dict):
            faults.append(("must be keys with values", f"write {example}"))
            data = dict.fromkeys(required, "-")
        known = (*required, *optional)
        for key, value in data.items():
            if key not in known:
                faults.append((f"has the unknown key {key}", did_you_mean(key, known)))
            elif not isinstance(value, str | None):
                faults.append((f"must have text for its {key}", None))
        faults += [(f"has no {key}", None) for key in required if data.get(key) in (None, "")]
        place = ".".join(map(str, path))
        self.problems += [
            self._document.problem(path, f"{place} {why}", fix) for why, fix in faults
        ]
        return None if faults else {key: (value or "").strip() for key, value in data.items()}

    def _inline(self, wire: str, data: Any) -> Entry:
        path, example = ("wires", wire), '{device: NAME, address: "10001"}'
        file, line = self._document.file, self._document.line_of(path)
        texts = self._texts(path, _rejoined(data), ("device", "address"), _FLAGS, example)
        if texts is None:
            return Entry(file, line, wire, "", "", faulty=True)
        shared, invert = (self._truth(file, line, key, texts.get(key, "")) for key in _FLAGS)
        return Entry(file, line, wire, texts["device"], texts["address"], shared, invert)

    def _truth(self, file: str, line: int, key: str, text: str) -> bool:
        if text.casefold() not in _TRUTH:
            self.problems.append(Problem(file, line, f"{key} must be true or false, not {text}"))
        return _TRUTH.get(text.casefold(), False)

    def _listed(self, path: KeyPath, source: Any) -> Iterator[Entry]:
        data = {"file": source} if isinstance(source, str) else source
        texts = self._texts(path, data, ("file",), ("device",), "{file: tags.xlsx, device: NAME}")
        if texts is None:
            self.complete = False
            return
        file = str(Path(self._document.file).parent / texts["file"].replace("\\", "/"))
        try:
            rows = _read_rows(file)
            of_tags = _sheets_of_tags(rows)
            legible([row for row in rows if row.sheet not in of_tags], file)
            device = texts.get("device") or self._implied_device(path, texts["file"], rows, of_tags)
        except BadInput as error:
            self.problems += error.problems
            self.complete = False
            return
        names_sheet = len({row.sheet for row in rows}) > 1
        for row in rows:
            # A row without a wire is a spare terminal, and one with nothing else a heading or note.
            # But a PLC's tag with no name is still somebody's, and may lie among the outputs.
            is_tag = row.sheet in of_tags
            if (row["wire"] and row["device"]) or (row["address"] and (row["wire"] or is_tag)):
                place = f"{file} [{row.sheet}]" if names_sheet else file
                yield self._from_row(place, row, device, is_tag=is_tag)

    def _implied_device(self, path: KeyPath, name: str, rows: list[Row], of_tags: set[str]) -> str:
        without = next((row for row in rows if "device" not in row.headers), None)
        able = [
            device
            for device, protocol in self._protocols.items()
            if without is None or without.sheet not in of_tags or protocol == "s7"
        ]
        if len(able) == 1:
            return able[0]
        if without is None:
            return ""
        cause = f"{name} has no device column, and the map does not tell which device it is for"
        fix = f"write wires: [{{file: {name}, device: NAME}}]"
        raise BadInput(self._document.problem(path, cause, fix))

    def _from_row(self, file: str, row: Row, device: str, *, is_tag: bool) -> Entry:
        address = row["address"]
        lost_zero = row.is_number("address") and re.fullmatch(r"[34][0-9]{4,5}\.1", address)
        if lost_zero:
            cause = f"the address {address} is ambiguous: stored as a number, it may be {address}0"
            fix = "format the column as text, and type it again"
            self.problems.append(Problem(file, row.line, cause, fix))
        shared, invert = (self._truth(file, row.line, key, row[key]) for key in _FLAGS)
        device = row["device"] or device
        wire = row["wire"].strip('"')
        data_type = row["type"] if is_tag else ""
        faulty = bool(lost_zero)
        return Entry(
            file, row.line, wire, device, address, shared, invert, is_tag, data_type, faulty
        )


def _read_rows(file: str) -> list[Row]:
    content = read_unpacked(file)
    if starts_as_xml(content):
        tags = xml_tags(content, file)
    else:
        try:
            return parse_table(content, file, _COLUMNS, ("device", "type", *_FLAGS)).rows
        except NoHeader:
            if is_workbook(content) or not (tags := text_tags(content, file)):
                raise
    keys = ("wire", "address", "type")
    return [
        Row(line, dict(zip(keys, cells, strict=True)), "", _TAG_HEADERS) for line, *cells in tags
    ]


def _sheets_of_tags(rows: list[Row]) -> set[str]:
    """Those that are a PLC's tag table, and not a list kept for this station."""

    def is_tag(row: Row) -> bool:
        if row.headers["address"] in _TAG_ADDRESSES:
            return True
        if row.headers["wire"] == "wire" or "device" in row.headers:
            return False
        is_typed = "type" in row.headers or row.headers["wire"] in _SYMBOLS
        return is_typed and bool(OPERAND.fullmatch(row["address"]))

    return {row.sheet for row in rows if is_tag(row)}


def _rejoined(data: Any) -> Any:
    """Between braces YAML splits an unquoted `DB1,X0.0` into `DB1` and a key without a value."""
    if not isinstance(data, dict) or not isinstance(data.get("address"), str):
        return data
    tails = [key for key in data if data[key] is None and re.fullmatch(r"[xX][0-9.]+", key)]
    if len(tails) != 1:
        return data
    rest = {key: value for key, value in data.items() if key not in tails}
    return {**rest, "address": f"{data['address']},{tails[0]}"}
