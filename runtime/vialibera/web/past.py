"""What a past run looked like, worked out from the files that the journal stored with it.

Binding a large station takes seconds and much memory, and in a thread it would hold up the
recorder. So a child process does it, at low priority, and ends when nobody has asked for a while.
"""

from __future__ import annotations

import asyncio
import json
import os
import sys
from collections import OrderedDict
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import yaml

from vialibera.drawing.diagram import lay_out
from vialibera.engine import Program
from vialibera.engine.explaining import Explainer
from vialibera.journal.reader import read_journal
from vialibera.journal.records import Json
from vialibera.journal.setup import program_of
from vialibera.railway import parse_station
from vialibera.railway.binding import shown_names
from vialibera.web.descriptions import describe_track

_ANSWERS_KEPT = 8
_MOST_WAITING = 2
_LONGEST_WORK_S = 300.0
_IDLE_S = 120.0
_LONGEST_ANSWER_BYTES = 64 * 2**20
_NICENESS = 5
_DRAWN_KINDS = ("section", "point", "signal", "route")

# The digest of a run's setup, and that of a checkpoint; with none, the question is for the drawing.
_Question = tuple[str, str | None]


class NotYetError(Exception):
    """The work goes on: ask again."""


class Past:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._answers: OrderedDict[_Question, asyncio.Future[bytes]] = OrderedDict()
        self._waiting: asyncio.Queue[tuple[_Question, asyncio.Future[bytes]]] = asyncio.Queue()
        self._work: asyncio.Task[None] | None = None

    async def answer(self, setup: str, checkpoint: str | None, wait_s: float) -> bytes:
        """JSON: the `elements` at a checkpoint, or a run's `station` and `diagram`; or `error`."""
        question = setup, checkpoint
        if question not in self._answers:
            if self._waiting.qsize() >= _MOST_WAITING:
                raise NotYetError
            self._answers[question] = asyncio.get_running_loop().create_future()
            self._waiting.put_nowait((question, self._answers[question]))
            if len(self._answers) > _ANSWERS_KEPT:
                self._answers.popitem(last=False)
        self._answers.move_to_end(question)
        answer = self._answers[question]
        if not answer.done() and (self._work is None or self._work.done()):
            self._work = asyncio.create_task(self._run_child())
        try:
            return await asyncio.wait_for(asyncio.shield(answer), wait_s)
        except TimeoutError:
            raise NotYetError from None

    async def _run_child(self) -> None:
        pipe = asyncio.subprocess.PIPE
        child, (question, answer) = None, await self._waiting.get()
        try:
            # In a session of its own Ctrl-C spares it; it ends when its input does.
            child = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", __name__, self._folder.absolute()),
                stdin=pipe,
                stdout=pipe,
                limit=_LONGEST_ANSWER_BYTES,
                start_new_session=True,
            )
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, child.pid, os.nice(0) + _NICENESS)
            while child.stdin and child.stdout:
                child.stdin.write(json.dumps(question).encode() + b"\n")
                line = await asyncio.wait_for(child.stdout.readuntil(), _LONGEST_WORK_S)
                answer.set_result(line)
                if line.startswith(b'{"error"'):
                    self._answers.pop(question, None)
                question, answer = await asyncio.wait_for(self._waiting.get(), _IDLE_S)
        except (OSError, EOFError, asyncio.LimitOverrunError) as error:
            if not answer.done():
                self._answers.pop(question, None)
                answer.set_result(json.dumps({"error": repr(error)}).encode())
        finally:
            if child:
                with suppress(ProcessLookupError):
                    child.kill()
                await child.wait()


def elements_at(program: Program, checkpoint: Json) -> Json:
    snapshot = checkpoint.get("snapshot")
    if snapshot:
        bits = program.bit_names.bits_of(snapshot, program.instances)
    else:
        bits = program.initial_bits(checkpoint["memory"])
    holds, elements = Explainer(program, bits).holds, dict[str, Json]()
    for kind, members in program.elements.items():
        shows = program.charts.by_kind[kind].shows.items()
        for element in members.values():
            if not element.schema.shown_as:
                continue
            words = [word for word, guard in shows if holds(guard, element)]
            if snapshot and snapshot["halted"] and element.schema.when_halted:
                words = list(element.schema.when_halted)
            shown_kind, name = element.shown_as
            elements.setdefault(shown_kind, {})[name] = words
    return elements


def drawing_of(setup: Json, program: Program) -> Json:
    """By today's rules, so it is refused if those find other elements than the run had."""
    station = parse_station(setup["station"], setup["file"], setup["overrides"])
    known = shown_names(station)
    for members in program.elements.values():
        for kind, name in (each.shown_as for each in members.values() if each.schema.shown_as):
            if kind in _DRAWN_KINDS and name not in known[kind]:
                raise ValueError(f"this release finds no {kind} {name} in that run's station file")
    track = describe_track(station) | {"device_count": _device_count(setup)}
    return {"station": track, "diagram": lay_out(station).to_json()}


def _device_count(setup: Json) -> int | None:
    """The first release stored no I/O map."""
    if "io_map" not in setup:
        return None
    head = yaml.safe_load(setup["io_map"].partition("\nwires:")[0])
    return sum(len(head.get(key) or ()) for key in ("devices", "neighbours"))


def _answer_questions(folder: Path) -> None:
    def document(digest: str) -> Json:
        with read_journal(folder) as reader:
            return reader.document(digest)

    program = lru_cache(maxsize=1)(lambda setup: program_of(document(setup)))
    for setup, checkpoint in map(json.loads, sys.stdin):
        answer: Json
        try:
            if checkpoint:
                state = document(checkpoint)
                answer = {
                    "elements": elements_at(program(setup), state),
                    "devices_up": dict.fromkeys(state.get("devices_down", ()), False),
                }
            else:
                answer = drawing_of(document(setup), program(setup))
        except Exception as error:
            # A journal may hold any release's files, or edited ones.
            answer = {"error": str(error) or repr(error)}
        print(json.dumps(answer, separators=(",", ":")), flush=True)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        _answer_questions(Path(sys.argv[1]))
