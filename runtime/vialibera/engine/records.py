"""What goes into a step and what comes out of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from vialibera.files.messages import Message, Wording

# Wire changes: True or False as read, None when stale.
Inputs = Mapping[str, bool | None]


class NotACommand(ValueError):
    """The text is malformed or names an unknown element; the message says what was meant."""


@dataclass(frozen=True, slots=True)
class Command:
    """A well-formed command. `Program.parse(command.text, command.role)` gives it again."""

    text: str
    role: str
    verb: str
    # The element addressed, as the states name it.
    kind: str
    name: str
    # The chart's name for the command.
    event: str
    # The form or recorded agreement, where the command takes one.
    ref: str = ""


@dataclass(frozen=True, slots=True)
class Reason:
    rule: str
    text: str
    # The wording, the names filled into it, and its id, by which it is translated.
    template: str = ""
    names: Mapping[str, str] = field(default_factory=dict)
    id: str = ""

    @classmethod
    def of(cls, rule: str, message: Message) -> Reason:
        return cls(rule, str(message), message.wording.template, message.names, message.wording.id)

    def __str__(self) -> str:
        return f"{self.rule}: {self.text}"


_HALTED = Wording(
    "SAF-2/halted", "the interlocking has halted, and stays off until it is restarted"
)
HALTED = Reason.of("SAF-2", _HALTED())
# For a guard to which its chart gives no words.
NOT_ALLOWED = Reason.of(
    "SAF-1", Wording("SAF-1/not_allowed", "the statechart does not allow this now")()
)


@dataclass(frozen=True, slots=True)
class Answer:
    accepted: bool
    reasons: tuple[Reason, ...] = ()
    # What the operator must know or do after an accepted command.
    notes: tuple[Reason, ...] = ()


@dataclass(frozen=True, slots=True)
class Alarm:
    """`kind`, `name` and `alarm` identify it; `alarm` comes from a small fixed set."""

    kind: str
    name: str
    alarm: str
    reason: Reason
    active: bool = True


@dataclass(frozen=True, slots=True)
class Fired:
    """A transition taken by one machine of an element."""

    kind: str
    name: str
    machine: str
    source: str
    target: str
    rule: str


@dataclass(frozen=True, slots=True)
class RunningTimer:
    kind: str
    name: str
    timer: str
    remaining_ms: int


@dataclass(slots=True)
class StepRecord:
    """Everything that changed in one step."""

    outputs: dict[str, bool] = field(default_factory=dict)
    # (kind, name) -> the element's new list of words.
    states: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    fired: list[Fired] = field(default_factory=list)
    alarms: list[Alarm] = field(default_factory=list)
    # Changes to what survives a restart (SAF-3).
    memory: dict[str, str] = field(default_factory=dict)
    answer: Answer | None = None
    # The cause, in the step that halts.
    halted: str | None = None
