"""Writing the files that a command makes, without replacing anything unasked."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated

import typer

from vialibera.files import BadInput, Problem

Force = Annotated[bool, typer.Option("--force", help="Replace files that already exist.")]


def write_files(
    contents: Mapping[Path, bytes], *, force: bool, inputs: Iterable[Path] = ()
) -> None:
    """Write all the files or, if one may not be written, none. `inputs` are never replaced."""
    inputs = list(inputs)
    problems = [problem for path in contents if (problem := _objection(path, force, inputs))]
    if problems:
        raise BadInput(problems)
    for path, content in contents.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            _write_whole(path, content)
        except OSError as error:
            cause = f"cannot be written: {error.strerror}"
            raise BadInput(Problem(str(path), None, cause)) from error


def _objection(path: Path, force: bool, inputs: list[Path]) -> Problem | None:
    if path.is_dir():
        return Problem(str(path), None, "is a folder", "name a file")
    if path.exists() and any(read.exists() and path.samefile(read) for read in inputs):
        return Problem(str(path), None, "is an input of this command", "name another file")
    if path.is_file() and not force:
        return Problem(str(path), None, "already exists", "add --force to replace it")
    return None


def _write_whole(path: Path, content: bytes) -> None:
    """A full disk must not leave half a file in place of the old one."""
    if path.exists() and not path.is_file():
        path.write_bytes(content)
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
