"""The centre's routes. docs/developer/http-api.md gives their contents."""

from __future__ import annotations

import json
from urllib.parse import quote, urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from vialibera.centre import sending
from vialibera.centre.descriptions import describe_graph, describe_line
from vialibera.centre.hub import Hub
from vialibera.centre.sending import Sender
from vialibera.drawing.diagram import lay_out
from vialibera.drawing.line import lay_out_line
from vialibera.files import did_you_mean
from vialibera.files.messages import Wording, joined, no_such
from vialibera.journal.records import Json, wall_clock_ms
from vialibera.web import history, serving, teaching
from vialibera.web.streams import EventStream
from vialibera.web.users import INSTRUCTOR

_HOUR_MS = 3_600_000
_LONGEST_GRAPH_MS = 48 * _HOUR_MS
_LATEST_MS = 10**13
_READ_AT_STATION = ("state", "alarms", "log", "charts", "circuits", "instructor", "training")
_NOT_DCO = Wording("centre.dco_only", "at the centre only a dco commands, and {user} is not a dco")


def build_app(hub: Hub) -> ASGIApp:
    api, station = _Api(hub), _StationApi(hub)
    static = StaticFiles(directory=serving.PANEL, check_dir=False)
    at_station = [
        Route("/", station.panel),
        Mount("/static", static),
        Route("/api/v1/station", station.description),
        Route("/api/v1/diagram", station.diagram),
        Route("/api/v1/events", station.events),
        Route("/api/v1/commands", station.command, methods=["POST"]),
        Route("/api/v1/refusals", station.refusals),
        Route("/api/v1/alarms/acknowledge", station.acknowledge, methods=["POST"]),
        Route("/api/v1/instructor", station.instruct, methods=["POST"]),
        Route("/api/v1/elements/{kind}/{name:path}", station.element),
        Route("/api/v1/rules", serving.rules),
        Route("/api/v1/history/{path}", station.history),
        Route("/api/v1/{path}", station.read),
    ]
    routes = [
        Route("/", api.page),
        Mount("/static", static),
        Mount("/stations/{station}", routes=at_station),
        Route("/healthz", api.health),
        Route("/readyz", api.readiness),
        Route("/metrics", api.metrics),
        Route("/api/v1/line", api.line),
        Route("/api/v1/diagram", api.diagram),
        Route("/api/v1/state", api.state),
        Route("/api/v1/events", api.events),
        Route("/api/v1/commands", api.command, methods=["POST"]),
        Route("/api/v1/alarms", api.alarms),
        Route("/api/v1/alarms/acknowledge", api.acknowledge, methods=["POST"]),
        Route("/api/v1/graph", api.graph),
        Route("/api/v1/rules", serving.rules),
        Route("/api/v1/log", api.log),
    ]
    return serving.admitting(routes, hub.tokens, hub.metrics.count_status)


def _sender(request: Request) -> Sender:
    if request.user.role != "dco":
        raise HTTPException(403, _NOT_DCO(user=request.user.name))
    return Sender(request.user.name, request.user.role)


def _answer(status: int, body: Json) -> Response:
    return Response(json.dumps(body), status, media_type=serving.JSON)


class _Api:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._constants = serving.Constants()

    async def page(self, _: Request) -> Response:
        return FileResponse(serving.PANEL / "centre.html")

    async def health(self, _: Request) -> Response:
        return JSONResponse({"live": True})

    async def readiness(self, _: Request) -> Response:
        return serving.readiness(self._hub.why_not_ready())

    async def metrics(self, request: Request) -> Response:
        return serving.metrics(request, self._hub.metrics.registry)

    async def line(self, request: Request) -> Response:
        user = {"name": request.user.name, "role": request.user.role}
        return JSONResponse({"user": user, **describe_line(self._hub.control)})

    async def diagram(self, _: Request) -> Response:
        line = self._hub.control.network.line
        body = await self._constants.get("diagram", lambda: lay_out_line(line).to_json())
        return Response(body, media_type=serving.JSON)

    async def state(self, _: Request) -> Response:
        return _answer(200, self._hub.state())

    async def events(self, request: Request) -> Response:
        return EventStream(self._hub.streams, request.user, self._hub.state)

    async def command(self, request: Request) -> Response:
        by = _sender(request)
        return _answer(*await sending.command_centre(self._hub, await serving.command(request), by))

    async def alarms(self, _: Request) -> Response:
        return _answer(200, {"alarms": self._hub.state()["alarms"]})

    async def acknowledge(self, request: Request) -> Response:
        by, keys = _sender(request), await serving.alarm_ids(request, self._hub.alarms.listed)
        return _answer(200, {"acknowledged": await sending.acknowledge(self._hub, keys, by)})

    async def graph(self, request: Request) -> Response:
        now_ms = wall_clock_ms()
        from_ms = serving.whole_number(request, "from_ms", now_ms - _HOUR_MS)
        to_ms = serving.whole_number(request, "to_ms", now_ms + _HOUR_MS)
        if not from_ms < to_ms <= min(from_ms + _LONGEST_GRAPH_MS, _LATEST_MS):
            raise HTTPException(400, "to_ms must be after from_ms, by two days at most")
        return _answer(200, describe_graph(self._hub.control, from_ms, to_ms, now_ms))

    async def log(self, request: Request) -> Response:
        return _answer(200, serving.log(request, self._hub.storage.log))


