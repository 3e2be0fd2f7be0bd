"""Starts the station, dispatches trains or plays an exercise, and takes the demo's own steps."""

from __future__ import annotations

import asyncio
import socket
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from vialibera.demo.children import Children, call, reachable
from vialibera.demo.exercises import (
    Exercise,
    Lesson,
    Sight,
    debriefing_text,
    load_exercise,
    title_of,
)
from vialibera.demo.exercises.debriefing import minutes
from vialibera.demo.exercises.script import COMMANDING_ROLES
from vialibera.demo.folder import DemoFolder
from vialibera.demo.narrator import Narrator, cited, stamped
from vialibera.demo.stage import Stage
from vialibera.field import io_map_yaml, on_free_ports
from vialibera.files import BadInput
from vialibera.files.messages import say
from vialibera.files.phrases import Names, Phrasebook, Slot
from vialibera.journal.records import Json
from vialibera.scan.listening import Address, is_loopback
from vialibera.sim.dispatcher import Dispatcher
from vialibera.sim.instructor import DONE, PATH, Reply, listen_for_instructor, serve_instructor
from vialibera.sim.plant import Impossible
from vialibera.web.users import INSTRUCTOR

_STEPS: Phrasebook[Awaitable[Reply]] = Phrasebook()
_LOOPBACK = "127.0.0.1"
_DISPATCH_EVERY_S = 1.0
# Whom `demo as` commands as, so that neither the journal nor a debriefing blames a trainee.
_STAND_IN = "stand-in "
_DEBRIEFINGS = "debriefings"


@dataclass(frozen=True)
class Setup:
    stage: Stage
    listen: Address
    data: DemoFolder
    scratch: Path
    # Whether the data folder outlasts the demo.
    is_kept: bool
    has_instructor: bool
    # The files that the instructor may start, by name.
    exercises: Mapping[str, Path]


