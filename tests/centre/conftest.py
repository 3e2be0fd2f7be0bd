import pytest

from vialibera import shipped
from vialibera.bench.worked_line import WorkedLine
from vialibera.centre.network import Network
from vialibera.centre.timetable import load_timetable
from vialibera.hunt.rigs import Unconfirmed
from vialibera.railway import Logic, load_line
from vialibera.scenario import LineRig

HEADER = "train,station,arrival,departure,track,length,from,to\n"


@pytest.fixture(scope="session")
def network():
    return Network(load_line(shipped.LINE))


@pytest.fixture(scope="session")
def logics(network):
    return {name: Logic(station) for name, station in network.line.stations.items()}


@pytest.fixture
def timetable(network, tmp_path):
    """From rows under HEADER, with a space between them."""

    def load(rows):
        (tmp_path / "t.csv").write_text(HEADER + "\n".join(rows.split()))
        return load_timetable(tmp_path / "t.csv", network)

    return load


@pytest.fixture
def work(network, logics, timetable):
    """The shipped line under the centre. No test may end with an accident."""
    lines = []

    def start(rows=None, **delays_min):
        trains = timetable(rows) if rows else load_timetable(shipped.TIMETABLE, network)
        delays_ms = {key.lstrip("_"): 60_000 * value for key, value in delays_min.items()}
        rig = LineRig(network.line, logics, step=Unconfirmed)
        lines.append(WorkedLine(rig, network, trains, delays_ms))
        return lines[-1]

    yield start
    assert [incident for line in lines for incident in line.rig.plant.incidents] == []
