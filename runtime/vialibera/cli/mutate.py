"""`mutate`: measure what the scenarios and the proof notice."""

from __future__ import annotations

import json
import sys
import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from vialibera.cli._charts import ChartsFolder, read_charts

_PROGRESS_EVERY_S = 10


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="SCENARIOS", help="The folder of scenarios.")
    ] = Path("scenarios"),
    charts_folder: ChartsFolder = None,
    survivors_file: Annotated[
        Path | None,
        typer.Option(
            "--survivors",
            metavar="FILE",
            help="The known survivors; else survivors.yaml among the scenarios, if it exists.",
        ),
    ] = None,
    only: Annotated[
        str, typer.Option(metavar="PART", help="Only the mutants with this in their names.")
    ] = "",
    operators: Annotated[
        list[str] | None,
        typer.Option(
            "--operator",
            metavar="NAME",
            help="Only those of term, transition, timer, restart, retain, stored or table.",
        ),
    ] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Only so many, drawn by the seed.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The seed of the sample.")] = 0,
    proofs: Annotated[
        Literal["all", "survivors", "none"],
        typer.Option(
            "--prove",
            metavar="all|survivors|none",
            help="Which mutants to put to the proof after the scenarios.",
        ),
    ] = "all",
    plays: Annotated[
        int | None,
        typer.Option(
            "--hunt", metavar="PLAYS", min=0, help="Look for an accident of each, in so many plays."
        ),
    ] = None,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, max=60, help="Processes to use.")] = 1,
    verdicts_file: Annotated[
        Path | None,
        typer.Option("--verdicts", metavar="FILE", help="Keep verdicts here, and resume from it."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
) -> None:
    """Break the charts and the control table in small ways, and see whether that is noticed."""
    # The prover is slow to import, and `--help` lists every command.
    from vialibera.mutation import BrokenBaseline, Campaign, collect_less_often, load_survivors

    if survivors_file is None and (folder / "survivors.yaml").is_file():
        survivors_file = folder / "survivors.yaml"
    excuses = load_survivors(survivors_file) if survivors_file else {}
    read_charts(charts_folder)
    campaign = Campaign(folder, charts_folder)
    names = campaign.choose(only, sample, seed, operators or ())
    ledger = campaign.open_ledger(verdicts_file, plays)
    collect_less_often()
    try:
        report = campaign.run(names, excuses, ledger, proofs, jobs, _Progress().show, plays)
    except BrokenBaseline as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None
    print(json.dumps(report.to_json(), indent=1) if as_json else "\n".join(report.lines()))
    if report.faults():
        raise typer.Exit(1)


class _Progress:
    def __init__(self) -> None:
        self._shown_at_s = time.monotonic()

    def show(self, judge: str, done: int, total: int) -> None:
        if time.monotonic() - self._shown_at_s >= _PROGRESS_EVERY_S:
            self._shown_at_s = time.monotonic()
            print(f"{judge}: {done} of {total} mutants", file=sys.stderr, flush=True)
