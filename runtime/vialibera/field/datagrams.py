"""What neighbours send each other: a mark, an HMAC-SHA256 of the rest, and a JSON object.

The mark is `vialibera-block-1` and a space, and the HMAC takes 32 bytes. Nothing is encrypted.
`neighbour_link.py` says when the words count.
"""

from __future__ import annotations

import hmac
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

LONGEST_BYTES = 2048
MOST_ECHOES = 4

_MARK = b"vialibera-block-1 "
_BODY_AT = len(_MARK) + 32

_Nonce = Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]


class RejectedError(Exception):
    """Its argument is the cause, as the metrics name it."""


class Datagram(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    track: str
    sender: str
    receiver: str
    # The track as the sender's line file describes it.
    terms: str
    nonce: _Nonce
    # The receiver's nonces that the sender has heard last.
    echoes: Annotated[tuple[_Nonce, ...], Field(max_length=MOST_ECHOES)]
    # Those that are true.
    words: frozenset[str]

    def pack(self, key: bytes) -> bytes:
        body = self.model_dump_json().encode()
        return _MARK + hmac.digest(key, body, "sha256") + body

    @classmethod
    def unpack(cls, packed: bytes, key: bytes) -> Datagram:
        """Nothing is parsed before it is authenticated. With no key, the HMAC is a checksum."""
        if not packed.startswith(_MARK):
            raise RejectedError("malformed")
        body = packed[_BODY_AT:]
        if not hmac.compare_digest(packed[len(_MARK) : _BODY_AT], hmac.digest(key, body, "sha256")):
            raise RejectedError("unauthentic")
        try:
            return cls.model_validate_json(body)
        except ValidationError:
            raise RejectedError("malformed") from None
