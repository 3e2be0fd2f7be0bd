"""A command's way from the request to the scan, the disk and the answer."""

from __future__ import annotations

import asyncio

from starlette.exceptions import HTTPException

from vialibera.engine.records import Command, NotACommand
from vialibera.files.messages import Wording, say, text_of
from vialibera.journal.records import Json, reason_json
from vialibera.web import limits
from vialibera.web.hub import Hub, storage_reason
from vialibera.web.present import Moment
from vialibera.web.scan_client import NotTakenError, OutcomeUnknownError
from vialibera.web.users import User
from vialibera.web.view import NOT_RUNNING

_DISK_S = 5.0
# Enough for a hang-up that is already in the socket to reach the request's task.
_TURNS_TO_NOTICE_A_HANG_UP = 10

_NOT_EXECUTED = Wording("http.not_executed", "the command was not executed: {cause}")
_NOT_STORED = Wording(
    "http.not_stored",
    "the command is in force, but was not stored ({cause}): a restart may lose it",
)
_NO_ANSWER = Wording(
    "http.no_answer",
    "the scan took the command and did not answer; read the state before you repeat it",
)


async def carry_out(hub: Hub, text: str, user: User, hung_up: asyncio.Future[None]) -> Json:
    """The interlocking's answer; `HTTPException` where there is none."""
    command = _parsed(hub, text, user)
    must_store = hub.grammar.must_store(command)
    if must_store and (fault := await _store(hub, reserve=True)):
        return _refuse_for_storage(hub, command, user, fault)
    lost_before = hub.recorder.lost_entries
    answer = await _ask_scan(hub, command, user, hung_up)
    if must_store and answer["accepted"]:
        fault = await _store(hub)
        if fault or hub.recorder.lost_entries != lost_before:
            cause = fault or say("disk.slow", "the disk is too slow")
            raise HTTPException(507, _NOT_STORED(cause=cause))
    elif not hub.health.fault:
        await _store(hub)
    detail = "notes" if answer["accepted"] else "reasons"
    return {key: answer[key] for key in ("accepted", "command", "scan", detail)}


async def foresee(hub: Hub, texts: list[str], user: User) -> Json:
    """Why each would be refused now. None is given, journalled or counted."""
    if user.role not in hub.charts.schema.roles or user.role == "viewer":
        raise HTTPException(403, f"{user.name} gives no commands")
    if not 0 < len(texts) <= limits.COMMANDS_FORESEEN:
        raise HTTPException(400, f"give command=TEXT from 1 to {limits.COMMANDS_FORESEEN} times")
    try:
        commands = [hub.grammar.parse(text, user.role) for text in texts]
    except NotACommand as error:
        raise HTTPException(400, text_of(error)) from error
    fault = hub.health.fault

    def judge(moment: Moment) -> Json:
        refusals = []
        for command in commands:
            reasons = moment.refusal(command)
            if fault and hub.grammar.must_store(command):
                reasons = (storage_reason(fault),)
            refusals.append({"command": command.text, "reasons": [*map(reason_json, reasons)]})
        return {"scan": moment.scan, "refusals": refusals}

    return await hub.present.look(judge)


def _parsed(hub: Hub, text: str, user: User) -> Command:
    try:
        return hub.grammar.parse(text, user.role)
    except NotACommand as error:
        hub.metrics.count_command("none", "invalid")
        raise HTTPException(400, text_of(error)) from error


async def _ask_scan(hub: Hub, command: Command, user: User, hung_up: asyncio.Future[None]) -> Json:
    # A request may have lain in the kernel, while this process was stopped or being replaced,
    # for longer than its sender waited.
    for _ in range(_TURNS_TO_NOTICE_A_HANG_UP):
        await asyncio.sleep(0)
    try:
        if not hub.view.is_live:
            raise NotTakenError(NOT_RUNNING)
        return await hub.scan.command(command.text, user, hung_up)
    except NotTakenError as error:
        hub.metrics.count_command(command.verb, "dropped")
        raise HTTPException(503, _NOT_EXECUTED(cause=error)) from error
    except OutcomeUnknownError as error:
        hub.metrics.count_command(command.verb, "unknown")
        raise HTTPException(504, _NO_ANSWER()) from error


async def _store(hub: Hub, *, reserve: bool = False) -> str | None:
    try:
        return await asyncio.wait_for(
            asyncio.wrap_future(hub.recorder.flush(reserve=reserve)), _DISK_S
        )
    except TimeoutError:
        return f"the disk did not answer in {_DISK_S:g} s"


def _refuse_for_storage(hub: Hub, command: Command, user: User, fault: str) -> Json:
    reasons = [reason_json(storage_reason(fault))]
    refusal = {"accepted": False, "command": command.text, "reasons": reasons}
    hub.record({"command": {**refusal, "user": user.name, "role": user.role, "notes": []}})
    return {**refusal, "scan": None}
