"""Watchdog profiles: what to write to a device so that it drops its outputs when we fall silent."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from vialibera.field.addresses import Range, parse_range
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
_Range = Annotated[Range, PlainValidator(parse_range), PlainSerializer(str)]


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
    # It holds only once the watchdog is armed, which it is not on a device without outputs.
    once_armed: bool = False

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

    @property
    def place(self) -> tuple[int | None, int | None]:
        return self.register_, self.coil


class Profile(Strict):
    format: Literal["1"]
    protocol: Literal["modbus", "s7", "any"]
    # `outputs`: each write of the output image. `heartbeat`: a counter that a PLC program echoes.
    feed: Literal["outputs", "heartbeat"] = "outputs"
    time_unit_ms: Annotated[Milliseconds, Field(ge=1)] = Field(1, alias="time_unit")
    most_bits_per_write: int = Field(MOST_BITS_PER_WRITE, ge=16, le=MOST_BITS_PER_WRITE)
    # Added to an output's address to read it back.
    outputs_read_at: _Sixteen = 0
    # The addresses that a map may use; any, if none is given.
    inputs: tuple[_Range, ...] = Field((), max_length=20)
    outputs: tuple[_Range, ...] = Field((), max_length=20)
    # Stops the watchdog. Written only with the outputs off: if `expired` reads true, or after the
    # all-off image if a locked setting must change.
    stop: tuple[Step, ...] = Field((), max_length=20)
    expired: Step | None = None
    # Written on each connection, `clear` first.
    clear: tuple[Step, ...] = Field((), max_length=20)
    arm: tuple[Step, ...] = Field((), max_length=20)
    # Read and compared: see `settings` and `conditions`.
    verify: tuple[Step, ...] = Field((), max_length=20)
    # Which of the emulator's device models behaves like this device.
    model: Literal["generic", "beckhoff-bk9000", "wago-750"] = "generic"

    @model_validator(mode="after")
    def _fits_protocol(self) -> Self:
        is_addressed = self.steps or self.outputs_read_at or self.inputs or self.outputs
        if is_addressed and self.protocol != "modbus":
            raise ValueError("steps, ranges and outputs_read_at need protocol: modbus")
        if self.feed == "heartbeat" and self.protocol == "any":
            raise ValueError("feed: heartbeat needs protocol: s7 or modbus")
        if self.expired and not self.stop:
            raise ValueError("expired needs stop, the steps that are then written")
        return self

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.stop, *self.clear, *self.arm, *self.verify, *filter(None, [self.expired]))

    @property
    def settings(self) -> tuple[Step, ...]:
        """The steps of `verify` that check the watchdog as we armed it."""
        written = {step.place for step in (*self.clear, *self.arm)}
        return tuple(
            s for s in self.verify if s.once_armed or s.value is None or s.place in written
        )

    @property
    def conditions(self) -> tuple[Step, ...]:
        """The other steps, such as a PLC's RUN state: without them its inputs mean nothing."""
        return tuple(step for step in self.verify if step not in self.settings)

    @property
    def needs_time(self) -> bool:
        return self.feed == "heartbeat" or any(step.value is None for step in self.steps)

    def to_json(self) -> dict[str, object]:
        """Without the defaults, so that a key which a later release adds changes nothing."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def load_profile(path: Path) -> Profile:
    """A user's profile for a shipped model has that model's ranges, unless it gives its own."""
    profile = read_yaml(path).validate(Profile)
    if profile.model == "generic" or profile.protocol != "modbus":
        return profile
    model = shipped_profiles()[profile.model]
    armed = {step.place for step in model.settings}
    verify = (
        s.model_copy(update={"once_armed": True}) if s.place in armed else s for s in profile.verify
    )
    ranges = {key: getattr(profile, key) or getattr(model, key) for key in ("inputs", "outputs")}
    return profile.model_copy(update={**ranges, "verify": tuple(verify)})


@cache
def shipped_profiles() -> dict[str, Profile]:
    paths = sorted(SHIPPED_PROFILES.glob("*.yaml"))
    return {path.stem: read_yaml(path).validate(Profile) for path in paths}
