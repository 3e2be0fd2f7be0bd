"""Every command's way to the core or to a station, and into the journal."""

from __future__ import annotations

import asyncio
import json
import logging
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import httpx

from vialibera.centre.commands import Refused, carry_out
from vialibera.centre.hub import Hub
from vialibera.centre.route_setting import Order
from vialibera.engine.records import NotACommand
from vialibera.files.messages import Wording, keyed
from vialibera.journal.records import Json, reason_json, wall_clock_ms
from vialibera.scan.logs import log

_RESULTS = {200: "accepted", 409: "refused", 400: "invalid", 504: "unknown", 507: "accepted"}
_LONGEST_COMMAND = 500
_NO_ANSWER = Wording(
    "centre.unanswered", "{station} did not answer; read its state before you repeat a command"
)


class Sender(NamedTuple):
    name: str
    role: str
    train: str | None = None


async def ask_station(hub: Hub, station: str, path: str, body: bytes | None) -> tuple[int, bytes]:
    """The station's own answer, or the centre's for it. Nothing goes to one that is not known."""
    client = hub.clients[station]
    if client.fault:
        status, text = 503, hub.out_of_reach(station)
    else:
        try:
            return await client.request(path, body)
        except httpx.HTTPError as error:
            is_unsent = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            status, text = 503 if is_unsent else 504, _NO_ANSWER(station=hub.title(station))
    return status, json.dumps(keyed("error", text)).encode()


async def post(hub: Hub, station: str, path: str, body: Json) -> tuple[int, Json]:
    status, content = await ask_station(hub, station, path, json.dumps(body).encode())
    try:
        return status, dict(json.loads(content))
    except (ValueError, TypeError):
        return 504, keyed("error", _NO_ANSWER(station=hub.title(station)))


async def command_station(hub: Hub, station: str, text: str, by: Sender) -> tuple[int, Json]:
    verb, _, route = " ".join(text.split()).partition(" ")
    is_taking_back = verb.lower() in ("cancel", "release") and not by.train
    # Before it is sent: the route may show idle before the answer comes.
    run = hub.control.leave_to_dco(station, route) if is_taking_back else None
    status, answer = await post(hub, station, "commands", {"command": text})
    if run and _RESULTS.get(status) not in ("accepted", "unknown"):
        run.is_manual = False
    await record(hub, station, answer.get("command", text), by, status, answer)
    return status, answer


async def command_centre(hub: Hub, text: str, by: Sender) -> tuple[int, Json]:
    text = " ".join(text.split())
    try:
        carry_out(hub.control, text, wall_clock_ms())
        status, answer = 200, {"accepted": True, "command": text, "notes": []}
    except Refused as refusal:
        reasons = [reason_json(refusal.reason)]
        status, answer = 409, {"accepted": False, "command": text, "reasons": reasons}
    except NotACommand as error:
        status, answer = 400, keyed("error", error)
    hub.show()
    await hub.storage.save(hub.control)
    await record(hub, None, text, by, status, answer)
    return status, answer


async def acknowledge(hub: Hub, keys: Collection[str], by: Sender) -> list[str]:
    """A station's alarm is acknowledged at the station, so not while that is out of reach."""
    wanted: dict[str, list[str]] = defaultdict(list)
    for key, alarm in hub.alarms.listed.items():
        if key in keys and not alarm["acknowledged_by"]:
            station, _, own_id = key.partition("/")
            wanted[station].append(own_id)
    own = [hub.alarms.acknowledge(f"/{own_id}", by.name) for own_id in wanted.pop("", ())]
    hub.storage.record({"acknowledged": own})
    hub.publish()
    posts = (acknowledge_at(hub, station, {"ids": ids}, by) for station, ids in wanted.items())
    answers = zip(wanted, await asyncio.gather(*posts), strict=True)
    done = [f"{s}/{key}" for s, (_, answer) in answers for key in answer.get("acknowledged", ())]
    return [alarm["id"] for alarm in own] + done


async def acknowledge_at(hub: Hub, station: str, body: Json, by: Sender) -> tuple[int, Json]:
    status, answer = await post(hub, station, "alarms/acknowledge", body)
    text = " ".join(["acknowledge", *answer.get("acknowledged", ())])
    await record(hub, station, text, by, status, answer)
    return status, answer


async def send_orders(hub: Hub) -> None:
    async def send(order: Order) -> None:
        by = Sender("automatic", "automatic", order.train)
        status, _ = await command_station(hub, order.station, order.command, by)
        # With no answer it may yet show, so it counts as asked for a while.
        accepted = _RESULTS.get(status) in ("accepted", "unknown")
        hub.control.setting.take_answer(order, accepted=accepted, now_ms=wall_clock_ms())

    async with asyncio.TaskGroup() as tasks:
        while True:
            tasks.create_task(send(await hub.orders.get()))


async def record(
    hub: Hub, station: str | None, text: str, by: Sender, status: int, answer: Json
) -> None:
    result = _RESULTS.get(status, "dropped")
    reasons: Iterable[Json] = answer.get("reasons", ())
    if "error" in answer:
        reasons = [{"rule": f"HTTP {status}", **answer["error_message"]}]
    # JSON can carry half a surrogate pair, which nothing could store or show.
    command = text[:_LONGEST_COMMAND].encode(errors="replace").decode()
    who = {"user": by.name, "role": by.role, "station": station, "train": by.train}
    hub.metrics.commands.labels("automatic" if by.train else "dco", result).inc()
    log(logging.INFO, "command", command=command, **who, result=result)
    entry = {**who, "command": command, "result": result, "reasons": list(reasons)}
    await hub.storage.record_command(entry, lambda logged: hub.publish(log=[logged]))
