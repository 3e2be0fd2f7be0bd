"""The routes. docs/developer/http-api.md gives their contents."""

from __future__ import annotations

import asyncio
import http.client
import json
from contextlib import closing
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from vialibera.drawing.diagram import lay_out
from vialibera.files import did_you_mean
from vialibera.files.messages import joined, keyed, no_such, text_of
from vialibera.web import serving, teaching
from vialibera.web.circuits import Circuits
from vialibera.web.commands import carry_out, foresee
from vialibera.web.descriptions import describe_live_wire, describe_station
from vialibera.web.history import History
from vialibera.web.hub import Hub
from vialibera.web.scan_client import NotTakenError
from vialibera.web.streams import EventStream, until_hung_up
from vialibera.web.view import NOT_RUNNING

_INSTRUCTOR_S = 15.0
_INSTRUCTOR_CALLS = 4
_INSTRUCTOR_ANSWER_BYTES = 8 * 2**20


def build_app(hub: Hub) -> ASGIApp:
    api = _Api(hub)
    routes = [
        Route("/", api.panel),
        Mount("/static", StaticFiles(directory=serving.PANEL, check_dir=False)),
        Route("/healthz", api.health),
        Route("/readyz", api.readiness),
        Route("/metrics", api.metrics),
        Route("/api/v1/commands", api.command, methods=["POST"]),
        Route("/api/v1/refusals", api.refusals),
        Route("/api/v1/state", api.state),
        Route("/api/v1/events", api.events),
        Route("/api/v1/station", api.station),
        Route("/api/v1/elements/{kind}/{name:path}", api.element),
        Route("/api/v1/alarms", api.alarms),
        Route("/api/v1/alarms/acknowledge", api.acknowledge, methods=["POST"]),
        Route("/api/v1/log", api.log),
        *History(Path(hub.settings["data"]), hub.tokens).routes(),
        Route("/api/v1/diagram", api.diagram),
        Route("/api/v1/charts", api.charts),
        Route("/api/v1/circuits", Circuits(hub).answer),
        Route("/api/v1/rules", serving.rules),
    ]
    if hub.settings["instructor"]:
        routes.append(Route("/api/v1/instructor", api.instructor, methods=["GET", "POST"]))
        routes.append(Route("/api/v1/training", api.training, methods=["GET", "POST"]))
    return serving.admitting(routes, hub.tokens, hub.metrics.count_status)


