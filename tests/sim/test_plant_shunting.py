"""Shunting moves, derailers, low and distant signals and the full aspects, with no interlocking."""

import pytest

from vialibera.railway.timing import SHUNTING_STOP_M
from vialibera.sim.plant import Impossible


@pytest.fixture
def yard(bench_of):
    return bench_of("scalo-verde")


def clear(bench, *lows):
    bench.on(*(f"signal.{low}.proceed" for low in lows))


def until_standing(bench):
    bench.until(lambda: "standing" in bench.train()["words"])


def test_a_move_obeys_low_signals_and_limits_at_30(yard):
    yard.field("train T at m2")
    yard.show("W1", "G")
    yard.wait(30)
    assert yard.train()["at"] == "m2"
    yard.off("signal.W1.proceed")
    clear(yard, "m2")
    assert yard.until_at("LM") == pytest.approx(30)
    assert yard.train()["words"] == ["standing", "on_sight", "shunting"]
    with pytest.raises(Impossible, match="does not stand at a main signal"):
        yard.field("train T shunt off")


def test_a_move_passes_a_lone_main_signal_only_as_a_train(yard):
    yard.field("train T at m1")
    clear(yard, "m1")
    yard.show("E1", "G")
    yard.until_at("E1")
    yard.wait(30)
    assert yard.train()["sections"] == ["I"]
    yard.field("train T shunt off")
    assert yard.until(lambda: "gone" in yard.train()["words"]) > 90


def test_a_move_never_goes_out_to_a_line(yard):
    yard.field("train T at E1", "train T shunt on", "train T order East", "train T pass")
    yard.until_at("East")
    assert yard.train()["sections"] == ["B"]


def test_a_move_goes_into_a_siding_and_comes_out(bench_of):
    yard = bench_of("scalo-verde", **{"ends.Stop.kind": "siding"})
    yard.throw("3", "D1")
    yard.field("train T at m4")
    clear(yard, "m4")
    yard.until(lambda: "gone" in yard.train()["words"])
    yard.field("train U out of Stop")
    with pytest.raises(Impossible, match="train U is at siding Stop"):
        yard.field("train V out of Stop")
    assert yard.until_at("m5", "U") == pytest.approx(30)
    assert not yard.incidents


def test_a_heavy_move_stops_within_the_assumed_distance(yard):
    def run_on_m(away_m):
        yard.field("train T at m2 length 20 heavy")
        clear(yard, "m2", "m1")
        yard.until_at("LM")
        yard.field("train T reverse")
        train = yard.plant.trains["T"]
        yard.until(lambda: next(train.gates())[0] <= away_m)
        yard.off("signal.m1.proceed")
        from_m = train.now()[0]
        until_standing(yard)
        result = train.now()[0] - from_m, "trip" in yard.train()["words"]
        yard.field("train T remove")
        return result

    assert run_on_m(40) == (pytest.approx(SHUNTING_STOP_M, abs=1), True)
    assert not run_on_m(SHUNTING_STOP_M + 2)[1]


@pytest.mark.parametrize(("turn", "stops_at"), [("propel", "m1"), ("reverse", "E1")])
def test_only_a_driver_at_the_rear_reads_a_signal_behind_the_head(yard, turn, stops_at):
    yard.field("train T at m2", "train T stop beyond m1")
    clear(yard, "m2", "m1")
    yard.until(lambda: "held" in yard.train()["words"])
    assert yard.train()["sections"] == ["C2"]
    yard.field(f"train T {turn}")
    yard.until_in("1")
    yard.off("signal.m1.proceed")
    until_standing(yard)
    assert yard.train()["at"] == stops_at
    clear(yard, "m1")
    yard.until_at("E1")


def test_a_move_that_reverses_short_of_a_signal_keeps_off_the_points(yard):
    yard.field("train T at m1 length 100")
    clear(yard, "m1")
    yard.until_in("I")
    yard.field("train T stop")
    until_standing(yard)
    yard.field("train T reverse")
    yard.wait(30)
    assert (yard.train()["speed_kmh"], yard.train()["sections"]) == (0, ["I", "1"])
    yard.field("train T stop", "train T go")
    yard.until_at("LM")


def test_wagons_are_coupled_propelled_and_left(yard):
    yard.throw("1", "3", "D1")
    yard.field("wagons W on II length 80", "train T at m1 length 20")
    clear(yard, "m1", "m4")
    yard.until_at("W")
    yard.field("train T couple W")
    yard.until(lambda: "coupled" in yard.train("W")["words"])
    assert yard.train()["length_m"] == 101
    assert {"held", "propelling"} <= set(yard.train()["words"])
    yard.field("train T resume")
    yard.until_at("Stop")
    yard.field("train T leave 80 as W", "train T reverse")
    clear(yard, "m5")
    yard.until_at("m3")
    assert (yard.train()["length_m"], yard.train("W")["sections"]) == (20, ["S"])
    assert [s for s in ("1", "II", "3", "Y", "S") if not yard.inputs[f"section.{s}.clear"]] == [
        "II",
        "S",
    ]
    assert not yard.incidents


