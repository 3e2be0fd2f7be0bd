"""The V422 key circuit on one sheet: the rungs of the charts that make it up, in reading order."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from vialibera.drawing.rungs.flow import Flow
from vialibera.drawing.rungs.model import Contact, Rung, contacts
from vialibera.drawing.rungs.sheets import Section, is_drawn
from vialibera.drawing.rungs.unrolling import Unroller
from vialibera.engine import Charts
from vialibera.engine.relays.elements import Element
from vialibera.files.messages import say
from vialibera.railway import Logic, Station

RECONSTRUCTED = say(
    "circuit.reconstructed",
    "Reconstructed from the prescription that covers Schema V422. Its drawings were not available.",
)

_CHAIN = say("circuit.chain", "The chain of keys")
_CHAIN_NOTES = {
    "none": say(
        "circuit.chain_none",
        "The keys are in series, with no bridge: one key away stops every signal.",
    ),
    "provisional": say(
        "circuit.chain_provisional",
        "A key that is out opens the chain, unless work bridges it. A faulty key does not.",
    ),
    "definitive": say(
        "circuit.chain_definitive",
        "There is no common chain: it is bridged whole, and each route proves its own keys.",
    ),
}
_SIGNALS = say("circuit.signals", "The consent to every signal")
_ROUTES = say("circuit.routes", "The keys that a route proves for itself")
_ROUTES_NOTE = say("circuit.routes_note", "The routes that are set are shown, or else the first.")
_PROVING = say("circuit.proving", "MD, and the proving of all keys together")
_NO_PROVING = say(
    "circuit.no_proving", "This form asks no key back: proving ends in the first scan."
)
_BRIDGES = say("circuit.bridges", "Each key, and its bridge for work")
_BRIDGES_NOTE = say("circuit.bridges_note", "A sound key under work counts as if it were held.")
_NO_WORK = say("circuit.no_work", "This form refuses work, so the bridges stay open.")
_RELEASE = say("circuit.release", "What frees each key")
_OTHERS = say("circuit.others", "Other coils of the contacts above")


def forms_of(station: Station) -> tuple[str, ...]:
    return ("definitive",) if station.spec.v422.scheme == "ACC" else tuple(_CHAIN_NOTES)


def with_form(station: Station, charts: Charts, form: str) -> Logic:
    """The same station under another form of the circuit, which changes no route and no wire."""
    v422 = station.spec.v422.model_copy(update={"circuit": form})
    return Logic(replace(station, spec=station.spec.model_copy(update={"v422": v422})), charts)


def key_circuit(unroller: Unroller, form: str, flow: Flow | None = None) -> list[Section]:
    """Charts that lack one of these names lack its rung."""
    (keys,) = unroller.program.elements["keys"].values()
    terms = partial(_terms, unroller)
    proves = [*filter(is_drawn, terms(keys, "cannot_prove"))]
    proving = [*terms(keys, "all_in"), *proves] if proves else []
    proving += [*_machine(unroller, keys, "circuit"), *filter(is_drawn, terms(keys, "none_faulty"))]
    bridges = [rung for key in _point_keys(unroller) for rung in terms(key, "accounted_for")]
    sections = [
        Section(_CHAIN, terms(keys, "chain_closed"), _CHAIN_NOTES[form]),
        Section(_SIGNALS, terms(keys, "allow_signals")),
        Section(_PROVING, proving, None if proves else _NO_PROVING),
        Section(_ROUTES, _proved_by_routes(unroller, flow), _ROUTES_NOTE),
        Section(_BRIDGES, bridges, _NO_WORK if form == "none" else _BRIDGES_NOTE),
    ]
    return [section for section in sections if section.rungs]


def printed_key_circuit(unroller: Unroller, form: str) -> list[Section]:
    """With the rungs that on the panel are a click away."""
    (keys,) = unroller.program.elements["keys"].values()
    sections = key_circuit(unroller, form)
    points = (key.many["point"][0] for key in _point_keys(unroller))
    releases = [rung for point in points for rung in _terms(unroller, point, "frees_key")]
    shown = [rung for section in sections for rung in section.rungs]
    read = (c for rung in shown for c in contacts(rung.path) if c.element is keys)
    names = {c.name: None for c in read if c.reading == "term"}
    printed = {rung.name for rung in shown if rung.element is keys and rung.sort == "term"}
    others = _terms(unroller, keys, *(name for name in names if name not in printed))
    others = _machine(unroller, keys, "chain") + others
    more = [Section(_RELEASE, releases), Section(_OTHERS, others)]
    return sections + [section for section in more if section.rungs]


def _terms(unroller: Unroller, element: Element, *names: str) -> list[Rung]:
    named = {rung.name: rung for rung in unroller.rungs(element) if rung.sort == "term"}
    return [named[name] for name in names if name in named]


def _machine(unroller: Unroller, element: Element, name: str) -> list[Rung]:
    return [rung for rung in unroller.rungs(element) if rung.machine == name and is_drawn(rung)]


def _point_keys(unroller: Unroller) -> list[Element]:
    return [key for key in unroller.program.elements["key"].values() if key.many["point"]]


def _proved_by_routes(unroller: Unroller, flow: Flow | None) -> list[Rung]:
    chart = unroller.program.charts.by_kind["route"]
    if "points_proved" not in chart.terms or "idle" not in chart.machine_of:
        return []
    routes = [r for r in unroller.program.elements["route"].values() if r.many["lies"]]
    in_use = [route for route in routes if flow and not flow.value(Contact(route, "state", "idle"))]
    opened = {("lie", "proved")}
    return [unroller.opened_term(route, "points_proved", opened) for route in in_use or routes[:1]]
