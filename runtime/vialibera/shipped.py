"""The data that ships with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the folders inside the package; a checkout has them at its root.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1]

STATECHARTS = _DATA / "statecharts"
STATIONS = _DATA / "stations"
LINE = STATIONS / "val-serena" / "line.yaml"
TIMETABLE = LINE.with_name("timetable.csv")
IO_MAPS = _DATA / "io_maps"
