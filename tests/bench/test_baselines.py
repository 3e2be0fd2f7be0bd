"""The baselines agree with the interlocking, and the comparison notices when one does not."""

import pytest

from support import STATIONS, need_program
from vialibera.bench.compiled import Compiled
from vialibera.bench.figures import NotMeasured
from vialibera.bench.naive import Naive
from vialibera.bench.trace import follow_trace, record_trace
from vialibera.railway import Logic, load_charts, load_station, parse_charts

SCANS = 150


@pytest.fixture(scope="module")
def logic():
    short = {"timers.exit_zone": "5s", "timers.approach": "5s"}
    return Logic(load_station(STATIONS / "borgo-alto.yaml", short))


@pytest.fixture(scope="module")
def trace(logic):
    return record_trace(logic, SCANS)


@pytest.fixture(params=["naive", "compiled"])
def make_baseline(request, trace, tmp_path):
    if request.param == "naive":
        return lambda logic: Naive(logic, trace.bits)
    compiler = need_program("gcc")
    return lambda logic: Compiled(logic, trace.bits, compiler, tmp_path)


def test_every_scan_of_the_trace_has_a_command_or_a_movement(logic, trace):
    sections = {bits[0] for wire, bits in logic.variables.inputs.items() if "section." in wire}
    commands = [scan for scan in trace.scans if scan.request]
    movements = [scan for scan in trace.scans if sections & {bit for bit, _ in scan.changes}]
    assert len(commands) + len(movements) == SCANS
    assert min(len(commands), len(movements)) > SCANS / 10


def test_the_trace_clears_signals_and_throws_points(logic, trace):
    roles = {
        logic.station.wires[wire].role
        for scan in trace.scans
        for wire, on in zip(logic.equations.outputs, scan.outputs, strict=True)
        if on
    }
    assert {"proceed", "drive_normal", "drive_reverse"} <= roles


def test_the_trains_free_their_routes_so_the_traffic_does_not_die_down(logic):
    last_scans = record_trace(logic, 4 * SCANS).scans[-SCANS:]
    wires = [logic.station.wires[wire] for wire in logic.equations.outputs]
    cleared = {
        wire.element
        for scan in last_scans
        for wire, on in zip(wires, scan.outputs, strict=True)
        if on and wire.role == "proceed"
    }
    assert len(cleared) >= 5


def test_a_baseline_gives_the_same_outputs(make_baseline, logic, trace):
    assert len(follow_trace("true", make_baseline(logic), logic, trace.scans)) == SCANS


def test_a_baseline_with_other_logic_is_caught(make_baseline, logic, trace):
    texts = dict(load_charts().texts)
    texts["point.yaml"] = texts["point.yaml"].replace("when: to_reverse}", "when: never}")
    assert texts != load_charts().texts
    wrong = make_baseline(Logic(logic.station, parse_charts(texts)))
    with pytest.raises(NotMeasured, match=r"differs on point\..*\.drive_reverse in scan \d+"):
        follow_trace("wrong", wrong, logic, trace.scans)