def test_a_move_trusts_its_points_and_collides_only_with_a_train_at_speed(yard):
    yard.field("train T at m3")
    clear(yard, "m3")
    yard.until(lambda: yard.incidents)
    assert yard.incidents == [("derailment", "1")]
    yard.field("train T remove", "train T at m1", "train U at W1 length 20")
    clear(yard, "m2")
    yard.show("W1", "G")
    yard.until(lambda: len(yard.incidents) > 1)
    assert yard.incidents[1] == ("collision", "C2")


@pytest.mark.parametrize("low", ["m4", "m5"])
@pytest.mark.parametrize("driven_s", [0, 2])
def test_a_derailer_that_is_not_off_the_rail_derails_from_either_side(yard, low, driven_s):
    yard.throw("3")
    yard.on("point.D1.drive_reverse")
    yard.wait(driven_s)
    yard.off("point.D1.drive_reverse")
    yard.field(f"train T at {low}")
    clear(yard, low)
    yard.until(lambda: yard.incidents)
    assert yard.incidents == [("derailment", "D1")]


def test_a_derailer_catches_a_loose_wagon(yard):
    yard.field("roll T into D1")
    yard.wait(10)
    assert (yard.train()["words"], yard.train()["sections"]) == (["wrecked", "caught"], ["S"])
    yard.field("train T remove", "tl D1", "crank D1 reverse", "roll T into D1")
    yard.until_in("3")
    assert "caught" not in yard.train()["words"]
    assert not yard.incidents


def test_a_derailer_harms_only_the_vehicle_that_is_over_it(yard):
    yard.field("train T at m5", "wagons W on Y length 10")
    yard.throw("D1")
    assert not yard.incidents
    yard.field("train W remove")
    clear(yard, "m5")
    yard.until_in("Y")
    yard.on("point.D1.drive_normal")
    assert yard.incidents == [("point-moved", "D1")]


def test_a_crew_under_an_order_takes_a_derailer_off_by_hand(yard):
    yard.throw("3")
    yard.field("train T at m5", "train T order m3", "train T pass")
    yard.until_at("D1")
    yard.on("key.D1.release")
    yard.until_at("m3")
    assert (yard.plant.points["D1"].lie, yard.incidents) == ("reverse", [])


def test_a_train_stops_at_a_low_signal_and_ignores_a_limit(yard):
    yard.field("train T at H")
    yard.show("H", "G")
    yard.until_at("m1")
    yard.wait(5)
    clear(yard, "m1")
    assert yard.until_at("E1") == pytest.approx(30)
    yard.field("train T reverse")
    yard.show("W1", "V")
    yard.until_at("W1")
    clear(yard, "m2")
    yard.until(lambda: "gone" in yard.train()["words"])


def test_a_train_runs_on_past_a_low_signal_put_back_too_late(yard):
    yard.field("train T at H")
    yard.show("H", "G")
    clear(yard, "m1")
    yard.until(lambda: yard.train()["speed_kmh"] > 68)
    yard.off("signal.m1.proceed")
    until_standing(yard)
    assert "trip" in yard.train()["words"]


def test_a_crew_on_sight_passes_low_signals(yard):
    yard.field("train T at H")
    yard.on("signal.H.steady")
    yard.until_at("E1")
    assert list(yard.plant.trains["T"].driver.stops) == ["H", "E1"]


def test_a_low_signal_inside_a_section_does_not_stop_a_train(bench_of):
    yard = bench_of("scalo-verde", **{"tracks.C2.section": "1"})
    yard.field("train T at H")
    yard.show("H", "G")
    yard.until_at("E1")


@pytest.mark.parametrize(("announced", "is_tripped"), [(False, False), (True, True)])
def test_a_driver_believes_the_distant(bench_of, announced, is_tripped):
    yard = bench_of("scalo-verde", **{"tracks.A.length": "100"})
    yard.plant.set_outputs({f"signal.DH.next_{x}": announced for x in ("clear", "direct")})
    yard.field("train T from West speed 70")
    yard.until(lambda: yard.train()["sections"])
    until_standing(yard)
    assert ("trip" in yard.train()["words"]) == is_tripped


@pytest.mark.parametrize(
    ("wires", "aspect", "kmh", "incidents"),
    [
        ("no_buffer", "RG", 30, []),
        ("no_buffer rappel_60", "RG", 60, []),
        ("no_buffer next_clear next_direct rappel_60 rappel_100", "RGx", 70, [("overspeed", "1")]),
        ("no_buffer next_clear rappel_60", "RGV30", 60, []),
        ("rappel_60", "RGG", 30, []),
    ],
)
def test_the_full_aspects_give_the_speed(bench_of, wires, aspect, kmh, incidents):
    yard = bench_of("scalo-verde", aspects="full", **{"points.1.speed": "60"})
    yard.throw("1")
    yard.field("train T at H speed 70")
    clear(yard, "m1")
    yard.on("signal.H.proceed", *(f"signal.H.{wire}" for wire in wires.split()))
    assert yard.plant.describe()["signals"]["H"] == aspect
    yard.until_in("1")
    assert (round(yard.train()["speed_kmh"]), yard.incidents) == (kmh, incidents)


def test_point_indicators_show_what_their_wires_say(bench_of):
    yard = bench_of("scalo-verde", point_indicators="true", **{"points.1.drive": "hydraulic"})
    yard.on("point.1.facing_reverse", "point.1.trailing_normal", "point.1.trailing_reverse")
    assert yard.plant.describe()["indicators"] == {"1": {"facing": "reverse", "trailing": None}}
