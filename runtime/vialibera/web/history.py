"""The routes that read the journal: one thread, one short read for each request."""

from __future__ import annotations

import asyncio
import json
import sqlite3
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from vialibera.files import BadInput
from vialibera.files.messages import Wording, say
from vialibera.journal import history
from vialibera.journal.database import DamageError
from vialibera.journal.reader import Filter, Reader, checked_types, read_journal
from vialibera.journal.records import Json, Record
from vialibera.web import limits, serving
from vialibera.web.past import NotYetError, Past
from vialibera.web.users import Tokens

PATHS = ("events", "moment", "drawing")
# The centre adds this to what it asks for a user who may not instruct.
AS_TRAINEE = "trainee"

_EVENTS_BY_DEFAULT = 100
_SEARCH_S = 0.3
_PAST_S = 3.0
_STEPS_BETWEEN_LOOKS_AT_THE_CLOCK = 200_000
_BUSY = say("history.busy", "the history is being prepared; ask again")
_UNREADABLE = Wording("history.unreadable", "the journal cannot be read: {cause}")
_UNDRAWABLE = Wording("history.undrawable", "that run cannot be drawn: {cause}")

_Result = TypeVar("_Result")


class History:
    def __init__(self, folder: Path, tokens: Tokens) -> None:
        self._folder = folder
        self._tokens = tokens
        self._past = Past(folder)
        self._thread = ThreadPoolExecutor(1, "history")
        self._places = asyncio.Semaphore(limits.HISTORY_READS)

    def routes(self) -> list[Route]:
        return [Route(f"/api/v1/history/{path}", getattr(self, path)) for path in PATHS]

    async def events(self, request: Request) -> Response:
        wanted, forwards = self._filter(request), "after" in request.query_params
        start = _number(request, "after" if forwards else "before")
        count = min(serving.whole_number(request, "limit", _EVENTS_BY_DEFAULT), limits.LOG_ENTRIES)

        def find(reader: Reader) -> Json:
            page = history.search(reader, wanted, start, count, _SEARCH_S, forwards=forwards)
            return {"events": list(map(_event, page.records)), "resume": page.resume}

        return _response(await self._read(find))

    async def moment(self, request: Request) -> Response:
        record_id, time_ms = _number(request, "record"), _number(request, "time_ms")

        def find(reader: Reader) -> tuple[Json, Record | None]:
            moment = history.moment_at(reader, record_id, time_ms)
            if moment is None:
                raise HTTPException(404, _UNREADABLE(cause="it is empty"))
            since = moment.checkpoint
            links = history.links_since(reader, since, moment.last) if since else {}
            found = {"extent_ms": history.extent_ms(reader), "devices_up": links}
            return found | _moment(moment), since

        found, checkpoint = await self._read(find)
        if checkpoint and not found["blank"]:
            then = json.loads(await self._of_past(checkpoint.subject, checkpoint.value))
            elements, changed = then["elements"], found["elements"]
            found["devices_up"] = then["devices_up"] | found["devices_up"]
            found["elements"] = {k: named | changed.get(k, {}) for k, named in elements.items()}
        return _response(found)

    async def drawing(self, request: Request) -> Response:
        setup = request.query_params.get("setup", "")
        clause = "type = 'checkpoint' AND subject = ? ORDER BY id DESC LIMIT 1"
        if not await self._read(lambda reader: reader.where(clause, setup)):
            raise HTTPException(404, "give the setup that a moment names")
        return Response(await self._of_past(setup, None), media_type=serving.JSON)

    def _filter(self, request: Request) -> Filter:
        given = request.query_params
        if any(len(value) > limits.HISTORY_FILTER_CHARACTERS for value in given.values()):
            raise HTTPException(
                400, f"a filter has at most {limits.HISTORY_FILTER_CHARACTERS} characters"
            )
        try:
            types = checked_types(given.getlist("type"), "type")
        except BadInput as error:
            raise HTTPException(400, str(error)) from error
        if AS_TRAINEE in given or not self._tokens.may_instruct(request.user):
            # No types at all would mean every type, and no record has the empty one.
            types = [word for word in types if word != "instructor"] or [""]
        return Filter(
            types,
            user=given.get("user") or None,
            since_ms=_number(request, "since_ms"),
            until_ms=_number(request, "until_ms"),
            element=given.get("element"),
            text=given.get("text"),
        )

    async def _read(self, work: Callable[[Reader], _Result]) -> _Result:
        def within_its_time() -> _Result:
            deadline_s = time.monotonic() + limits.HISTORY_READ_S
            with read_journal(self._folder) as reader:
                reader.connection.set_progress_handler(
                    lambda: time.monotonic() > deadline_s, _STEPS_BETWEEN_LOOKS_AT_THE_CLOCK
                )
                try:
                    return work(reader)
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorcode == sqlite3.SQLITE_INTERRUPT:
                        raise _busy() from error
                    raise

        if self._places.locked():
            raise _busy()
        try:
            async with self._places:
                return await asyncio.get_running_loop().run_in_executor(
                    self._thread, within_its_time
                )
        except (BadInput, DamageError, OSError) as error:
            cause = error.problems[0].cause if isinstance(error, BadInput) else str(error)
            raise HTTPException(409, _UNREADABLE(cause=cause)) from error

    async def _of_past(self, setup: str, checkpoint: str | None) -> bytes:
        try:
            answer = await self._past.answer(setup, checkpoint, _PAST_S)
        except NotYetError:
            raise _busy() from None
        if answer.startswith(b'{"error"'):
            raise HTTPException(409, _UNDRAWABLE(cause=json.loads(answer)["error"]))
        return answer


