"""Recomputing a journal with the model and charts recorded in it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field

from vialibera.engine import Interlocking, Program
from vialibera.engine.records import NotACommand
from vialibera.journal.reader import Reader
from vialibera.journal.records import WIRE_WORDS, Record
from vialibera.journal.setup import program_of

_VALUES = {word: value for value, word in WIRE_WORDS.items()}
_MOST_DIFFERENCES = 50


@dataclass(frozen=True)
class Difference:
    run: int
    scan: int
    record: int
    type: str
    subject: str
    recorded: str
    recomputed: str

    def __str__(self) -> str:
        return (
            f"run {self.run}, scan {self.scan}, record {self.record}: {self.type} {self.subject} "
            f"is recorded as {self.recorded}, but recomputes as {self.recomputed}"
        )


@dataclass
class Outcome:
    steps: int = 0
    commands: int = 0
    outputs: int = 0
    gaps: int = 0
    # Steps with no checkpoint to start from: after pruning, a gap or a difference.
    skipped_steps: int = 0
    differences: list[Difference] = field(default_factory=list)


def replay(reader: Reader, since_ms: int | None = None) -> Outcome:
    """Raises `DamageError` where the hash chain breaks."""
    reader.refuse_centre()
    first = reader.checkpoint_before(since_ms) if since_ms is not None else None
    records = (r for r in reader.verified(first.id - 1 if first else 0) if r.entry is not None)
    player = _Player(reader)
    for _, entry in itertools.groupby(records, lambda record: (record.run, record.entry)):
        player.play(list(entry))
        if len(player.outcome.differences) >= _MOST_DIFFERENCES:
            break
    return player.outcome


class _Player:
    def __init__(self, reader: Reader) -> None:
        self.outcome = Outcome()
        self._reader = reader
        self._setup_digest = ""
        self._program: Program
        self._interlocking: Interlocking | None = None

    def play(self, entry: list[Record]) -> None:
        by_type: dict[str, list[Record]] = {}
        for record in entry:
            by_type.setdefault(record.type, []).append(record)
        self.outcome.gaps += "gap" in by_type
        if "start" in by_type or "gap" in by_type:
            self._interlocking = None
        if "checkpoint" in by_type and self._interlocking is None:
            self._interlocking = self._resume(by_type["checkpoint"][0])
        if "step" not in by_type and "halt" not in by_type:
            return
        if self._interlocking is None:
            self.outcome.skipped_steps += 1
            return
        recorded = {
            (record.type, record.subject): record.value
            for type_ in ("output", "command", "state", "retained")
            for record in by_type.get(type_, ())
        }
        recomputed = self._recompute(self._interlocking, by_type)
        self.outcome.steps += 1
        self.outcome.commands += len(by_type.get("command", ()))
        self.outcome.outputs += len(by_type.get("output", ()))
        self._compare(entry[0], recorded, recomputed, bool(self._interlocking.halted))

    def _resume(self, checkpoint: Record) -> Interlocking:
        if checkpoint.subject != self._setup_digest:
            self._program = program_of(self._reader.document(checkpoint.subject))
            self._setup_digest = checkpoint.subject
        state = self._reader.document(checkpoint.value)
        if "snapshot" in state:
            return Interlocking.restore(self._program, state["snapshot"])
        return Interlocking(self._program, state["memory"], state["hold"])

    def _recompute(
        self, interlocking: Interlocking, by_type: Mapping[str, list[Record]]
    ) -> dict[tuple[str, str], str]:
        if "halt" in by_type:
            # Its cause lay outside the logic, so all that can be confirmed is the safe image.
            lit = [wire for wire, on in interlocking.outputs.items() if on]
            lit += [record.subject for record in by_type.get("output", ())]
            interlocking.halt(by_type["halt"][0].value)
            return {("output", wire): WIRE_WORDS[False] for wire in lit}
        found: dict[tuple[str, str], str] = {}
        command = None
        for given in by_type.get("command", ()):
            try:
                command = self._program.parse(given.subject, given.details["role"])
            except NotACommand:
                found["command", given.subject] = "not a command"
        inputs = {record.subject: _VALUES[record.value] for record in by_type.get("input", ())}
        step = interlocking.step(inputs, command, int(by_type["step"][0].value))
        if command and step.answer:
            answer = "accepted" if step.answer.accepted else "refused"
            found["command", by_type["command"][0].subject] = answer
        found |= {("output", wire): WIRE_WORDS[on] for wire, on in step.outputs.items()}
        found |= {("state", ".".join(key)): " ".join(words) for key, words in step.states.items()}
        return found | {("retained", key): value for key, value in step.memory.items()}

    def _compare(
        self,
        first: Record,
        recorded: Mapping[tuple[str, str], str],
        recomputed: Mapping[tuple[str, str], str],
        outputs_only: bool,
    ) -> None:
        for key in sorted(recorded.keys() | recomputed.keys()):
            was, now = recorded.get(key, "unchanged"), recomputed.get(key, "unchanged")
            if was != now and (key[0] == "output" or not outputs_only):
                difference = Difference(first.run, first.scan, first.id, *key, was, now)
                self.outcome.differences.append(difference)
                self._interlocking = None
