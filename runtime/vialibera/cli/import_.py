"""`import`: make a station file from railML."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._output import Force, write_files


def command(
    railml_file: Annotated[
        Path, typer.Argument(metavar="FILE", help="railML 2.2 to 2.5, 3.1 or 3.2, also zipped.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="STATION", help="The station file to write.")
    ],
    force: Force = False,
) -> None:
    """Make a station file from railML, and report what was assumed or left out."""
    # Imported late, so that the list of commands does not load the XML library.
    from vialibera.formats.railml import import_railml

    imported = import_railml(railml_file, str(output))
    station = imported.station
    write_files({output: station.text.encode()}, force=force, inputs=[railml_file])
    for note in imported.notes:
        print(note)
    for warning in station.warnings:
        print(f"warning: {warning}")
    print(f"{railml_file}: {imported.account}")
    print(
        f"wrote {output}: {len(station.layout.sections)} sections, {len(station.spec.points)}"
        f" points, {len(station.spec.signals)} signals, {len(station.routes)} routes"
    )
