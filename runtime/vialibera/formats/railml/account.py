"""The account of an import: each element of the file was read, assumed or left out.

Nothing counts as read until it is in the station. So whatever a reader overlooks is reported here,
also when it is of a kind that no reader knows.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from vialibera.formats.railml.source import Element, Source, every, label, reference, tag, value

# These bear on safety, so each one that is lost is named. Other kinds are counted.
_NAMED = {
    **dict.fromkeys(("signal", "signalIS"), "signal"),
    **dict.fromkeys(("switch", "switchIS"), "switch"),
    **dict.fromkeys(("derailer", "derailerIS"), "derailer"),
    **dict.fromkeys(("levelCrossing", "levelCrossingIS"), "level crossing"),
    **dict.fromkeys(("trainDetector", "trainDetectionElement", "trackCircuitBorder"), "detector"),
    "crossing": "crossing",
    "bufferStop": "buffer",
}
# The interlocking's view of an element on the track shares its fate.
_VIEWS = ("signalIL", "switchIL", "derailerIL")
# In railML 2 these hold other elements. Elsewhere, what an element holds only describes it.
_HOLDERS = ("trackTopology", "trackBegin", "trackEnd")
_ABOUT_THE_FILE = ("metadata", "designator", "name", "title")
_WHY_NOT_READ = {
    "route": "since routes are derived; `table --against` compares them",
    "conflictingRoute": "since conflicts are derived; `table --against` compares them",
    "netElement": "which are not track of the micro level",
    "netRelation": "which join no track that was imported",
    **dict.fromkeys(_VIEWS, "which refer to nothing that was imported"),
}


class Account(NamedTuple):
    read: int
    # Read, with something assumed of them.
    assumed: int
    left_out: int

    def __str__(self) -> str:
        return (
            f"{sum(self)} elements: {self.read} read, {self.assumed} read with an assumption,"
            f" {self.left_out} left out"
        )


def settle(source: Source) -> Account:
    """Note whatever was neither read nor noted as left out, and count it all."""
    read = source.read
    keys = {value(element, "id") for element in read} - {""}
    read.update(view for view in every(source.root, *_VIEWS) if reference(view, "refersTo") in keys)
    for element in every(source.root, *_NAMED):
        if element not in read and element not in source.dropped and not is_a_part(element):
            text = (
                f"{_NAMED[tag(element)]} {label(element)}, which is on no track that was imported"
            )
            source.left_out(element, text)
    for element, state in source.states.items():
        if element in read or not read.isdisjoint(element.iterdescendants("*")):
            what = f"{_NAMED.get(tag(element), tag(element))} {label(element)}"
            source.assumed(element, f"{what} is in service, although the file says it is {state}")
    known = read | source.dropped
    above = {holder for element in known for holder in element.iterancestors()}
    unread: dict[str, list[Element]] = defaultdict(list)
    for element in _unread(source.root, known, above):
        unread[tag(element)].append(element)
    for kind, elements in unread.items():
        why = _WHY_NOT_READ.get(kind, "which the import does not read")
        count = f"{len(elements)} elements" if elements[1:] else "1 element"
        source.left_out(elements[0], f"{count} <{kind}>, {why}")
        source.dropped.update(elements)
    # What was left out in part counts as left out, as its note says.
    whole = read - source.dropped
    assumed = len(whole & source.guessed)
    return Account(len(whole) - assumed, assumed, len(source.dropped))


def is_a_part(element: Element) -> bool:
    """Such as the `levelCrossing` that says what a signal is for, or a mere reference."""
    parent = element.getparent()
    return (parent is not None and tag(parent) in _NAMED) or set(element.attrib) == {"ref"}


def _unread(holder: Element, known: set[Element], above: set[Element]) -> Iterator[Element]:
    for element in holder.iterchildren("*"):
        parts = [tag(part) for part in element.iterchildren("*")]
        if tag(element) in _HOLDERS or "trackTopology" in parts:
            yield from _unread(element, known, above)
        elif element in known or tag(element) in _ABOUT_THE_FILE:
            continue
        elif element in above or (parts and not element.attrib):
            yield from _unread(element, known, above)
        elif element.attrib or (element.text or "").strip():
            yield element
