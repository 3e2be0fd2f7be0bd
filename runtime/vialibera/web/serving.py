"""What the routes of a station and of the centre have in common."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute
from starlette.types import ASGIApp

from vialibera.journal.records import Json
from vialibera.railway.rules import rule_texts
from vialibera.web import limits
from vialibera.web.admission import Admission, error_response
from vialibera.web.users import Tokens

PANEL = Path(__file__).parent / "panel" / "static"
JSON = "application/json"

_LOG_ENTRIES_BY_DEFAULT = 200
_MOST_DIGITS = 16


def admitting(
    routes: Sequence[BaseRoute], tokens: Tokens, count_status: Callable[[int], None]
) -> ASGIApp:
    app = Starlette(routes=routes, exception_handlers={HTTPException: _refusal, 500: _refusal})
    return Admission(app, tokens, count_status)


async def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return error_response(error.status_code, error.detail, error.headers)
    return error_response(500, "internal error; the runtime's log has the cause", None)


async def body(request: Request) -> bytes:
    content = b""
    try:
        async for chunk in request.stream():
            content += chunk
            if len(content) > limits.BODY_BYTES:
                raise HTTPException(413, f"a request has at most {limits.BODY_BYTES} bytes")
    except ClientDisconnect as error:
        raise HTTPException(400, "the request was cut short") from error
    return content


async def _json(request: Request) -> object:
    try:
        return json.loads(await body(request))
    except (ValueError, RecursionError):
        return None


async def command(request: Request) -> str:
    match await _json(request):
        case {"command": str(text), **others} if not others:
            return text
    raise HTTPException(400, 'send JSON with one key, as {"command": "cancel ROUTE"}')


async def alarm_ids(request: Request, listed: Iterable[str]) -> set[str]:
    match await _json(request):
        case {"ids": list(ids)} if all(isinstance(item, str) for item in ids):
            return set(ids)
        case {"all": True}:
            return set(listed)
    raise HTTPException(400, 'send JSON, as {"ids": ["ID"]} or {"all": true}')


def whole_number(request: Request, key: str, default: int) -> int:
    text = request.query_params.get(key, str(default))
    if not (text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS and int(text) > 0):
        raise HTTPException(400, f"{key} must be a whole number above 0")
    return int(text)


def log(request: Request, entries: Iterable[Json]) -> Json:
    after = whole_number(request, "after", 1) if "after" in request.query_params else 0
    newer = [entry for entry in entries if entry["id"] > after]
    return {"log": newer[-whole_number(request, "limit", _LOG_ENTRIES_BY_DEFAULT) :]}


async def rules(_: Request) -> Response:
    return JSONResponse(await asyncio.to_thread(rule_texts))


def readiness(causes: Sequence[str]) -> Response:
    return JSONResponse({"ready": not causes, "causes": causes}, 503 if causes else 200)


def metrics(request: Request, registry: CollectorRegistry) -> Response:
    encode, content_type = choose_encoder(request.headers.get("accept", ""))
    return Response(encode(registry), headers={"content-type": content_type})


class Constants:
    """JSON that is built once, off the event loop, and only if somebody asks."""

    def __init__(self) -> None:
        self._built: dict[str, asyncio.Future[bytes]] = {}

    async def get(self, name: str, build: Callable[[], Json]) -> bytes:
        if name not in self._built:
            self._built[name] = asyncio.get_running_loop().run_in_executor(
                None, lambda: json.dumps(build(), separators=(",", ":")).encode()
            )
        return await asyncio.shield(self._built[name])
