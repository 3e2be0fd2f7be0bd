"""What every request passes first: its origin, its token, its role and its rate."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from time import monotonic

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vialibera.files.messages import Wording, keyed, say
from vialibera.web import limits
from vialibera.web.users import INSTRUCTOR, Tokens, User

_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
]
# The centre has each station's API under a prefix.
_API = re.compile(r"(?:/stations/[^/]*)?/api(?:/|$)")
_READING = ("GET", "HEAD")
_UNKNOWN_TOKEN = say("http.unknown_token", "the token is unknown or revoked")
_VIEWER = Wording("http.viewer", "{user} is a viewer, and may only look")
_INSTRUCTOR = Wording("http.instructor", "{user} is an instructor, and gives no commands")
_TOO_FAST = Wording("http.too_fast", "the limit is {count} commands a second; this one was dropped")


def error_response(status: int, text: str, headers: Mapping[str, str] | None) -> Response:
    # The text may quote the caller, whose JSON can hold half a surrogate pair.
    body = json.dumps(keyed("error", text), ensure_ascii=False, separators=(",", ":"))
    return Response(body.encode(errors="replace"), status, headers, "application/json")


class RateLimit:
    """A token bucket for each user."""

    def __init__(self, clock: Callable[[], float] = monotonic) -> None:
        self._clock = clock
        self._buckets: dict[str, tuple[float, float]] = {}

    def admits(self, name: str) -> bool:
        now_s = self._clock()
        left, then_s = self._buckets.get(name, (limits.POSTS_IN_A_BURST, now_s))
        left = min(limits.POSTS_IN_A_BURST, left + (now_s - then_s) * limits.POSTS_PER_S)
        self._buckets[name] = (left - 1 if left >= 1 else left, now_s)
        return left >= 1


class Admission:
    def __init__(self, app: ASGIApp, tokens: Tokens, count_status: Callable[[int], None]) -> None:
        self._app = app
        self._tokens = tokens
        self._count_status = count_status
        self._rate = RateLimit()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_api = bool(_API.match(scope["path"]))
        caching = (b"cache-control", b"no-store" if is_api else b"no-cache")

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS, caching]
                self._count_status(message["status"])
            await send(message)

        app = self._app
        try:
            if is_api:
                scope["user"] = self._admit(scope["method"], scope["path"], Headers(scope=scope))
        except HTTPException as refusal:
            app = error_response(refusal.status_code, refusal.detail, refusal.headers)
        await app(scope, receive, send_with_headers)

    def _admit(self, method: str, path: str, headers: Headers) -> User:
        origin = headers.get("origin")
        if origin is not None and origin.partition("://")[2] != headers.get("host"):
            raise HTTPException(403, "a page of another origin may not use this API")
        scheme, _, token = headers.get("authorization", "").partition(" ")
        user = self._tokens.user_of(token.strip()) if scheme.lower() == "bearer" else None
        if user is None:
            text = _UNKNOWN_TOKEN if token else "send Authorization: Bearer TOKEN"
            raise HTTPException(401, text, {"WWW-Authenticate": "Bearer"})
        if method in _READING:
            return user
        if user.role == "viewer":
            raise HTTPException(403, _VIEWER(user=user.name))
        if user.role == INSTRUCTOR and not path.endswith("/api/v1/instructor"):
            raise HTTPException(403, _INSTRUCTOR(user=user.name))
        if not self._rate.admits(user.name):
            raise HTTPException(429, _TOO_FAST(count=limits.POSTS_PER_S), {"Retry-After": "1"})
        return user
