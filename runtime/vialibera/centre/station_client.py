"""One station's HTTP API, as its client: is it the right station, and is its word fresh?"""

from __future__ import annotations

import asyncio
import json
import math
import ssl
import time
from collections.abc import AsyncIterator, Callable
from functools import cache

import httpx

from vialibera.centre.addresses import StationAddress
from vialibera.files.messages import Wording, say, text_of
from vialibera.journal.records import Json
from vialibera.railway import Station
from vialibera.web.descriptions import describe_layout
from vialibera.web.view import NOT_RUNNING

# A station's scan sends four heartbeats a second.
SILENT_S = 3.0
_RETRY_S = 1.0
# Longer than a station can take, so that its own verdict arrives.
_ANSWER_S = 15.0
_LONGEST_BYTES = 16 * 2**20
_BEATING = ("scan", "time_ms", "ready", "halted", "halted_message", "timers", "devices", "waivers")

NOT_YET = say("centre.not_yet", "it has not answered yet")
_SILENT = say("centre.silent", "no fresh word comes from it")
_NOT_A_STATION = say("centre.not_a_station", "what answers there is not a station")
_NO_ANSWER = Wording("centre.no_answer", "it does not answer ({cause})")
_STATUS = Wording("centre.status", "it answers {status}: {cause}")
_NOT_DCO = Wording("centre.not_dco", "the centre's token there has the role {role}, and not dco")
_ANOTHER = Wording("centre.another", "the station that answers there is {name}")
_DIFFERS = Wording(
    "centre.differs",
    "its {key} are not those of the line file; check its url in the address file,"
    " and that it is run from the line file, with --at",
)


class OutOfReach(Exception):
    pass


@cache
def _no_trust() -> ssl.SSLContext:
    """For plain HTTP, which would otherwise load every certificate for each station."""
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


class Follower:
    """Keeps the state of whichever station answers, for as long as `check` allows it."""

    def __init__(self, address: StationAddress, events: str = "events") -> None:
        self._events = events
        self._http = httpx.AsyncClient(
            base_url=f"{address.url}/api/v1/",
            headers={"Authorization": f"Bearer {address.token}", "Accept-Encoding": "identity"},
            verify=address.trust or _no_trust(),
            trust_env=False,
            timeout=httpx.Timeout(_ANSWER_S, connect=SILENT_S),
        )
        self.description: Json = {}
        # As the station would give it now; None while it is out of reach, and `fault` says why.
        self.state: Json | None = None
        self.fault: str | None = NOT_YET

    async def follow(self, take: Callable[[str, Json], None], lose: Callable[[], None]) -> None:
        """Gives `take` each event, and calls `lose` when the station's fault changes."""
        async with self._http:
            while True:
                try:
                    await self._check_identity()
                    await self._listen(take)
                except OutOfReach as error:
                    fault = text_of(error)
                except (httpx.TimeoutException, TimeoutError):
                    fault = _SILENT
                except httpx.HTTPError as error:
                    fault = _NO_ANSWER(cause=str(error)[:200] or type(error).__name__)
                except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                    fault = _NOT_A_STATION
                if fault != self.fault:
                    self.state, self.fault = None, fault
                    lose()
                await asyncio.sleep(_RETRY_S)

    async def request(self, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        """A GET, or a POST of `body`. `httpx.HTTPError` if no whole answer comes."""
        method, content = "GET" if body is None else "POST", b""
        async with self._http.stream(method, path, content=body) as response:
            async for chunk in response.aiter_raw():
                content += chunk
                if len(content) > _LONGEST_BYTES:
                    raise httpx.ReadError("the answer is too long")
            return response.status_code, content

    def check(self, found: Json) -> None:
        """Raise `OutOfReach` if the station so described is not to be followed."""

    async def _check_identity(self) -> None:
        status, content = await asyncio.wait_for(self.request("station"), _ANSWER_S)
        found = json.loads(content)
        if status != httpx.codes.OK:
            raise OutOfReach(_STATUS(status=status, cause=found["error"][:200]))
        self.check(found)
        self.description = found

    async def _listen(self, take: Callable[[str, Json], None]) -> None:
        least_delay_s = math.inf
        async with self._http.stream("GET", self._events, timeout=SILENT_S) as response:
            if response.status_code != httpx.codes.OK:
                raise OutOfReach(_STATUS(status=response.status_code, cause=response.reason_phrase))
            async for event, data in server_events(response.aiter_raw()):
                if event == "state":
                    if not data["live"]:
                        raise OutOfReach(NOT_RUNNING)
                    data["alarms"] = {alarm["id"]: alarm for alarm in data["alarms"]}
                    self.state, self.fault = data, None
                elif self.state is None:
                    raise OutOfReach(_NOT_A_STATION)
                elif event == "change":
                    _apply(self.state, data)
                elif event == "heartbeat":
                    # Heartbeats that queued up somewhere on the way are as old as none.
                    delay_s = time.monotonic() - data["time_ms"] / 1000
                    least_delay_s = min(least_delay_s, delay_s)
                    if delay_s - least_delay_s > SILENT_S:
                        break
                    self.state |= {key: data[key] for key in _BEATING}
                take(event, data)
        raise OutOfReach(_SILENT)


class StationClient(Follower):
    def __init__(self, station: Station, address: StationAddress) -> None:
        super().__init__(address)
        self._expected = json.loads(json.dumps(describe_layout(station)))

    def check(self, found: Json) -> None:
        if found["name"] != self._expected["name"]:
            raise OutOfReach(_ANOTHER(name=found["name"][:80]))
        for key in ("joins", "routes"):
            if found.get(key) != self._expected[key]:
                raise OutOfReach(_DIFFERS(key=key))
        if found["user"]["role"] != "dco":
            raise OutOfReach(_NOT_DCO(role=found["user"]["role"]))


def _apply(state: Json, change: Json) -> None:
    for kind, named in change["elements"].items():
        state["elements"].setdefault(kind, {}).update(named)
    for alarm in change["alarms"]:
        state["alarms"][alarm["id"]] = alarm
        if alarm["acknowledged_by"] and not alarm["active"]:
            del state["alarms"][alarm["id"]]


async def server_events(chunks: AsyncIterator[bytes]) -> AsyncIterator[tuple[str, Json]]:
    rest = b""
    async for chunk in chunks:
        *blocks, rest = (rest + chunk).split(b"\n\n")
        if len(rest) > _LONGEST_BYTES:
            raise OutOfReach(_NOT_A_STATION)
        for block in blocks:
            event, data = block.split(b"\n")
            yield event.removeprefix(b"event: ").decode(), json.loads(data.removeprefix(b"data: "))
