import pytest

from vialibera.journal import recovery
from vialibera.journal.setup import program_of

PROGRAMS = {}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty data folder, whose starts bind each station and set of charts only once."""

    def remembered(setup):
        key = setup["station"], *setup["charts"].values()
        return PROGRAMS.get(key) or PROGRAMS.setdefault(key, program_of(setup))

    monkeypatch.setattr(recovery, "program_of", remembered)
    (tmp_path / "data").mkdir()
    return tmp_path / "data"
