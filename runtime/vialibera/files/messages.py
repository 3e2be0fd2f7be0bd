"""Messages with ids, so that no translation or program has to match on English wording."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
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
        texts = {key: v if isinstance(v, Message) else str(v) for key, v in names.items()}
        message = Message(PLACEHOLDER.sub(lambda found: texts[found[1]], self.template))
        message.wording, message.names = self, texts
        return message


def message_json(text: str) -> dict[str, Any]:
    """In plain types. Text that is no `Message` has no id, and stays English."""
    if not isinstance(text, Message):
        return {"text": text}
    names = {k: message_json(v) if isinstance(v, Message) else v for k, v in text.names.items()}
    return {"id": text.wording.id, "text": str(text), "names": names}
