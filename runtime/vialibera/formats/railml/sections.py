"""Detection sections: the pieces between the same detectors, and the names of both."""

from __future__ import annotations

from collections import defaultdict

from vialibera.formats.railml.junctions import Draft
from vialibera.formats.railml.naming import Names
from vialibera.formats.railml.network import Groups, Network
from vialibera.formats.railml.source import Element, Source, label
from vialibera.formats.railml.stretches import Cut


def name_sections(drafts: list[Draft], network: Network, source: Source) -> None:
    pieces, names = Names(source), Names(source)
    for draft in drafts:
        if draft.table != "tracks":
            what = draft.table.removesuffix("s")
            draft.name = pieces.of(what, draft.wish, "P" if what == "point" else "X", draft.element)

    sections = _group(drafts)
    stated = _match(sections, network, source)
    # The file's own names go first, then those of points, so that neither gives way to a track's.
    for index in sorted(range(len(sections)), key=lambda index: index not in stated):
        members = sections[index]
        if index in stated:
            name = names.of("section", label(stated[index]), "T", stated[index])
        else:
            longest = max(members, key=lambda draft: draft.length_m)
            name = names.near(members[0].name or longest.wish, "T")
            if stated:
                source.assumed(longest.element, f"{name} is a section, though the file names none")
        for draft in members:
            draft.section = name
    for draft in drafts:
        draft.name = draft.name or pieces.near(draft.section, "T")


def _group(drafts: list[Draft]) -> list[list[Draft]]:
    groups: Groups[Draft] = Groups()
    met_at: dict[Cut, Draft] = {}
    for draft in drafts:
        for cut in draft.joints:
            if not cut.divides_sections:
                groups.join(met_at.setdefault(cut, draft), draft)
    members: dict[Draft, list[Draft]] = defaultdict(list)
    for draft in drafts:
        members[groups.of(draft)].append(draft)
    return list(members.values())


def _match(sections: list[list[Draft]], network: Network, source: Source) -> dict[int, Element]:
    """For each section that the file names, the element that does: the one with its bounds."""
    bounds = [{cut for one in members for cut in one.joints if cut.keys} for members in sections]
    beside: dict[str, set[int]] = defaultdict(set)
    for index, cuts in enumerate(bounds):
        for key in (key for cut in cuts for key in cut.keys):
            beside[key].add(index)
    stated: dict[int, Element] = {}
    for element, keys in sorted(network.sections, key=lambda section: -len(section[1])):
        known = [beside[key] for key in keys if key in beside]
        free = [index for index in set.intersection(*known or [set()]) if index not in stated]
        if free:
            stated[min(free, key=lambda index: (len(bounds[index]), index))] = element
            source.read.add(element)
        else:
            text = f"the name of section {label(element)}, whose detectors bound no one section"
            source.left_out(element, text)
    return stated