def _busy() -> HTTPException:
    return HTTPException(503, _BUSY, {"Retry-After": "1"})


def _number(request: Request, key: str) -> int | None:
    return serving.whole_number(request, key, 0) if key in request.query_params else None


def _response(body: Json) -> Response:
    return Response(json.dumps(body, separators=(",", ":"), default=repr), media_type=serving.JSON)


def _moment(moment: history.Moment) -> Json:
    beyond = moment.beyond
    return {
        **_place(moment.first, moment.last),
        "time_ms": moment.time_ms,
        "run": moment.last.run,
        "setup": moment.checkpoint and moment.checkpoint.subject,
        "blank": moment.blank,
        "elements": history.by_kind(moment.changed),
        "ahead": list(map(_frame, moment.ahead)),
        "beyond": beyond and {"record": beyond.id, "time_ms": beyond.time_ms},
    }


def _frame(entry: list[Record]) -> Json:
    words = {record.subject: record.value for record in entry if record.type == "state"}
    changes = {"elements": history.by_kind(words), "devices_up": history.links_in(entry)}
    return _place(entry[0], entry[-1]) | changes


def _place(first: Record, last: Record) -> Json:
    return {"first": first.id, "last": last.id, "time_ms": last.time_ms}


def _event(record: Record) -> Json:
    """As an entry of the live log, where that has the type."""
    keys = ("id", "time_ms", "run", "scan", "type", "subject", "value", "user")
    event = {key: getattr(record, key) for key in keys}
    kind, _, name = record.subject.partition(".")
    try:
        details = record.details
        match record.type:
            case "command":
                said = {key: details[key] for key in ("role", "reasons", "notes")}
                event |= {"command": record.subject, "accepted": record.value == "accepted", **said}
            case "state":
                event |= {"kind": kind, "name": name, "words": record.value.split()}
            case "alarm":
                reason, active = details["reasons"][0], record.value == "raised"
                event |= {"kind": kind, "name": name, "active": active, "reason": reason}
                event["alarm"] = details["alarm"]
            case "acknowledge":
                event |= {"kind": kind, "name": name, "alarm": record.value}
    except (ValueError, TypeError, LookupError):
        # An edited record is still listed, by its columns alone.
        pass
    return event
