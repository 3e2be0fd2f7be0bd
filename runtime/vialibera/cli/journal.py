"""`journal`: list, export and verify what a runtime recorded."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._moments import format_moment, parse_moment_ms
from vialibera.cli._output import Force
from vialibera.files import BadInput, Problem
from vialibera.files.tables import write_csv
from vialibera.journal.database import DATABASE, HEAD, DamageError
from vialibera.journal.reader import Filter, checked_types, read_journal
from vialibera.journal.records import RECORD_TYPES, Json, Record
from vialibera.web.users import USERS

_COLUMNS = ("id", "time", "run", "scan", "type", "subject", "value", "user", "role", "text")


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The runtime's data folder.")],
    types: Annotated[
        list[str] | None,
        typer.Option(
            "--type",
            metavar="EVENT",
            help=f"Only these; repeat it, or use commas: {', '.join(RECORD_TYPES)}.",
        ),
    ] = None,
    subject: Annotated[
        str | None,
        typer.Option(metavar="PART", help="Part of the wire, element or command; * is any text."),
    ] = None,
    element: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only what concerns this element, as H1 or signal.H1."),
    ] = None,
    text: Annotated[
        str | None,
        typer.Option(
            metavar="WORDS",
            help="Only records with all these words, also in their reasons; a|b is either.",
        ),
    ] = None,
    user: Annotated[str | None, typer.Option(metavar="NAME", help="Only this user's.")] = None,
    run: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=2**31, help="Only this run's.")
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="From this time: 2026-12-21T08:30 (UTC), or how long ago, as 2h or 7d.",
        ),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Up to this time, written likewise.")
    ] = None,
    last: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=2**31, help="Only the last few.")
    ] = None,
    csv_file: Annotated[
        Path | None, typer.Option("--csv", metavar="FILE", help="Export CSV; - is the terminal.")
    ] = None,
    force: Force = False,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
    verify: Annotated[bool, typer.Option(help="Check the whole hash chain afterwards.")] = True,
) -> None:
    """List the journal, also while the runtime runs. Exit 1 if it was edited or is damaged."""
    if csv_file and as_json:
        raise BadInput(Problem("--csv", None, "cannot go with --json"))
    if csv_file and csv_file.is_file():
        _check_replaceable(csv_file, force)
    since_ms, until_ms = parse_moment_ms(since, "--since"), parse_moment_ms(until, "--until")
    wanted = Filter(
        checked_types(types or [], "--type"), subject, user, run, since_ms, until_ms, element, text
    )
    try:
        with read_journal(folder) as reader, _until_the_reader_leaves():
            after = reader.id_before_last(last, wanted) if last else 0
            rows = map(_row, reader.records(wanted, after))
            if csv_file:
                _export(rows, csv_file)
            else:
                (_print_json if as_json else _print_lines)(rows)
            sys.stdout.flush()
            if verify and (newest := reader.verify()):
                verdict = f"the hash chain is intact up to record {newest.id}: {newest.hash.hex()}"
                print(verdict, file=sys.stderr)
    except DamageError as damage:
        print(f"{folder}: the journal is damaged: {damage}", file=sys.stderr)
        raise typer.Exit(1) from damage


def _check_replaceable(path: Path, force: bool) -> None:
    if path.resolve().name.startswith((DATABASE, HEAD, USERS)):
        raise BadInput(Problem(str(path), None, "belongs to a data folder", "name another file"))
    if not force:
        raise BadInput(Problem(str(path), None, "already exists", "add --force to replace it"))


@contextmanager
def _until_the_reader_leaves() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        # `| head` is no error, but Python would flush the closed pipe again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _row(record: Record) -> Json:
    try:
        details = record.details
        cited = [*details.get("reasons", ()), *details.get("notes", ())]
        text = "; ".join(f"{reason['rule']}: {reason['text']}" for reason in cited)
    except (ValueError, TypeError, KeyError, AttributeError):
        # An edited record is still listed, and then named by the hash chain.
        details, text = {}, str(record.detail)
    row = record._asdict() | {
        "time": format_moment(record.time_ms),
        "role": details.get("role", ""),
        "text": text or (f"vialibera {details['version']}" if "version" in details else ""),
    }
    return {column: row[column] for column in _COLUMNS}


def _print_lines(rows: Iterable[Json]) -> None:
    for row in rows:
        place = f"{row['run']}:{row['scan']}"
        by = f"by {row['user']}" if row["user"] else ""
        parts = (row["subject"], row["value"], by, row["role"] and f"({row['role']})", row["text"])
        what = "  ".join(str(part) for part in parts if part)
        line = f"{row['time']}  {place:>10}  {row['type']!s:11} {what}"
        print(line if line.isprintable() else ascii(line)[1:-1])


def _print_json(rows: Iterable[Json]) -> None:
    print("[", end="")
    try:
        for index, row in enumerate(rows):
            print("," if index else "", json.dumps(row, default=repr), sep="\n", end="")
    finally:
        print("\n]")


def _export(rows: Iterable[Json], path: Path) -> None:
    cells = (list(row.values()) for row in rows)
    if str(path) == "-":
        write_csv(sys.stdout, _COLUMNS, cells)
        return
    # With the mark, a spreadsheet reads accents as UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        write_csv(file, _COLUMNS, cells)
