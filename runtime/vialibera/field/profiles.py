"""Watchdog profiles: what to write to a device so that it drops its outputs when we fall silent."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from vialibera.files import Milliseconds, Strict, read_yaml
from vialibera.shipped import IO_MAPS

SHIPPED_PROFILES = IO_MAPS / "watchdogs"
MOST_BITS_PER_WRITE = 1968


def _whole_number(text: object) -> int:
    if not isinstance(text, str) or not re.fullmatch(r"0[xX][0-9a-fA-F]{1,4}|[0-9]{1,5}", text):
        raise ValueError(f"{text!r} is not a number from 0 to 65535, or 0x0 to 0xFFFF")
    return int(text, 16 if text[:2].lower() == "0x" else 10)


def _number_or_time(text: object) -> int | None:
    return None if text == "time" else _whole_number(text)


_Sixteen = Annotated[int, BeforeValidator(_whole_number), Field(le=0xFFFF)]


class Step(Strict):
    """One holding register or coil, by its address on the wire."""

    register_: _Sixteen | None = Field(None, alias="register")
    coil: _Sixteen | None = None
    # None stands for `time`: the map's watchdog time, in the profile's unit.
    value: Annotated[Annotated[int, Field(le=0xFFFF)] | None, BeforeValidator(_number_or_time)]
    # The device may refuse this step, as when there is no alarm to clear.
    optional: bool = False
    # Read first, and write only a different value: for settings locked while the watchdog runs.
    if_different: bool = False

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if (self.register_ is None) == (self.coil is None):
            raise ValueError("a step names either a register or a coil")
        if self.coil is not None and self.value not in (0, 1):
            raise ValueError("a coil's value is 0 or 1")
        return self

    @property
    def index(self) -> int:
        return self.coil if self.coil is not None else self.register_ or 0


class Profile(Strict):
    format: Literal["1"]
    protocol: Literal["modbus", "s7", "any"]
    # `outputs`: each write of the output image. `heartbeat`: a counter that a PLC program echoes.
    feed: Literal["outputs", "heartbeat"] = "outputs"
    time_unit_ms: Annotated[Milliseconds, Field(ge=1)] = Field(1, alias="time_unit")
    most_bits_per_write: int = Field(MOST_BITS_PER_WRITE, ge=16, le=MOST_BITS_PER_WRITE)
    # Added to an output's address to read it back, which only `io watch` does.
    outputs_read_at: _Sixteen = 0
    # Written on each connection, `clear` first.
    clear: tuple[Step, ...] = Field((), max_length=20)
    arm: tuple[Step, ...] = Field((), max_length=20)
    # Read and compared, once outputs have been written and then every second.
    verify: tuple[Step, ...] = Field((), max_length=20)
    # Which of the emulator's device models behaves like this device.
    model: Literal["generic", "beckhoff-bk9000", "wago-750"] = "generic"

    @model_validator(mode="after")
    def _fits_protocol(self) -> Self:
        if (self.steps or self.outputs_read_at) and self.protocol != "modbus":
            raise ValueError("clear, arm, verify and outputs_read_at need protocol: modbus")
        if self.feed == "heartbeat" and self.protocol != "s7":
            raise ValueError("feed: heartbeat needs protocol: s7")
        return self

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.clear, *self.arm, *self.verify)

    @property
    def needs_time(self) -> bool:
        return self.feed == "heartbeat" or any(step.value is None for step in self.steps)


def load_profile(path: Path) -> Profile:
    return read_yaml(path).validate(Profile)


@cache
def shipped_profiles() -> dict[str, Profile]:
    return {path.stem: load_profile(path) for path in sorted(SHIPPED_PROFILES.glob("*.yaml"))}
