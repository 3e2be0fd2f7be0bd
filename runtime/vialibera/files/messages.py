"""Messages with ids, so that no translation or program has to match on English wording."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


class Message(str):
    """English text that knows its wording, and what was filled into it: names or other messages."""

    wording: Wording
    names: Mapping[str, str]


@dataclass(frozen=True)
class Wording:
    id: str
    template: str

    def __call__(self, **names: object) -> Message:
        texts = {key: text_of(value) for key, value in names.items()}
        message = Message(PLACEHOLDER.sub(lambda found: texts[found[1]], self.template))
        message.wording, message.names = self, texts
        return message


def say(id: str, template: str, /, **names: object) -> Message:
    """A message that is worded where it is used. The panel's Italian is keyed by `id`."""
    return Wording(id, template)(**names)


def text_of(value: object) -> str:
    """As `str`, but a message keeps its id, even from inside an exception."""
    text = value.args[0] if isinstance(value, Exception) and value.args else value
    return text if isinstance(text, Message) else str(value)


def joined(first: str, second: str | None) -> str:
    return say("clauses", "{first}; {second}", first=first, second=second) if second else first


def no_such(kinds: Iterable[str], name: str) -> Message:
    nouns = [say(f"kind.{kind}", "{noun}", noun=kind) for kind in kinds]
    kind = reduce(lambda a, b: say("either", "{first} or {second}", first=a, second=b), nouns)
    return say("no_such", "there is no {kind} {name}", kind=kind, name=name)


def names_json(names: Mapping[str, str]) -> dict[str, Any]:
    """Every name as text, and under `parts` those that are messages themselves."""
    plain = {"names": {key: str(text) for key, text in names.items()}}
    parts = {key: message_json(text) for key, text in names.items() if isinstance(text, Message)}
    return {**plain, "parts": parts} if parts else plain


def message_json(text: str) -> dict[str, Any]:
    """In plain types. Text that is no `Message` has no id, and stays English."""
    if not isinstance(text, Message):
        return {"id": "", "text": text, "names": {}}
    return {"id": text.wording.id, "text": str(text), **names_json(text.names)}


def keyed(key: str, value: object) -> dict[str, Any]:
    """The English under `key`, and the whole message beside it."""
    message = message_json(text_of(value)) if value else None
    return {key: message["text"] if message else value, f"{key}_message": message}