class Demo:
    def __init__(
        self,
        setup: Setup,
        say: Callable[[str], None],
        *,
        paused: bool = False,
        exercise: Exercise | None = None,
    ) -> None:
        self._setup = setup
        self._say = say
        self._paused = paused or exercise is not None
        self._stage = setup.stage
        self._lesson = Lesson(exercise) if exercise else None
        self._titles = {name: title_of(file) for name, file in setup.exercises.items()}
        self._restarting = False
        self._restart_asked = asyncio.Event()
        # Held while the dispatcher or an exercise acts, so that a pause or an end is complete once
        # it is answered.
        self._dispatching = asyncio.Lock()
        self._children = Children()
        self._narrator = Narrator(setup.stage.station, say)
        self._emulator = Address(_LOOPBACK, 0)
        self._incidents_told: list[Any] = []
        token_for = setup.data.token_for
        self._stand_ins = {role: token_for(_STAND_IN + role, role) for role in COMMANDING_ROLES}
        self._dispatcher_token = token_for("autopilot", "dco")
        self._exercise_token = token_for("exercise", INSTRUCTOR if setup.has_instructor else "dco")

    async def run(self, on_ready: Callable[[], None]) -> None:
        """Until SIGINT, SIGTERM or SIGHUP; `DemoFailed` if a process ends before that."""
        listener = listen_for_instructor(Address(_LOOPBACK, 0))
        async with serve_instructor(listener, self):
            await self._children.until_signalled(self._serve(listener.getsockname()[1], on_ready))

    async def describe(self) -> Reply:
        status, plant = await call(self._emulator, PATH)
        spec, lesson = self._stage.station.spec, None if self._restarting else self._lesson
        own = {
            "station": spec.name,
            "paused": self._paused,
            "circuit": spec.v422.circuit,
            "circuits": list(self._stage.circuits),
            "roles": list(COMMANDING_ROLES),
            "restarting": self._restarting,
            "exercises": self._titles,
            "exercise": lesson and lesson.describe(),
            "plan": lesson and lesson.plan(),
        }
        steps = [pattern for pattern in _STEPS.patterns if not pattern.startswith("field")]
        return status, {**plant, "steps": plant.get("steps", []) + steps, "demo": own}

    async def take_step(self, text: str) -> Reply:
        slots: dict[str, Slot] = {
            "CIRCUIT": Names("circuit", self._stage.circuits),
            "ROLE": Names("role", COMMANDING_ROLES),
            "EXERCISE": Names("exercise", self._setup.exercises),
            "TEXT": lambda text, _: text,
        }
        return await _STEPS.parse(text, slots)(self)

    @_STEPS.add("field TEXT...")
    async def _field(self, text: str) -> Reply:
        self._require_running()
        return await call(self._emulator, PATH, {"step": f"field {text}"})

    @_STEPS.add("demo pause|resume")
    async def _pause(self, verb: str) -> Reply:
        async with self._dispatching:
            if verb == "resume":
                if self._lesson and not self._lesson.debriefing:
                    raise Impossible(say("demo.in_exercise", "an exercise is under way"))
                self._lesson = None
            if self._paused != (verb == "pause"):
                self._paused = not self._paused
                self._say(stamped(f"the automatic dispatcher is {'off' if self._paused else 'on'}"))
        return DONE

    @_STEPS.add("demo circuit CIRCUIT")
    async def _change_circuit(self, circuit: str) -> Reply:
        return await self._restart(self._stage.under(circuit), None)

    @_STEPS.add("demo as ROLE TEXT...")
    async def _act_as(self, role: str, command: str) -> Reply:
        return await self._call_runtime("commands", {"command": command}, self._stand_ins[role])

    @_STEPS.add("exercise start EXERCISE...")
    async def _start_exercise(self, name: str) -> Reply:
        """The file is read again, so that a teacher can try a change at once."""
        try:
            exercise = await asyncio.to_thread(load_exercise, self._setup.exercises[name])
        except BadInput as error:
            raise Impossible(str(error)) from error
        return await self._restart(exercise.stage, Lesson(exercise))

    @_STEPS.add("exercise begin|end")
    async def _begin_or_end(self, verb: str) -> Reply:
        async with self._dispatching:
            self._require_running()
            if not self._lesson or self._lesson.debriefing:
                raise Impossible(say("demo.no_exercise", "no exercise is under way"))
            if verb == "begin":
                self._lesson.has_begun = True
            else:
                await self._end_lesson()
        return DONE

    async def _restart(self, stage: Stage, lesson: Lesson | None) -> Reply:
        async with self._dispatching:
            self._require_running()
            await self._end_lesson()
            self._stage, self._lesson, self._restarting = stage, lesson, True
            self._paused |= lesson is not None
            self._restart_asked.set()
        return DONE

    def _require_running(self) -> None:
        if self._restarting:
            raise Impossible(say("demo.restarting", "the station is being restarted"))

    async def _call_runtime(self, route: str, body: Any = None, token: str | None = None) -> Reply:
        token = token or self._dispatcher_token
        return await call(reachable(self._setup.listen), f"/api/v1/{route}", body, token)

    async def _serve(self, instructor_port: int, on_ready: Callable[[], None]) -> None:
        try:
            await self._work(instructor_port, on_ready)
        finally:
            async with self._dispatching:
                await self._end_lesson()

    async def _work(self, instructor_port: int, on_ready: Callable[[], None]) -> None:
        await self._start_children(instructor_port)
        on_ready()
        while True:
            self._brief()
            dispatcher = Dispatcher(self._stage.station)
            while not self._restart_asked.is_set():
                await self._children.check()
                async with self._dispatching:
                    if not self._restarting:
                        await self._take_a_turn(dispatcher)
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._restart_asked.wait(), _DISPATCH_EVERY_S)
            # The answer to that step is still on its way through the runtime.
            await asyncio.sleep(_DISPATCH_EVERY_S / 2)
            await self._children.stop()
            await self._start_children(instructor_port)
            self._restart_asked.clear()
            self._restarting = False
            self._say(f"Restarted with V422 circuit {self._stage.station.spec.v422.circuit}.")

    async def _start_children(self, instructor_port: int) -> None:
        setup, station = self._setup, self._stage.station
        map_file = setup.scratch / "io-map.yaml"
        with socket.create_server((_LOOPBACK, 0)) as probe:
            self._emulator = Address(_LOOPBACK, probe.getsockname()[1])
            map_file.write_text(io_map_yaml(on_free_ports(self._stage.io_map)), encoding="utf-8")
        overrides = (f"--with={key}={value}" for key, value in station.overrides.items())
        files = (Path(station.file).resolve(), map_file, *overrides)
        emulate = ("emulate", *files, "--instructor", self._emulator)
        run = (
            *("run", *files, "--data", setup.data.path, "--listen", setup.listen),
            *("--no-hold", "--at-rest"),
            *([] if is_loopback(setup.listen.host) else ["--insecure-http"]),
            *("--instructor", Address(_LOOPBACK, instructor_port)),
        )
        self._narrator = Narrator(station, self._say)
        await self._children.start("emulator", *emulate)
        await self._children.wait_until(self._emulator_answers)
        await self._children.start("runtime", *run)
        await self._children.wait_until(self._station_is_at_rest)
        # The start is no news, but a quick trainee's command is.
        log = (await self._call_runtime(self._narrator.news_route))[1].get("log", ())
        self._narrator.skip([*takewhile(lambda entry: entry["type"] != "command", log)])

    async def _emulator_answers(self) -> bool:
        return (await call(self._emulator, PATH))[0] == 200

    async def _station_is_at_rest(self) -> bool:
        state = (await self._call_runtime("state"))[1]
        sections = state["elements"]["section"].values() if state.get("ready") else [[]]
        return all("clear" in words for words in sections)

    async def _look(self) -> Sight | None:
        """Tell the terminal and the exercise what has happened, if the station answers."""
        # The log last, so that it has every command whose effect is in the other two.
        answers = [*await asyncio.gather(self._call_runtime("state"), call(self._emulator, PATH))]
        answers.append(await self._call_runtime(self._narrator.news_route))
        if any(status != 200 for status, _ in answers):
            return None
        state, plant, news = (body for _, body in answers)
        told = self._narrator.tell(news["log"], plant["trains"])
        for incident in plant["incidents"]:
            if incident not in self._incidents_told:
                self._say(f"Incident: {incident['text']}.")
        self._incidents_told = plant["incidents"]
        sight = Sight(state["elements"], plant, _trainees_commands(told), _changes(news["log"]))
        if (lesson := self._lesson) and not lesson.debriefing:
            lesson.look(plant["time_ms"], sight)
            if lesson.debriefing:
                self._debrief(lesson.exercise.name, lesson.debriefing)
        return sight

    async def _take_a_turn(self, dispatcher: Dispatcher) -> None:
        if not (sight := await self._look()):
            return
        if self._lesson:
            await self._teach(self._lesson)
        lines = dispatcher.relay_orders(sight.elements, sight.plant["trains"])
        if not self._paused:
            lines += dispatcher.decide(sight.elements, sight.plant["trains"], time.monotonic())
        for line in lines:
            if line.startswith("field "):
                await call(self._emulator, PATH, {"step": line})
            elif (await self._call_runtime("commands", {"command": line}))[0] != 200:
                dispatcher.refused(line)

    def _brief(self) -> None:
        if self._lesson:
            exercise = self._lesson.exercise
            lines = [paragraph["en"] for paragraph in exercise.briefing]
            for train, due_ms in exercise.due_ms.items():
                lines.append(f"Train {train} should have left by minute {minutes(due_ms // 1000)}.")
            lines.append("The clock starts with Begin on the panel, or with the first command.")
            self._say("\n  ".join(["Briefing:", *lines]))

    async def _teach(self, lesson: Lesson) -> None:
        told = len(lesson.messages)
        await lesson.act(self._perform)
        for message in lesson.messages[told:]:
            self._say(stamped(message["text"]["en"]))

    async def _perform(self, step: str) -> str | None:
        """Through the runtime, which journals it."""
        status, body = await self._call_runtime("instructor", {"step": step}, self._exercise_token)
        return None if status == 200 else str(body.get("error") or cited(body["reasons"]))

    async def _end_lesson(self) -> None:
        """After a last look, so that no command is left out. One that has not begun is dropped."""
        if not (lesson := self._lesson) or lesson.debriefing:
            return
        await self._look()
        if not lesson.has_begun:
            self._lesson = None
            self._say("The exercise had not begun, so it has no debriefing.")
        elif not lesson.debriefing:
            self._debrief(lesson.exercise.name, lesson.end())

    def _debrief(self, name: str, debriefing: Json) -> None:
        text = debriefing_text(debriefing)
        self._say(text)
        if not self._setup.is_kept:
            self._say("Start the demo with --data DIR to keep its debriefings and its journal.")
            return
        folder = self._setup.data.path / _DEBRIEFINGS
        files = (folder / f"{time.strftime('%Y-%m-%d')}-{name}-{n}.txt" for n in count(1))
        try:
            folder.mkdir(exist_ok=True)
            file = next(file for file in files if not file.exists())
            file.write_text(f"{text}\n", encoding="utf-8")
            self._say(f"It is kept in {file}.")
        except OSError as error:
            self._say(f"It could not be kept in {folder}: {error.strerror}.")


def _trainees_commands(log: Sequence[Json]) -> list[Json]:
    return [e for e in log if e["type"] == "command" and not e["user"].startswith(_STAND_IN)]


def _changes(log: Sequence[Json]) -> list[Json]:
    """By step, since half a step is a state that never was. One scan may take several steps."""
    steps: list[Json] = []
    moment = None
    for entry in log:
        if entry["type"] != "state":
            moment = None
            continue
        kind, name = entry["kind"], entry["name"]
        if moment != (entry["scan"], entry["time_ms"]) or name in steps[-1].get(kind, ()):
            moment = entry["scan"], entry["time_ms"]
            steps.append({})
        steps[-1].setdefault(kind, {})[name] = entry["words"]
    return steps
