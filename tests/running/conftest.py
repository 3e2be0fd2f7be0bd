from contextlib import closing

import pytest

from running.rig import Rig


@pytest.fixture
def rig(tmp_path):
    """Devices and files, with no runtime started yet."""
    with closing(Rig(tmp_path)) as rig:
        yield rig


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """One runtime for a module; each test leaves the station at rest."""
    with closing(Rig(tmp_path_factory.mktemp("running"))) as rig:
        yield rig.start()
