"""Structured log lines on standard error, written by a thread so that no caller ever waits."""

from __future__ import annotations

import json
import logging
import os
import queue
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Literal

LogFormat = Literal["text", "json"]

_MOST_WAITING = 2000
_DRAIN_S = 1.0
_STDERR = 2
_BARE = re.compile(r"[\w./:@+-]+")
_SYSLOG_PRIORITY = {"debug": 7, "info": 6, "warning": 4, "error": 3, "critical": 2}

_logger = logging.getLogger("vialibera")


def log(level: int, event: str, **fields: object) -> None:
    _logger.log(level, event, extra={"fields": fields})


def format_line(record: logging.LogRecord, style: LogFormat, to_journald: bool) -> str:
    level = record.levelname.lower()
    stamp = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
    # journald keeps the time itself, and takes the level from a prefix.
    fields: dict[str, object] = {} if to_journald else {"time": stamp.replace("+00:00", "Z")}
    prefix = f"<{_SYSLOG_PRIORITY.get(level, 6)}>" if to_journald else ""
    if hasattr(record, "fields"):
        fields |= {"level": level, "event": record.msg, **record.fields}
    else:
        fields |= {"level": level, "event": record.name, "text": record.getMessage().strip()}
    if record.exc_info:
        fields["error"] = repr(record.exc_info[1])
        if os.environ.get("VIALIBERA_TRACEBACK"):
            fields["traceback"] = logging.Formatter().formatException(record.exc_info)
    if style == "json":
        return prefix + json.dumps(fields, default=str)
    return prefix + " ".join(f"{key}={_quoted(value)}" for key, value in fields.items())


def _quoted(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if _BARE.fullmatch(text) else json.dumps(text, ensure_ascii=not text.isprintable())


def _stderr_is_journald() -> bool:
    try:
        stream = os.fstat(_STDERR)
    except OSError:
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


class _Handler(logging.Handler):
    def __init__(self, style: LogFormat) -> None:
        super().__init__()
        self._style = style
        self._to_journald = _stderr_is_journald()
        self._waiting: queue.Queue[logging.LogRecord] = queue.Queue(_MOST_WAITING)
        self._dropped = 0
        threading.Thread(target=self._write, name="log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._waiting.put_nowait(record)
        except queue.Full:
            self._dropped += 1

    def drain(self) -> None:
        deadline = time.monotonic() + _DRAIN_S
        while self._waiting.unfinished_tasks and time.monotonic() < deadline:
            time.sleep(0.005)

    def _write(self) -> None:
        while True:
            # A closed stream or a library's malformed message must not end the log.
            with suppress(Exception):
                line = format_line(self._waiting.get(), self._style, self._to_journald)
                os.write(_STDERR, f"{line}\n".encode(errors="replace"))
            if self._dropped and self._waiting.empty():
                dropped, self._dropped = self._dropped, 0
                log(logging.WARNING, "log_lines_dropped", count=dropped)
            self._waiting.task_done()


@contextmanager
def structured_logs(style: LogFormat) -> Iterator[None]:
    handler = _Handler(style)
    logging.getLogger().addHandler(handler)
    _logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        handler.drain()
        logging.getLogger().removeHandler(handler)
