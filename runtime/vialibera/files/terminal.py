"""Text from a file or a peer must not command the terminal that shows it."""

from __future__ import annotations

import re
from typing import Any, TextIO

# Control characters but tab and the line ends, and the marks that reorder a line.
_COMMANDING = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")


def harmless(text: str) -> str:
    """Spelt as JSON and YAML spell them, so that either still says the same."""
    return _COMMANDING.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def one_line(text: str) -> str:
    return harmless(text).replace("\r", "\\r").replace("\n", "\\n")


class HarmlessStream:
    """Stands in for standard output or error. What draws on purpose writes to `raw_stream`."""

    def __init__(self, raw: TextIO) -> None:
        self.raw_stream = raw

    def write(self, text: str) -> int:
        self.raw_stream.write(harmless(text))
        return len(text)

    def writelines(self, lines: list[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.raw_stream, name)
