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
OUT_OF_USE = ("disabled", "closed", "dismantled")

_VERSIONS = ("2.2", "2.3", "2.4", "2.5", "3.1", "3.2")
_LARGEST_NUMBER = 1e9
_DRAFT_NAMES = {
    **{name: f"{name}IS" for name in ("signal", "switch", "derailer", "levelCrossing")},
    "trainDetector": "trainDetectionElement",
}


class Source:
    def __init__(self, path: str | Path) -> None:
        self.file = str(path)
        self.notes: list[Problem] = []
        # The elements that are in the station, and those that a note was made of.
        self.read: set[Element] = set()
        self.guessed: set[Element] = set()
        self.dropped: set[Element] = set()
        self.root = parse_xml(read_unpacked(path, MAX_RAILML_BYTES), self.file)
        if tag(self.root).lower() not in ("railml", "infrastructure"):
            cause = f"is not railML: its root is <{tag(self.root)}>"
            raise self.refusal(self.root, cause, "the root must be <railml> or <infrastructure>")
        self.is_version_3 = first(self.root, "netElement") is not None
        space = self.root.nsmap.get(self.root.prefix)
        has_track = self.is_version_3 or first(self.root, "trackTopology") is not None
        if space and "railml.org" not in space.lower() and not has_track:
            raise self.refusal(self.root, f"is not railML: its namespace is {space[:100]}")
        if self.is_version_3:
            self._rename_drafts()
        self.states = stated_states(self.root)
        version = self.root.get("version", "")
        if version and version[:3] not in _VERSIONS:
            read_as = "3.2" if self.is_version_3 else "2.5"
            self.assumed(self.root, f"version {version} is read as railML {read_as}")
        if next(self.root.iter(etree.Entity), None) is not None:
            self.left_out(None, "entity references, which are never resolved")

    def _rename_drafts(self) -> None:
        """Early files of 3.1 have a `signal` where later ones have a `signalIS` or a `signalIL`."""
        for element in list(every(self.root, *_DRAFT_NAMES)):
            if children(element, "refersTo"):
                element.tag = f"{tag(element)}IL"
            elif value(element, "id") or children(element, "spotLocation"):
                element.tag = _DRAFT_NAMES[tag(element)]

    def leaves_out_signal(self, signal: Element, *, is_virtual: bool) -> bool:
        """Whether it is one that shows a driver nothing, which is then noted."""
        state = "virtual" if is_virtual else self.states.get(signal)
        if shows_nothing := state in ("virtual", *OUT_OF_USE):
            self.left_out(signal, f"signal {label(signal)}, which is {state}")
        return shows_nothing

    def assumed(self, element: Element | None, text: str) -> None:
        self.guessed.update(() if element is None else [element])
        self.notes.append(self._problem(element, f"assumed: {text}"))

    def left_out(self, element: Element | None, text: str) -> None:
        self.dropped.update(() if element is None else [element])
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
    named = children(element, "name", "assetName", "additionalName")
    names += [value(child, "name") for child in named]
    entries = (value(child, "entry") for child in children(element, "designator"))
    names += [entry for entry in entries if " " not in entry]
    return next(filter(None, names), "")


def stated_states(root: Element) -> dict[Element, str]:
    """Each element that the file says is not in service, with its word for that."""
    by_id = {key: one for one in root.iter("*") if (key := value(one, "id"))}
    states = {}
    for one in root.iter("*"):
        is_state = tag(one) in ("state", "elementState")
        word = (value(one, "status") or value(one, "value")) if is_state else ""
        word = "disabled" if value(one, "disabled") in ("true", "1") else word
        if word not in (*OUT_OF_USE, "planned", "conceptual"):
            continue
        holders = (up for up in one.iterancestors() if tag(up) != "states")
        subject = next(holders, None) if is_state else one
        if key := value(one, "refersToElement"):
            subject = by_id.get(key)
        if subject is not None:
            states[subject] = word
    return states


def label(element: Element) -> str:
    return given_name(element) or value(element, "id") or tag(element)