class _Api:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._view = hub.view
        self._constant = serving.Constants().get
        self._instructor_calls = asyncio.Semaphore(_INSTRUCTOR_CALLS)

    async def panel(self, _: Request) -> Response:
        return FileResponse(serving.PANEL / "index.html")

    async def health(self, _: Request) -> Response:
        if not self._view.is_live:
            raise HTTPException(503, NOT_RUNNING)
        return JSONResponse({"live": True, "halted": self._view.halted})

    async def readiness(self, _: Request) -> Response:
        return serving.readiness(self._view.why_not_ready())

    async def metrics(self, request: Request) -> Response:
        return serving.metrics(request, self._hub.metrics.registry)

    async def command(self, request: Request) -> Response:
        text = await serving.command(request)
        hung_up = asyncio.create_task(until_hung_up(request.receive))
        try:
            answer = await carry_out(self._hub, text, request.user, hung_up)
        finally:
            hung_up.cancel()
        return JSONResponse(answer, 200 if answer["accepted"] else 409)

    async def refusals(self, request: Request) -> Response:
        texts = request.query_params.getlist("command")
        return JSONResponse(await foresee(self._hub, texts, request.user))

    async def state(self, _: Request) -> Response:
        state = self._view.state()
        if not state["live"]:
            return JSONResponse(state | keyed("error", NOT_RUNNING), 503)
        return JSONResponse(state)

    async def events(self, request: Request) -> Response:
        if request.method == "HEAD":
            return Response(media_type="text/event-stream")
        wires = request.query_params.get("wires") == "true"
        state = self._view.state_and_wires if wires else self._view.state
        return EventStream(self._hub.streams, request.user, state)

    async def station(self, request: Request) -> Response:
        constant = await self._constant("station", lambda: describe_station(self._hub))
        hub, user = self._hub, request.user
        own = {
            "user": {"name": user.name, "role": user.role},
            "instructor": bool(hub.settings["instructor"]) and hub.tokens.may_instruct(user),
        }
        body = b"%s,%s" % (json.dumps(own).encode()[:-1], constant[1:])
        return Response(body, media_type=serving.JSON)

    async def diagram(self, _: Request) -> Response:
        body = await self._constant("diagram", lambda: lay_out(self._hub.station).to_json())
        return Response(body, media_type=serving.JSON)

    async def charts(self, _: Request) -> Response:
        return Response(
            await self._constant("charts", self._hub.charts.describe), media_type=serving.JSON
        )

    async def element(self, request: Request) -> Response:
        kind, name = request.path_params["kind"], request.path_params["name"]
        names = self._view.elements.get(kind)
        if names is None or name not in names:
            fix = did_you_mean(name, names) if names else did_you_mean(kind, self._view.elements)
            raise HTTPException(404, joined(no_such([kind], name), fix))
        try:
            found = await self._hub.scan.inspect(kind, name)
        except NotTakenError as error:
            raise HTTPException(503, text_of(error)) from error
        if "error" in found:
            raise HTTPException(500, found["error"])
        known = [wire for wire in found["wires"] if wire in self._hub.station.wires]
        live = {"scan": self._view.scan, "words": self._view.words(kind, name)}
        wires = [describe_live_wire(self._hub, wire) for wire in known]
        return JSONResponse({"kind": kind, "name": name, **live, **found, "wires": wires})

    async def alarms(self, _: Request) -> Response:
        return JSONResponse({"alarms": list(self._view.alarms.values())})

    async def acknowledge(self, request: Request) -> Response:
        wanted = await serving.alarm_ids(request, self._view.alarms)
        alarms = [
            alarm | {"acknowledged_by": request.user.name}
            for key, alarm in self._view.alarms.items()
            if key in wanted and not alarm["acknowledged_by"]
        ]
        if alarms:
            self._hub.record({"acknowledged": alarms})
        return JSONResponse({"acknowledged": [alarm["id"] for alarm in alarms]})

    async def log(self, request: Request) -> Response:
        return JSONResponse(serving.log(request, self._view.log))

    async def instructor(self, request: Request) -> Response:
        teaching.require_instructor(self._hub.tokens, request.user)
        if request.method != "POST":
            return await self._ask_emulator(None)
        body = await serving.body(request)
        return await self._take_step("instructor", teaching.step_in(body), body, request)

    async def training(self, request: Request) -> Response:
        if request.method == "POST":
            return await self._take_step(
                "training", *await teaching.trainees_step(request), request
            )
        answer = await self._ask_emulator(None)
        if answer.status_code != 200:
            raise HTTPException(502, "the emulator does not answer")
        return JSONResponse(teaching.for_trainees(json.loads(bytes(answer.body))))

    async def _take_step(self, type_: str, step: str, body: bytes, request: Request) -> Response:
        """It goes to the journal alone: the log and the streams would show it to a trainee."""
        status, content = 502, b""
        try:
            answer = await self._ask_emulator(body)
            status, content = answer.status_code, bytes(answer.body)
            return answer
        finally:
            if step:
                self._hub.record({type_: teaching.journalled(step, request.user, status, content)})

    async def _ask_emulator(self, body: bytes | None) -> Response:
        try:
            async with asyncio.timeout(_INSTRUCTOR_S), self._instructor_calls:
                return await asyncio.to_thread(_forward, self._hub.settings["instructor"], body)
        except (OSError, http.client.HTTPException) as error:
            raise HTTPException(502, f"the emulator does not answer: {error!r}") from error


def _forward(address: tuple[str, int], body: bytes | None) -> Response:
    with closing(http.client.HTTPConnection(*address, timeout=_INSTRUCTOR_S)) as emulator:
        method = "GET" if body is None else "POST"
        emulator.request(method, "/instructor", body, {"Content-Type": serving.JSON})
        answer = emulator.getresponse()
        return Response(
            answer.read(_INSTRUCTOR_ANSWER_BYTES), answer.status, media_type=serving.JSON
        )