class _StationApi:
    """A station's own API, for the centre's users."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._diagrams = serving.Constants()

    async def panel(self, request: Request) -> Response:
        self._name(request)
        return FileResponse(serving.PANEL / "index.html")

    async def description(self, request: Request) -> Response:
        user, found = request.user, self._hub.clients[self._in_reach(request)].description
        role = user.role if user.role in ("dco", INSTRUCTOR) else "viewer"
        own = {
            "user": {"name": user.name, "role": role},
            "instructor": found["instructor"] and self._hub.tokens.may_instruct(user),
        }
        return _answer(200, found | own)

    async def diagram(self, request: Request) -> Response:
        name = self._name(request)
        station = self._hub.control.network.line.stations[name]
        body = await self._diagrams.get(name, lambda: lay_out(station).to_json())
        return Response(body, media_type=serving.JSON)

    async def events(self, request: Request) -> Response:
        """From the centre's one stream, so that its users cannot use up the station's."""
        name = self._in_reach(request)
        streams = self._hub.station_streams[name]
        return EventStream(streams, request.user, lambda: self._hub.station_state(name))

    async def command(self, request: Request) -> Response:
        name, by, text = self._name(request), _sender(request), await serving.command(request)
        return _answer(*await sending.command_station(self._hub, name, text, by))

    async def refusals(self, request: Request) -> Response:
        _sender(request)
        asked = [("command", text) for text in request.query_params.getlist("command")]
        return await self._passed_on(request, f"refusals?{urlencode(asked)}")

    async def acknowledge(self, request: Request) -> Response:
        name, by = self._in_reach(request), _sender(request)
        listed = [alarm["id"] for alarm in self._hub.station_state(name)["alarms"]]
        ids = sorted(await serving.alarm_ids(request, listed))
        return _answer(*await sending.acknowledge_at(self._hub, name, {"ids": ids}, by))

    async def instruct(self, request: Request) -> Response:
        teaching.require_instructor(self._hub.tokens, request.user)
        if request.user.role != INSTRUCTOR:
            _sender(request)
        name, body = self._name(request), await serving.body(request)
        status, content = await sending.ask_station(self._hub, name, "instructor", body)
        if step := teaching.step_in(body):
            entry = teaching.journalled(f"{name}: {step}", request.user, status, content)
            self._hub.storage.record({"instructor": entry})
        return Response(content, status, media_type=serving.JSON)

    async def element(self, request: Request) -> Response:
        name, kind = request.path_params["name"], request.path_params["kind"]
        if name not in self._hub.control.picture.stations[self._in_reach(request)].get(kind, ()):
            raise HTTPException(404, no_such([kind], name))
        return await self._passed_on(request, f"elements/{kind}/{quote(name, safe='')}")

    async def read(self, request: Request) -> Response:
        if (path := request.path_params["path"]) not in _READ_AT_STATION:
            raise HTTPException(404)
        if path == "instructor":
            teaching.require_instructor(self._hub.tokens, request.user)
        if path == "log" and "limit" in request.query_params:
            path = f"log?limit={serving.whole_number(request, 'limit', 0)}"
        if path == "circuits":
            path += f"?{urlencode(dict(request.query_params))}"
        return await self._passed_on(request, path)

    async def history(self, request: Request) -> Response:
        if (path := request.path_params["path"]) not in history.PATHS:
            raise HTTPException(404)
        query = request.query_params.multi_items()
        if not self._hub.tokens.may_instruct(request.user):
            query.append((history.AS_TRAINEE, "true"))
        return await self._passed_on(request, f"history/{path}?{urlencode(query)}")

    async def _passed_on(self, request: Request, path: str) -> Response:
        status, content = await sending.ask_station(self._hub, self._name(request), path, None)
        return Response(content, status, media_type=serving.JSON)

    def _name(self, request: Request) -> str:
        name: str = request.path_params["station"]
        if name not in self._hub.clients:
            fix = did_you_mean(name, self._hub.clients)
            raise HTTPException(404, joined(no_such(["station"], name), fix))
        return name

    def _in_reach(self, request: Request) -> str:
        name = self._name(request)
        if self._hub.clients[name].fault:
            raise HTTPException(503, self._hub.out_of_reach(name))
        return name
