"""Points, keys, crossings, lamps and the block, seen from their wires."""

import pytest

from support import STATIONS
from vialibera.sim import Impossible

SHIPPED = sorted(path.stem for path in STATIONS.glob("*.yaml"))


@pytest.mark.parametrize("name", SHIPPED)
def test_starts_at_rest_and_then_has_nothing_to_do(bench_of, name):
    bench = bench_of(name)
    wires = bench.station.wires.values()
    bench.on(*(wire.name for wire in wires if wire.kind == "crossing" and wire.role == "open"))
    assert bench.inputs == {wire.name: wire.rest for wire in wires if wire.direction == "in"}
    assert bench.plant.next_event_ms() is None
    assert bench.plant.take_changes() == {}


def test_a_throw_takes_four_seconds_without_detection(bench):
    bench.on("point.3a.drive_reverse")
    assert bench.plant.take_changes() == {"point.3a.normal": False}
    bench.wait(3.999)
    assert bench.detected("3a") == []
    bench.wait(0.001)
    assert bench.detected("3a") == ["reverse"]
    assert bench.detected("3b") == ["normal"]


@pytest.mark.parametrize(("lie", "left_s"), [("reverse", 3), ("normal", 1)])
def test_a_cut_drive_leaves_the_blades_where_they_are(bench, lie, left_s):
    bench.on("point.3a.drive_reverse")
    bench.wait(1)
    bench.off("point.3a.drive_reverse")
    bench.wait(60)
    assert bench.detected("3a") == []
    bench.on(f"point.3a.drive_{lie}")
    bench.wait(left_s - 0.01)
    assert bench.detected("3a") == []
    bench.wait(0.01)
    assert bench.detected("3a") == [lie]


def test_both_drives_at_once_move_nothing(bench):
    bench.on("point.3a.drive_reverse", "point.3a.drive_normal")
    bench.wait(10)
    assert bench.detected("3a") == ["normal"]


def test_a_failed_point_has_no_detection_and_moves_only_by_hand(bench):
    bench.field("fail point 3a")
    bench.throw("3a")
    assert (bench.detected("3a"), bench.plant.points["3a"].lie) == ([], "normal")
    bench.field("tl 3a", "crank 3a reverse")
    assert bench.detected("3a") == []
    bench.field("repair point 3a")
    assert bench.detected("3a") == ["reverse"]


def test_a_key_comes_out_only_when_freed_or_by_tl(bench):
    with pytest.raises(Impossible, match="not freed"):
        bench.field("take 3b")
    with pytest.raises(Impossible, match="in its unit, not out"):
        bench.field("crank 3b reverse")
    bench.on("key.3b.release")
    bench.field("take 3b", "tl 3a")
    assert not bench.inputs["key.3b.in"]
    assert not bench.inputs["key.3a.in"]
    bench.off("key.3b.release")
    bench.field("return 3b")
    assert bench.inputs["key.3b.in"]


def test_a_failed_key_unit_reads_as_not_in(bench):
    bench.field("fail key ZM1")
    assert not bench.inputs["key.ZM1.in"]
    bench.field("repair all")
    assert bench.inputs["key.ZM1.in"]


def test_local_operation_of_a_hydraulic_point(bench):
    bench.field("tl 1a", "turn 1a")
    assert bench.inputs["key.1a.turned"]
    for step, cause in {
        "handle 1a reverse": "not enabled",
        "unturn 1a": "not freed",
        "crank 1a reverse": "turned in the Tch/Mm lock",
        "return 1a": "turned in the Tch/Mm lock",
    }.items():
        with pytest.raises(Impossible, match=cause):
            bench.field(step)
    bench.on("point.1a.local_enable", "key.1a.lock_release")
    bench.field("handle 1a reverse")
    bench.wait(4)
    assert bench.detected("1a") == ["reverse"]
    bench.field("unturn 1a", "return 1a")
    assert (bench.inputs["key.1a.in"], bench.inputs["key.1a.turned"]) == (True, False)


def test_the_handle_loses_its_power_with_the_enabling(bench):
    bench.on("point.1a.local_enable")
    bench.field("tl 1a", "turn 1a", "handle 1a reverse")
    bench.off("point.1a.local_enable")
    bench.on("point.1a.local_enable")
    bench.wait(10)
    assert bench.detected("1a") == []
    bench.field("tl 1a")
    assert bench.plant.keys["1a"].place == "out"


