import pytest

from support import STATIONS
from vialibera.railway import Logic, load_station
from vialibera.scenario import Rig


@pytest.fixture(scope="session")
def logic():
    return Logic(load_station(STATIONS / "borgo-alto.yaml"))


@pytest.fixture
def rig(logic):
    """The reference station with H1 at proceed."""
    rig = Rig(logic.station, logic)
    rig.command("dco", "set H1-E1")
    rig.run_for(500)
    assert rig.interlocking.outputs["signal.H1.proceed"]
    return rig
