"""A railML file as a tree, and what is noted while it is read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from vialibera.files import BadInput, Problem
from vialibera.files.archives import read_unpacked
from vialibera.files.xml import Element as Element
from vialibera.files.xml import line_of as line_of
from vialibera.files.xml import parse_xml
from vialibera.files.xml import tag as tag

MAX_RAILML_BYTES = 64 * 2**20

_VERSIONS = ("2.2", "2.3", "2.4", "2.5", "3.1", "3.2")
_LARGEST_NUMBER = 1e9


class Source:
    def __init__(self, path: str | Path) -> None:
        self.file = str(path)
        self.notes: list[Problem] = []
        self.root = parse_xml(read_unpacked(path, MAX_RAILML_BYTES), self.file)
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
