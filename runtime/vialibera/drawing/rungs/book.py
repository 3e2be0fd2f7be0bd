"""A station's circuit book: its sheets, their numbered rungs, and the references between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cache, partial

from vialibera.drawing.rungs.key_circuit import (
    RECONSTRUCTED,
    forms_of,
    printed_key_circuit,
    with_form,
)
from vialibera.drawing.rungs.model import Contact, Rung, coil_sheet, contacts, element_label
from vialibera.drawing.rungs.picture import Shape, fitted, picture
from vialibera.drawing.rungs.sheets import Section, sections_of
from vialibera.drawing.rungs.unrolling import Unroller
from vialibera.engine.relays.elements import Element
from vialibera.railway import Logic
from vialibera.railway.rules import rule_texts

WIDTH = 920
_CAPTION = 18
_LETTER = 6.1

HOW_TO_READ = (
    "Power flows from the left rail to the coil. A front contact is closed while its relay is on,"
    " and a back contact, which has a stroke, while it is off. A rung that is too long goes on in"
    " the next row, along the arrow.",
    "Rung 12.3 is the third on sheet 12. Under each contact is the number of the first rung that"
    " feeds its coil or, for a state that only a start sets, of its machine's first rung."
    " Above each rung are its rules, and the rungs printed here that have its"
    " contacts. A contact with no element's name belongs to the coil's element. One in italics is"
    " an input, and one with a clock closes when its timer has run out.",
    "Coil Q drives an output wire, C accepts a command, W shows a word, and A raises an alarm when"
    " it drops. A plain coil is a term. Coil S puts a machine into that state, where it stays until"
    " another is set; a back contact such as life 1-4 opens while one of those rungs of the machine"
    " is fed. Whatever this station's facts decide is left out.",
)


@dataclass
class Sheet:
    number: str
    title: str
    # Its group in the contents. The sheet of a part follows its whole, and is not listed.
    group: str | None
    sections: list[Section]
    notice: str = ""
    # Each with its direction and meaning.
    wires: list[tuple[str, str, str]] = field(default_factory=list)

    @property
    def anchor(self) -> str:
        return f"sheet-{self.number}"

    def numbered(self) -> dict[Rung, str]:
        rungs = (rung for section in self.sections for rung in section.rungs)
        return {rung: f"{self.number}.{count}" for count, rung in enumerate(rungs, 1)}


class Book:
    def __init__(self, logic: Logic, only: Collection[Element] = ()) -> None:
        """With `only`, just those elements and their parts, numbered as in the whole book."""
        self.station = logic.station
        self._logic = logic
        self._unroller = Unroller(logic)
        self._numbers = {element: str(n) for n, element in enumerate(_in_order(logic), 1)}
        self._sheet_of = cache(self._element_sheet)
        self._coils_of = cache(lambda element: _coils(self._sheet_of(element)))
        chosen = [e for e in self._numbers if not only or e in only or e.owner in only]
        self.is_whole = not only
        self.sheets = [*self._key_sheets()] if any(e.kind == "keys" for e in chosen) else []
        own = [sheet for sheet in map(self._sheet_of, chosen) if sheet.sections]
        self.sheets += own
        self._printed = {sheet.number for sheet in self.sheets}
        self._readers: dict[str, dict[str, None]] = defaultdict(dict)
        for sheet in own:
            for rung, number in sheet.numbered().items():
                for contact in contacts(rung.path):
                    if not contact.machine and (coil := self._coil({}, contact)):
                        self._readers[coil][number] = None
        cited = {rule for sheet in self.sheets for rung in sheet.numbered() for rule in rung.rules}
        self.rules = {name: rule for name, rule in rule_texts()["rules"].items() if name in cited}

    def contents(self) -> dict[str, list[Sheet]]:
        groups = defaultdict(list)
        for sheet in self.sheets:
            if sheet.group:
                groups[sheet.group].append(sheet)
        return groups

    def figures(self, sheet: Sheet) -> Iterator[tuple[Section, list[Shape]]]:
        numbers = sheet.numbered()
        # A form of the key circuit has coils of its own, but only some of an element's states.
        is_form = sheet.number.startswith("K")
        local = {key: n for key, n in _coils(sheet).items() if is_form}
        references = partial(self._reference, local)
        for section in sheet.sections:
            figures = []
            for rung in section.rungs:
                drawn = picture(rung, fitted(rung, self._logic.model, WIDTH), references)
                figures.append(self._captioned(drawn, rung, numbers[rung]))
            yield section, figures

    def _key_sheets(self) -> Iterator[Sheet]:
        station = self.station
        for number, form in enumerate(forms_of(station), 1):
            in_force = form == station.spec.v422.circuit
            logic = self._logic if in_force else with_form(station, self._logic.charts, form)
            name = "unmodified" if form == "none" else form
            title = f"V422 key circuit, {name} ({'in force' if in_force else 'not in force'})"
            sections = printed_key_circuit(Unroller(logic), form)
            yield Sheet(f"K{number}", title, "key circuit", sections, RECONSTRUCTED)

    def _element_sheet(self, element: Element) -> Sheet:
        names = (f"{element.kind}.{element.name}.{role}" for role in element.schema.wires)
        wires = filter(None, map(self._logic.model.wires.get, names))
        return Sheet(
            self._numbers[element],
            element_label(element),
            (element.schema.shown_as or element.kind) if element.owner is element else None,
            list(sections_of(self._unroller, element).values()),
            RECONSTRUCTED if element.kind == "keys" else "",
            [(wire.name, wire.direction, wire.meaning) for wire in wires],
        )

    def _coil(self, local: _Coils, contact: Contact) -> str | None:
        """The number of the first rung that feeds the contact's relay."""
        if not (sheet := coil_sheet(contact)):
            return None
        element = self._logic.elements[contact.element.kind][contact.element.name]
        wanted = [sheet]
        if contact.reading == "state":
            machine = self._logic.charts.by_kind[element.kind].machine_of[contact.name]
            within = machine.states[contact.name].leaves
            wanted += (f"state:{s.name}" for s in machine.states.values() if s.leaves[0] in within)
            # Only a start leads to some states.
            wanted.append(f"machine:{machine.name}")
        for coils in (local, self._coils_of(element)):
            for name in wanted:
                if number := coils.get((element.kind, element.name, name)):
                    return number
        return None

    def _reference(self, local: _Coils, contact: Contact) -> tuple[str, str | None] | None:
        number = self._coil(local, contact)
        if number is None:
            return None
        return number, f"rung-{number}" if number.partition(".")[0] in self._printed else None

    def _captioned(self, drawn: Shape, rung: Rung, number: str) -> Shape:
        width, height = drawn[1]["width"], drawn[1]["height"] + _CAPTION
        place = f" {rung.machine} {rung.number}" if rung.machine else ""
        caption: Shape = ["text", {"class": "caption", "y": 12}, ["tspan", {}, number], place]
        for rule in rung.rules:
            link = ["a", {"class": "rule", "href": f"#rule-{rule}"}, rule]
            caption += (" ", link if rule in self.rules else rule)
        if readers := list(self._readers.get(number, ())):
            taken = len(" ".join([number + place, *rung.rules, "· contacts in and 999 more"]))
            room = int(width / _LETTER - taken) // (max(map(len, readers)) + 1)
            shown = readers[: max(room, 1)]
            caption.append(" · contacts in")
            for reader in shown:
                caption += (" ", ["a", {"href": f"#rung-{reader}"}, reader])
            if more := len(readers) - len(shown):
                caption.append(f" and {more} more")
        size = {"viewBox": f"0 0 {width} {height}", "width": width, "height": height}
        ladder = ["g", {"transform": f"translate(0 {_CAPTION})"}, *drawn[2:]]
        return ["svg", {"id": f"rung-{number}", "class": "rung", **size}, caption, ladder]


# By kind, name and sheet, the number of the first rung there.
_Coils = dict[tuple[str, str, str], str]


def _coils(sheet: Sheet) -> _Coils:
    coils: _Coils = {}
    for rung, number in sheet.numbered().items():
        for name in (rung.sheet, f"machine:{rung.machine}"):
            coils.setdefault((rung.element.kind, rung.element.name, name), number)
    return coils


def _in_order(logic: Logic) -> Iterator[Element]:
    """Kind by kind, each element followed by its parts."""
    families: dict[Element, list[Element]] = defaultdict(list)
    everything = [element for named in logic.elements.values() for element in named.values()]
    for element in sorted(everything, key=lambda element: element.owner is not element):
        families[element.owner].append(element)
    return (element for family in families.values() for element in family)


def rule_paragraphs(name: str) -> list[str]:
    """A rule's text, and where it comes from."""
    texts = rule_texts()
    rule = texts["rules"][name]
    sources = [*(texts["documents"][cited] for cited in rule["documents"]), rule["article"]]
    sources += (texts["bases"][basis] for basis in rule["basis"])
    source = " ".join(f"{text.removesuffix('.')}." for text in sources if text)
    return [f"{rule['says']} {rule['note']}".strip().replace("`", ""), source.replace("`", "")]
