"""GET /api/v1/circuits: a sheet of rungs, with the flow through them as the scan's bits stand."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from functools import lru_cache

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from vialibera.drawing.rungs.flow import Flow
from vialibera.drawing.rungs.key_circuit import RECONSTRUCTED, forms_of, key_circuit, with_form
from vialibera.drawing.rungs.layout import Ladder
from vialibera.drawing.rungs.model import Contact, Rung, coil_sheet, contacts, element_label
from vialibera.drawing.rungs.picture import fitted, picture
from vialibera.drawing.rungs.sheets import Section, sections_of, sheet
from vialibera.drawing.rungs.unrolling import Unroller, element_named
from vialibera.engine import Program
from vialibera.engine.model import wire_name
from vialibera.engine.relays.elements import Element
from vialibera.files import did_you_mean
from vialibera.files.messages import joined, message_json, text_of
from vialibera.journal.records import Json, reason_json
from vialibera.railway import ROLES
from vialibera.web import serving
from vialibera.web.hub import Hub
from vialibera.web.present import Moment

_WHOLE = "keys"
_OPENS_AT = {"keys": _WHOLE, "signal": "output:proceed", "route": "term:may_proceed"}
_WIDTH, _NARROWEST, _WIDEST = 1000, 280, 4000
_MOST_REASONS = 4
_LADDERS_KEPT = 1024


class Circuits:
    """All but `answer` runs in the one thread of `Present`."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._in_force = hub.station.spec.v422.circuit
        self._unrollers: dict[str, Unroller] = {}
        self._ladder = lru_cache(_LADDERS_KEPT)(self._lay_out)

    async def answer(self, request: Request) -> Response:
        query = request.query_params
        width = min(max(serving.whole_number(request, "width", _WIDTH), _NARROWEST), _WIDEST)
        for key, allowed in (("form", forms_of(self._hub.station)), ("by", ROLES)):
            if query.get(key, allowed[0]) not in allowed:
                raise HTTPException(400, f"{key} must be one of {', '.join(allowed)}")
        return await self._hub.present.look(
            lambda now: JSONResponse(self._sheet(now, query, width))
        )

    def _sheet(self, moment: Moment, query: Mapping[str, str], width: int) -> Json:
        form = query.get("form", self._in_force)
        unroller = self._unroller(form, moment.program)
        try:
            element = element_named(unroller.program, query.get("kind", ""), query.get("name", ""))
        except LookupError as error:
            raise HTTPException(404, text_of(error)) from None
        # Another form has other bits, and a halted interlocking obeys none of its rungs.
        flow = None
        if form == self._in_force and not moment.halted:
            if "by" in query:
                moment.bits[moment.program.variables.roles[query["by"]]] = 1
            flow = Flow(unroller, moment.bits)
        contents = _contents(unroller, element)
        first = _OPENS_AT.get(element.kind, "")
        name = query.get("sheet") or (first if first in contents else next(iter(contents), ""))
        is_whole = name == _WHOLE and _WHOLE in contents
        sections = (
            key_circuit(unroller, form, flow) if is_whole else sheet(unroller, element, name, flow)
        )
        if name and not sections:
            cause = f"{element_label(element)} has no sheet {name}"
            raise HTTPException(404, joined(cause, did_you_mean(name, contents)))
        rungs = [rung for section in sections for rung in section.rungs]
        named = [form, width, element, name, *((r.element, r.sheet, r.number) for r in rungs)]
        version = hashlib.sha256(repr(named).encode()).hexdigest()[:16]
        answer: Json = {"scan": moment.scan, "version": version, "flow": None}
        if flow:
            # A term that is off need not matter, so the term that reads it gives the reasons.
            read = {
                (c.element, coil_sheet(c)) for r in rungs if not r.machine for c in contacts(r.path)
            }
            told = {rung for rung in rungs if (rung.element, rung.sheet) in read}
            answer["flow"] = [
                self._flow(rung, width, flow)
                | {"reasons": [] if rung in told else _reasons(rung, moment)}
                for rung in rungs
            ]
        if query.get("have") != version:
            answer["drawing"] = {
                **_named(element),
                "sheet": name,
                "form": form,
                "forms": forms_of(self._hub.station) if is_whole else [],
                "notice": message_json(RECONSTRUCTED)
                if is_whole or element.kind == "keys"
                else None,
                "contents": contents,
                "parts": [_named(part) for part in element.parts],
                "sections": [self._section(section, width) for section in sections],
            }
        return answer

    def _unroller(self, form: str, running: Program) -> Unroller:
        if form not in self._unrollers:
            hub, is_running = self._hub, form == self._in_force
            program = running if is_running else with_form(hub.station, hub.charts, form)
            self._unrollers[form] = Unroller(program)
        return self._unrollers[form]

    def _lay_out(self, rung: Rung, width: int) -> Ladder:
        # The forms differ in no timer, which is all that a layout reads of the model.
        return fitted(rung, next(iter(self._unrollers.values())).program.model, width)

    def _section(self, section: Section, width: int) -> Json:
        rungs = [
            {
                **_named(rung.element),
                "sheet": rung.sheet,
                "sort": rung.sort,
                "machine": rung.machine,
                "number": rung.number,
                "rules": rung.rules,
                "contacts": [_contact(contact) for contact in contacts(rung.path)],
                "picture": picture(rung, self._ladder(rung, width)),
            }
            for rung in section.rungs
        ]
        note = section.note and message_json(section.note)
        return {"title": message_json(section.title), "note": note, "rungs": rungs}

    def _flow(self, rung: Rung, width: int, flow: Flow) -> Json:
        ladder, marks = self._ladder(rung, width), flow.marks(rung)
        live = ladder.live_nets([mark == "c" for mark in marks])
        nets = "".join("01"[is_live] for is_live in live)
        return {"on": live[ladder.coil.source], "contacts": marks, "nets": nets}


def _reasons(rung: Rung, moment: Moment) -> list[Json]:
    reasons = () if rung.machine else moment.explainer.reasons(rung.guard, rung.element)
    return [reason_json(reason) for reason in reasons[:_MOST_REASONS]]


def _contents(unroller: Unroller, element: Element) -> list[str]:
    names = [_WHOLE] if element.kind == "keys" else []
    for name, section in sections_of(unroller, element).items():
        names.append(name)
        if name in ("output", "command", "term"):
            names += (rung.sheet for rung in section.rungs)
    return names


def _named(element: Element) -> Json:
    return {"kind": element.kind, "name": element.name, "label": element_label(element)}


def _contact(contact: Contact) -> Json:
    element = contact.element
    if target := coil_sheet(contact):
        # As the state lists it while it runs.
        timer = [*element.owner.shown_as, contact.name] if contact.reading == "timer" else None
        return {"back": contact.back, **_named(element), "sheet": target, "timer": timer}
    is_wire = contact.reading != "by"
    wire = wire_name(element.kind, element.name, contact.name) if is_wire else None
    return {"back": contact.back, "wire": wire}
