"""The tag lists that TIA Portal and STEP 7 export without a header, told apart by their content."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vialibera.files import BadInput, Problem
from vialibera.files.tables import MAX_ROWS
from vialibera.files.text import decode_cell, decode_list

# Anything that a tag can stand for, in English or German mnemonics: also a timer or a block.
OPERAND = re.compile(
    r"%?(?:P?[IEQAM][XBWDL]?|[TCZ]|S?DB|S?F[BC]|OB|UDT|VAT)"
    r" *[0-9]+(?:[.,][A-Z]* *[0-9]+){0,2}(?::P)?",
    re.IGNORECASE,
)

# The record's length, then the symbol, the address and the type in fixed widths.
_ASC_RECORD = re.compile(r"^[0-9]{2,3},(.{24})(.{1,12})(.{0,10})", re.MULTILINE)
_DIF_HEAD = re.compile(r"TABLE\s*\n0,1\s*\n")

_Records = Iterator[tuple[int, Sequence[str]]]


class Tag(NamedTuple):
    line: int
    name: str
    address: str
    data_type: str


def xml_tags(content: bytes, file: str) -> list[Tag]:
    """A tag table as TIA Portal exports it, or as its Openness interface does."""
    # Imported late, since few maps need the XML library.
    from vialibera.files.xml import line_of, parse_xml, tag

    root = parse_xml(content, file)
    tags = []
    for element in root.iter("{*}Tag", "{*}SW.Tags.PlcTag"):
        if tag(element) == "Tag":
            texts = [element.text, element.get("addr"), element.get("type")]
        else:
            keys = ("Name", "LogicalAddress", "DataTypeName")
            texts = [element.findtext(f"{{*}}AttributeList/{{*}}{key}") for key in keys]
        tags.append(Tag(line_of(element) or 1, *((text or "").strip() for text in texts)))
    if not any(one.address for one in tags):
        cause, fix = "is XML, but holds no PLC tag", "export the PLC tag table"
        raise BadInput(Problem(file, line_of(root), cause, fix))
    return _bounded(tags, file)


def text_tags(content: bytes, file: str) -> list[Tag]:
    """The tags of an SDF, ASC, SEQ or DIF file; none if it is something else."""
    text = decode_list(content, file)
    readings = (_dif(text), _asc(text), _seq(text), *(_sdf(text, mark, file) for mark in ",;\t"))
    for records in readings:
        tags = [_tag(line, cells) for line, cells in records if any(map(str.strip, cells))]
        # Constants have no address.
        addressed = [one for one in tags if one.address]
        if 2 * sum(bool(OPERAND.fullmatch(one.address)) for one in addressed) > len(addressed):
            return _bounded(tags, file)
    return []


def _bounded(tags: list[Tag], file: str) -> list[Tag]:
    if len(tags) > MAX_ROWS:
        cause = f"is over the limit of {MAX_ROWS:,} rows"
        raise BadInput(Problem(file, tags[MAX_ROWS].line, cause))
    return tags


def _tag(line: int, cells: Sequence[str]) -> Tag:
    return Tag(line, *(" ".join(decode_cell(cell).split()) for cell in (*cells, "", "")[:3]))


def _sdf(text: str, delimiter: str, file: str) -> _Records:
    """A line at a time: a quote in a comment is not doubled, and must not swallow the next tags."""
    for line, record in enumerate(io.StringIO(text), 1):
        try:
            cells = next(csv.reader([record], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise BadInput(Problem(file, line, f"is not valid CSV: {error}")) from error
        # A name with an open quote takes in the address, and must not pass for a constant.
        yield line, cells * 2 if len(cells) == 1 and record.count('"') % 2 else cells


def _asc(text: str) -> _Records:
    if not _ASC_RECORD.search(text):
        return
    for line, record in enumerate(text.split("\n"), 1):
        found = _ASC_RECORD.match(record)
        # A record that was edited out of shape must not pass for an empty line.
        yield line, found.groups() if found else (record[:28], record[28:40] or record)


def _seq(text: str) -> _Records:
    for line, record in enumerate(text.split("\n"), 1):
        if record.startswith("\t"):
            _, address, name, *_ = f"{record}\t".split("\t")
            yield line, (name, address)


def _dif(text: str) -> _Records:
    """After the head, each value takes two lines, and `BOT` starts a record."""
    if not _DIF_HEAD.match(text):
        return
    lines = [line.strip() for line in text.split("\n")]
    cells: list[str] = []
    start = 0
    for at in range(lines.index("DATA") + 3 if "DATA" in lines else len(lines), len(lines) - 1, 2):
        if lines[at].startswith("-1"):
            yield start, cells
            start, cells = at + 4, []
        else:
            cells.append(lines[at + 1].strip('"'))
    yield start, cells
