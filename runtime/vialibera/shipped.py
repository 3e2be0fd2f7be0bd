"""The data that ships with the package, and its names, which work wherever a file does."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Literal

from vialibera.files import BadInput, read_text

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the folders inside the package; a checkout has them at its root.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1]

STATECHARTS = _DATA / "statecharts"
STATIONS = _DATA / "stations"
LINE = STATIONS / "val-serena" / "line.yaml"
TIMETABLE = LINE.with_name("timetable.csv")
RULES = _DATA / "docs" / "rules.yaml"
EXERCISES = _DATA / "exercises"
IO_MAPS = _DATA / "io_maps"

Noun = Literal["station", "line", "I/O map"]


def names(noun: Noun) -> dict[str, Path]:
    if noun == "line":
        return {LINE.parent.name: LINE}
    folder = STATIONS if noun == "station" else IO_MAPS
    return dict(sorted((file.stem, file) for file in folder.glob("*.yaml")))


def find(given: str | Path, *nouns: Noun, beside: Path = Path()) -> Path:
    """The file that `given` names: the user's own if there is one, or else a shipped one."""
    path = beside / given
    # Unlike Path's methods, these do not raise on an overlong name. A pipe counts as a file.
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112
        return path
    return next((found for noun in nouns if (found := names(noun).get(str(given)))), path)


def offer(*nouns: Noun) -> str:
    listed = ", ".join(name for noun in nouns for name in names(noun))
    return f"the name of a shipped {' or '.join(nouns)} ({listed})"


def read(given: str | Path, *nouns: Noun) -> tuple[str, str]:
    """The text and the path of what `find` finds."""
    path = find(given, *nouns)
    try:
        return read_text(path), str(given if path == Path(given) else path)
    except BadInput as error:
        if isinstance(error.__cause__, FileNotFoundError | IsADirectoryError):
            fix = f"give a file, or {offer(*nouns)}"
            raise BadInput(replace(error.problems[0], fix=fix)) from error.__cause__
        raise
