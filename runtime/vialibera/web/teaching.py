"""Who may instruct, what the others see of the emulator, and how a step is journalled."""

from __future__ import annotations

import json

from starlette.exceptions import HTTPException
from starlette.requests import Request

from vialibera.files.messages import Wording
from vialibera.journal.records import Json
from vialibera.web import serving
from vialibera.web.users import Tokens, User

# What a trainee may ask for, with the demo's step for it.
_TRAINEES_STEPS = {
    "take over": "demo pause",
    "hand back": "demo resume",
    "begin": "exercise begin",
}
# The other words of a train, such as a trip, would tell of a fault.
_WORDS_ON_A_TAG = ("wrecked", "held", "shunting")
_RESULTS = {200: "done", 400: "invalid", 409: "refused"}
_LONGEST_TEXT = 500
_NOT_INSTRUCTOR = Wording("http.not_instructor", "this is for an instructor, and {user} is not one")


def require_instructor(tokens: Tokens, user: User) -> None:
    if not tokens.may_instruct(user):
        raise HTTPException(403, _NOT_INSTRUCTOR(user=user.name))


def for_trainees(plant: Json) -> Json:
    """Only what is named here passes, so that a new key of the plant gives nothing away."""
    trains = [
        {
            "name": train["name"],
            "sections": train["sections"],
            "head": train.get("head"),
            "words": [word for word in train["words"] if word in _WORDS_ON_A_TAG],
        }
        for train in plant["trains"]
        if train["sections"]
    ]
    demo = plant.get("demo")
    return {"trains": trains, "demo": demo and {key: demo[key] for key in ("paused", "exercise")}}


async def trainees_step(request: Request) -> tuple[str, bytes]:
    """The trainee's words, and the request that they stand for."""
    words = step_in(await serving.body(request))
    if words not in _TRAINEES_STEPS:
        steps = ", ".join(_TRAINEES_STEPS)
        raise HTTPException(400, f'send JSON, as {{"step": "take over"}}; the steps are {steps}')
    return words, json.dumps({"step": _TRAINEES_STEPS[words]}).encode()


def step_in(body: bytes) -> str:
    return " ".join(_text_in(body, "step").split())


def journalled(step: str, user: User, status: int, answer: bytes) -> Json:
    error = _text_in(answer, "error")
    return {
        "step": step[:_LONGEST_TEXT],
        "result": _RESULTS.get(status, "unknown"),
        "user": user.name,
        "role": user.role,
        "reasons": [{"rule": f"HTTP {status}", "text": error[:_LONGEST_TEXT]}] if error else [],
    }


def _text_in(body: bytes, key: str) -> str:
    try:
        # JSON can carry half a surrogate pair, which nothing could store or show.
        return str(json.loads(body)[key].encode(errors="replace").decode())
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return ""
