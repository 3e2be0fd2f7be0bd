"""The link between the two ends of a track, on simulated time.

It promises what the real link does, and no more. The words of one scan are heard together, in the
order in which they were said, and go stale together before they are `OLDEST_WORD_MS` old.
`answered` is on only for words said after the call that is on now had reached the neighbour.
The real link repeats itself; here nothing is sent while nothing changes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from vialibera.railway import Station
from vialibera.railway.kinds.block import BLOCK, HEARD, TELL
from vialibera.sim.plant.world import Timer, World

OLDEST_WORD_MS = 1_000
LONGEST_DELAY_MS = 900

_USUAL_DELAY_MS = 10
# Under the half second of a scenario step, so that the next step finds it noticed.
_CUT_NOTICED_MS = 200


class LinkEnd:
    """Its faults are those of what it sends."""

    def __init__(
        self,
        station: Station,
        end: str,
        world: World,
        read: Callable[[Mapping[str, bool | None]], None],
    ) -> None:
        """`read` gives the station's logic the inputs that changed."""
        self.neighbour = self
        self.is_cut = False
        self.delay_ms = _USUAL_DELAY_MS
        self._world = world
        self._read = read
        self._call, self._answered = BLOCK.wire(end, "call"), BLOCK.wire(end, "answered")
        prefix = self._call.removesuffix("call")
        own = {wire: wire.removeprefix(prefix) for wire in station.wires if wire.startswith(prefix)}
        self._tells = {w: role.removeprefix(TELL) for w, role in own.items() if TELL in role}
        self._hears = {role.removeprefix(HEARD): w for w, role in own.items() if HEARD in role}
        self.outputs = {self._call, *self._tells}
        self._words = dict.fromkeys(self._tells.values(), False)
        self._inputs: dict[str, bool | None] = {}
        # Counts the edges of `call`; the neighbour echoes the latest count that it has heard.
        self._calls = self._calls_heard = 0
        self._is_calling = self._is_running = False
        self._losses = 0
        self._sent = self._arrives_ms = 0
        # The number of the latest message that has been heard, or given up.
        self._heard = 0

    def say(self, outputs: Mapping[str, bool]) -> None:
        """The outputs that one scan has changed."""
        self._words |= {word: outputs[w] for w, word in self._tells.items() if w in outputs}
        if outputs.get(self._call, self._is_calling) != self._is_calling:
            self._is_calling = not self._is_calling
            self._calls += 1
            if self._inputs.get(self._answered):
                self._show({self._answered: False})
        self._send()

    def start(self) -> None:
        """Call after each scan of a logic that runs."""
        if not self._is_running:
            self._is_running = True
            self._calls += 1
            self._send()
            self.neighbour._send()

    def stop(self) -> None:
        """A runtime that has halted, or is restarting, neither speaks nor hears."""
        if self._is_running:
            self._is_running = False
            self._give_up(self.neighbour._sent)
            self.neighbour._give_up(self._sent)

    def cut(self) -> None:
        """The connection breaks, which is soon noticed."""
        self.is_cut = True
        self._fall_silent(_CUT_NOTICED_MS)

    def repair(self) -> None:
        self.is_cut, self.delay_ms = False, _USUAL_DELAY_MS
        self._send()

    def lose(self, duration_ms: int) -> None:
        """Messages vanish, which is noticed as late as can be."""
        self._losses += 1
        self._fall_silent(OLDEST_WORD_MS)
        Timer(self._world, self._end_loss).start(duration_ms)

    def _end_loss(self) -> None:
        self._losses -= 1
        self._send()

    def _fall_silent(self, noticed_ms: int) -> None:
        Timer(self._world, partial(self.neighbour._give_up, self._sent)).start(noticed_ms)

    def _send(self) -> None:
        if self.is_cut or self._losses or not self._is_running:
            return
        now_ms = self._world.now_ms
        self._sent += 1
        self._arrives_ms = max(self._arrives_ms, now_ms + self.delay_ms)
        message = self._sent, dict(self._words), self._calls, self._calls_heard
        Timer(self._world, partial(self.neighbour._hear, *message)).start(self._arrives_ms - now_ms)

    def _hear(self, number: int, words: Mapping[str, bool], calls: int, echo: int) -> None:
        if number <= self._heard or not self._is_running:
            return
        self._heard = number
        heard = {wire: words[word] for word, wire in self._hears.items()}
        self._show(heard | {self._answered: self._is_calling and echo == self._calls})
        if calls != self._calls_heard:
            self._calls_heard = calls
            self._send()

    def _give_up(self, last_sent: int) -> None:
        if self._heard <= last_sent:
            self._heard = last_sent
            self._show(dict.fromkeys((*self._hears.values(), self._answered)))

    def _show(self, inputs: Mapping[str, bool | None]) -> None:
        changes = {wire: on for wire, on in inputs.items() if self._inputs.get(wire) != on}
        self._inputs |= changes
        self._read(changes)
