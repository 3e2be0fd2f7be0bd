"""A railML file as a tree, and what is noted while it is read."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from vialibera.files import BadInput, Problem, decode_text, read_bytes

MAX_RAILML_BYTES = 64 * 2**20

Element = etree._Element

_VERSIONS = ("2.2", "2.3", "2.4", "2.5", "3.1", "3.2")
_DECLARATION = re.compile(r"<\?xml[^>]*\?>")
_LARGEST_NUMBER = 1e9


class Source:
    def __init__(self, path: str | Path) -> None:
        self.file = str(path)
        self.notes: list[Problem] = []
        self.root = _parse(read_bytes(path, MAX_RAILML_BYTES), self.file)
        if tag(self.root).lower() not in ("railml", "infrastructure"):
            cause = f"is not railML: its root is <{tag(self.root)}>"
            raise self.refusal(self.root, cause, "the root must be <railml> or <infrastructure>")
        self.is_version_3 = first(self.root, "netElement") is not None
        version = self.root.get("version", "")
        if version and version[:3] not in _VERSIONS:
            read_as = "3.2" if self.is_version_3 else "2.5"
            self.assumed(self.root, f"version {version} is read as railML {read_as}")
        if next(self.root.iter(etree.Entity), None) is not None:
            self.left_out(self.root, "entity references, which are never resolved")

    def assumed(self, element: Element | None, text: str) -> None:
        self.notes.append(self._problem(element, f"assumed: {text}"))

    def left_out(self, element: Element | None, text: str) -> None:
        self.notes.append(self._problem(element, f"left out: {text}"))

    def refusal(self, element: Element | None, cause: str, fix: str | None = None) -> BadInput:
        return BadInput(self._problem(element, cause, fix))

    def _problem(self, element: Element | None, cause: str, fix: str | None = None) -> Problem:
        return Problem(self.file, line_of(element), cause, fix)


def _parse(content: bytes, file: str) -> Element:
    # Without `huge_tree`, libxml2 also bounds the nesting and the expansion of internal entities.
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        return etree.fromstring(content, parser)
    except etree.XMLSyntaxError:
        # An editor may have saved it in an encoding other than the one it declares.
        text = _DECLARATION.sub("", decode_text(content, file), count=1)
    try:
        return etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r",? (use|see|try) .*|, line \d+, column \d+$", "", error.msg)
        raise BadInput(Problem(file, error.lineno, f"is not valid XML: {cause}")) from error


def line_of(element: Element | None) -> int | None:
    line: object = None if element is None else element.sourceline
    return line if isinstance(line, int) else None


def tag(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def every(element: Element, *tags: str) -> Iterator[Element]:
    """The descendants with one of these tags, in any namespace."""
    return element.iterdescendants(*(f"{{*}}{name}" for name in tags))


def first(element: Element, *tags: str) -> Element | None:
    return next(every(element, *tags), None)


def children(element: Element, *tags: str) -> list[Element]:
    return list(element.iterchildren(*(f"{{*}}{name}" for name in tags)))


def value(element: Element | None, attribute: str) -> str:
    return "" if element is None else element.get(attribute, "").strip()


def reference(element: Element | None, child: str) -> str:
    """The id that the first such child refers to, or nothing."""
    found = [] if element is None else children(element, child)
    return value(found[0], "ref") if found else ""


def number(element: Element | None, attribute: str) -> float | None:
    try:
        found = float(value(element, attribute).replace(",", "."))
    except ValueError:
        return None
    return found if math.isfinite(found) and abs(found) < _LARGEST_NUMBER else None


def given_name(element: Element) -> str:
    """What people call the element, or nothing."""
    names = [value(element, "name"), value(element, "code")]
    names += [value(child, "name") for child in children(element, "name", "assetName")]
    entries = (value(child, "entry") for child in children(element, "designator"))
    names += [entry for entry in entries if " " not in entry]
    return next(filter(None, names), "")


def label(element: Element) -> str:
    return given_name(element) or value(element, "id") or tag(element)
