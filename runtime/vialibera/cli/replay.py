"""`replay`: recompute a journal."""

from __future__ import annotations

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._moments import parse_moment_ms
from vialibera.journal.database import DamageError
from vialibera.journal.reader import read_journal
from vialibera.journal.replay import Outcome, replay


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The runtime's data folder.")],
    since: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Start at the checkpoint before 2026-12-21T08:30 (UTC), or how long ago, as 2h.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
) -> None:
    """Recompute the journal with the station and charts recorded in it.

    Exit 0 if every output, state and answer agrees, 1 if one differs or the journal was edited.
    """
    since_ms = parse_moment_ms(since, "--since")
    outcome, damage = Outcome(), None
    try:
        with read_journal(folder) as reader:
            outcome = replay(reader, since_ms)
    except DamageError as error:
        damage = str(error)
        print(f"{folder}: the journal is damaged: {damage}", file=sys.stderr)
    agrees = not damage and not outcome.differences
    if as_json:
        print(json.dumps({"agrees": agrees, "damage": damage, **asdict(outcome)}, indent=1))
    elif not damage:
        _print_outcome(outcome)
    if not agrees:
        raise typer.Exit(1)


def _print_outcome(outcome: Outcome) -> None:
    for difference in outcome.differences:
        print(difference)
    print(
        f"steps: {outcome.steps}, commands: {outcome.commands}, output changes: {outcome.outputs}"
    )
    if outcome.gaps or outcome.skipped_steps:
        skipped = f"steps with no checkpoint to start from: {outcome.skipped_steps}"
        print(f"not checked: gaps in the journal: {outcome.gaps}, {skipped}")
    count = len(outcome.differences)
    print(f"differences: {count}" if count else "every recomputed output agrees")
