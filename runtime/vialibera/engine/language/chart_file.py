"""The keys of a statechart file."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from vialibera.files import Strict

Name = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")]
Rule = Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9]*-[0-9]+$")]
Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]
# One expression, or a list of lines that must all hold; the resolver checks its shape.
Guard = Any


class TransitionSpec(Strict):
    source: Names | None = Field(None, alias="from")
    to: str
    rule: Rule
    when: Guard = None
    after: str | None = None
    restart: bool = False


class MachineSpec(Strict):
    about: str = ""
    condition: Guard = Field(None, alias="for")
    states: list[Any]
    timers: dict[str, str] = Field(default_factory=dict)
    retain: Names = ()
    when_lost: str | None = None
    transitions: tuple[TransitionSpec, ...]


class CommandSpec(Strict):
    typed: str
    needs: Guard
    notes: Guard = None
    stored: bool = False
    confirm: bool = False


class OutputSpec(Strict):
    rule: Rule
    when: Guard


class ChartSpec(Strict):
    format: Literal["1"]
    about: str = ""
    machines: dict[Name, MachineSpec] = Field(default_factory=dict)
    terms: dict[Name, Guard] = Field(default_factory=dict)
    commands: dict[Name, CommandSpec] = Field(default_factory=dict)
    outputs: dict[Name, OutputSpec] = Field(default_factory=dict)
    shows: dict[str, Guard] = Field(default_factory=dict)
    alarms: dict[Name, Guard] = Field(default_factory=dict)


class OrderSpec(Strict):
    format: Literal["1"]
    order: tuple[str, ...]
