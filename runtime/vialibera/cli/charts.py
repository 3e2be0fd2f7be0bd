"""`charts`: draw the statecharts that run."""

from __future__ import annotations

import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._charts import ChartsFolder, read_charts
from vialibera.cli._output import Force, write_files
from vialibera.drawing.charts import Described, machine_source
from vialibera.files import BadInput, Problem

_DOT_TIMEOUT_S = 120
# What would start a tag, a link, or a block other than a paragraph. Code spans are harmless.
_MARKDOWN = re.compile(r"[<\[&]|^(?:[^\w`]|`(?=``))")


def command(
    folder: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Write the drawings here.")
    ],
    charts_folder: ChartsFolder = None,
    force: Force = False,
) -> None:
    """Draw each state machine as Graphviz source and, where `dot` is installed, as SVG."""
    if folder.exists() and not folder.is_dir():
        raise BadInput(Problem(str(folder), None, "is not a folder", "name a folder after -o"))
    charts = read_charts(charts_folder).describe()["charts"]
    sources = {
        f"{kind}.{name}": machine_source(f"{kind}.{name}", machine)
        for kind, chart in charts.items()
        for name, machine in chart["machines"].items()
    }
    files = {folder / f"{name}.dot": source.encode() for name, source in sources.items()}
    if dot := shutil.which("dot"):
        files |= {folder / f"{name}.svg": _svg(dot, source) for name, source in sources.items()}
    files[folder / "index.md"] = "\n\n".join(_index(charts, has_svg=bool(dot))).encode() + b"\n"
    write_files(files, force=force)
    print(f"Drew {len(sources)} machines in {folder}; index.md lists them.")
    if not dot:
        print("Only Graphviz source was written: for SVG, install Graphviz, whose dot is missing.")


def _svg(dot: str, source: str) -> bytes:
    try:
        done = subprocess.run(
            [dot, "-Tsvg"], input=source.encode(), capture_output=True, timeout=_DOT_TIMEOUT_S
        )
    except subprocess.TimeoutExpired as error:
        raise BadInput(Problem(dot, None, f"did not finish in {_DOT_TIMEOUT_S} s")) from error
    if done.returncode:
        cause = f"failed: {done.stderr.decode(errors='replace').strip()}"
        raise BadInput(Problem(dot, None, cause, "check the Graphviz installation"))
    return done.stdout


def _paragraph(text: str) -> str:
    return _MARKDOWN.sub(lambda found: f"&#{ord(found[0])};", " ".join(text.split()))


def _index(charts: Described, *, has_svg: bool) -> Iterator[str]:
    yield "# The statecharts, drawn"
    yield (
        "`vialibera charts` draws these from the files that run. An arrow's number is its row in\n"
        "the table; where several could be taken, the lowest is. An arrow from a frame leaves any\n"
        "state inside it. A *retained* state survives a restart."
    )
    for kind, chart in sorted(charts.items()):
        if chart["machines"]:
            yield f"## {kind}"
            yield _paragraph(chart["about"])
        for name in (f"{kind}.{machine}" for machine in chart["machines"]):
            yield f"![{name}]({name}.svg)" if has_svg else f"[{name}]({name}.dot)"