def test_a_spring_point_falls_back_without_its_key(bench_of):
    bench = bench_of("pian-del-gelso")
    bench.field("tl 1", "crank 1 reverse")
    assert bench.detected("1") == ["reverse"]
    bench.field("return 1")
    assert bench.detected("1") == ["normal"]


def test_a_crossing_closes_in_ten_seconds_and_opens_at_once(bench):
    bench.wait(9.99)
    assert not bench.inputs["crossing.PL1.closed"]
    bench.wait(0.01)
    assert bench.inputs["crossing.PL1.closed"]
    bench.on("crossing.PL1.open")
    assert not bench.inputs["crossing.PL1.closed"]
    bench.off("crossing.PL1.open")
    bench.field("fail crossing PL1")
    bench.wait(60)
    assert not bench.inputs["crossing.PL1.closed"]


def test_the_block_answers_in_a_second_and_follows_the_request(bench):
    bench.on("line.LE1.request")
    bench.wait(0.99)
    assert not bench.inputs["line.LE1.outbound"]
    bench.wait(0.01)
    assert bench.inputs["line.LE1.outbound"]
    bench.off("line.LE1.request")
    assert not bench.inputs["line.LE1.outbound"]


def test_the_block_is_not_turned_against_an_incoming_train(bench):
    bench.field("train T from LW1")
    bench.on("line.LW1.request")
    bench.until_at("H1")
    assert (bench.inputs["line.LW1.outbound"], bench.inputs["line.LW1.clear"]) == (False, False)
    bench.show("H1", "G")
    bench.until_at("E1")
    assert (bench.inputs["line.LW1.outbound"], bench.inputs["line.LW1.clear"]) == (True, True)


def test_the_neighbour_keeps_a_train_back_while_the_line_is_asked_for(bench):
    bench.on("line.LW1.request")
    bench.field("train T from LW1")
    bench.wait(300)
    assert bench.train()["words"] == ["waiting"]
    bench.off("line.LW1.request")
    bench.until_at("H1")


def test_a_departed_train_holds_the_block_for_a_while(bench):
    bench.field("train T at W1")
    bench.show("W1", "V")
    bench.until(lambda: not bench.inputs["line.LW1.clear"])
    bench.until(lambda: bench.train()["words"] == ["gone"])
    assert bench.inputs["section.A1.clear"]
    bench.wait(29)
    assert not bench.inputs["line.LW1.clear"]
    bench.wait(3)
    assert bench.inputs["line.LW1.clear"]


@pytest.mark.parametrize(
    ("fault", "wire"),
    [
        ("section I", "section.I.clear"),
        ("line LE1", "line.LE1.clear"),
        ("lamp H1 red", "signal.H1.red_ok"),
        ("lamp H1 green", "signal.H1.green_ok"),
    ],
)
def test_a_fault_drops_its_wire_and_no_other(bench_of, fault, wire):
    bench = bench_of(lamp_proving="true")
    bench.field(f"fail {fault}")
    assert bench.plant.take_changes() == {wire: False}
    bench.field(f"repair {fault}")
    assert bench.plant.take_changes() == {wire: True}


def test_a_forced_wire_hides_the_relay_until_it_is_let_go(bench):
    bench.field("force section.I.clear on", "occupy I", "force point.3a.drive_reverse on")
    bench.wait(4)
    assert bench.inputs["section.I.clear"]
    assert bench.detected("3a") == ["reverse"]
    bench.field("unforce section.I.clear")
    assert not bench.inputs["section.I.clear"]


def test_revocation_is_confirmed_after_two_seconds_until_the_request_drops(bench_of):
    bench = bench_of("campo-ginestra")
    bench.on("signal.H1.revoke")
    bench.wait(1.99)
    assert not bench.inputs["signal.H1.revoked"]
    bench.wait(0.01)
    assert bench.inputs["signal.H1.revoked"]
    bench.off("signal.H1.revoke")
    assert not bench.inputs["signal.H1.revoked"]


def test_revocation_needs_the_radio(bench_of):
    bench = bench_of("campo-ginestra")
    bench.field("fail radio H1")
    bench.on("signal.H1.revoke")
    bench.wait(600)
    assert not bench.inputs["signal.H1.revoked"]
    bench.field("repair radio H1")
    bench.wait(2)
    assert bench.inputs["signal.H1.revoked"]
