"""SAF-2: corrupt each channel in turn, and the interlocking halts with every output off."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from transitions.extensions.nesting import HierarchicalMachine, NestedTransition

from vialibera.engine import Interlocking
from vialibera.railway import Logic
from vialibera.scenario import Rig

CHANNELS = ("a", "b")


def assert_halted(interlocking, record, *words):
    assert record.halted == interlocking.halted
    for word in words:
        assert word in record.halted
    assert not any(interlocking.outputs.values())
    assert record.outputs["signal.H1.proceed"] is False
    assert not any(record.outputs.values())
    assert interlocking.words("station", "runtime") == ["halted"]
    assert interlocking.words("signal", "H1") == ["stop"]


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize(
    "key", ["route/H2-E2/life", "section/III/track", "key/4a/lock", "zone/ZM1/service"]
)
def test_a_state_bit_that_turns_over_halts_in_the_next_scan(rig, channel, key):
    instance = rig.logic.instances[key]
    getattr(rig.interlocking.channels, channel).bits[instance.end - 1] ^= 1
    record = rig.interlocking.step({}, None, rig.now_ms)
    assert_halted(rig.interlocking, record, "the channels disagree", str(instance.element))


@pytest.mark.parametrize("channel", CHANNELS)
def test_an_output_that_one_channel_switches_on_never_comes_on(rig, channel):
    channels = rig.interlocking.channels
    getattr(channels, channel).outputs[channels.output_names.index("signal.H3.proceed")] = 1
    record = rig.interlocking.step({}, None, rig.now_ms)
    assert_halted(rig.interlocking, record, "the channels disagree on signal.H3.proceed")


@pytest.mark.parametrize("channel", CHANNELS)
def test_a_channel_that_misses_a_train_is_found_out(rig, channel):
    # With the bit already changed, the channel sees no change when the wire reports it.
    value, _ = rig.logic.variables.inputs["section.I.clear"]
    getattr(rig.interlocking.channels, channel).bits[value] = 0
    record = rig.interlocking.step({"section.I.clear": False}, None, rig.now_ms)
    assert_halted(rig.interlocking, record, "the channels disagree on section I")


@pytest.mark.parametrize("channel", CHANNELS)
def test_a_command_that_one_channel_accepts_alone_halts(rig, channel, monkeypatch):
    monkeypatch.setattr(
        type(getattr(rig.interlocking.channels, channel)), "accepts", lambda *_: True
    )
    record = rig.interlocking.step({}, rig.logic.parse("cancel H2-E2", "dco"), rig.now_ms)
    assert_halted(rig.interlocking, record, "a command to route H2-E2")
    assert not record.answer.accepted


def test_a_wrong_equation_halts_before_its_signal_clears(logic):
    broken = Logic(logic.station)
    outputs = broken.equations.outputs
    outputs["signal.H1.proceed"] = outputs["crossing.PL1.open"] ^ 1
    interlocking = Interlocking(broken)
    record = interlocking.step({}, None, 0)
    assert "signal.H1.proceed: A has off, B has on" in record.halted
    assert not any(record.outputs.values())


def test_an_internal_error_halts_and_is_not_raised(rig):
    record = rig.interlocking.step({"section.nowhere.clear": True}, None, rig.now_ms)
    assert_halted(rig.interlocking, record, "internal error", "section.nowhere.clear")


def test_a_halt_lasts_and_refuses_commands(rig):
    rig.interlocking.halt("a test")
    record = rig.interlocking.step({}, rig.logic.parse("set H4-W2", "dco"), rig.now_ms)
    assert [reason.rule for reason in record.answer.reasons] == ["SAF-2"]
    assert not record.outputs
    assert [reason.rule for reason in rig.interlocking.why("H1")] == ["SAF-2"]
    assert not rig.interlocking.holds_nothing()


def test_an_output_goes_off_after_channel_b_and_on_only_after_both(rig):
    interlocking = rig.interlocking
    changes = interlocking.begin_step({"section.I.clear": False}, None, rig.now_ms)
    assert changes["signal.H1.proceed"] is False
    interlocking.finish_step()
    changes = interlocking.begin_step({}, rig.logic.parse("throw 3a reverse", "dco"), rig.now_ms)
    assert all(changes.values())
    assert not interlocking.outputs["point.3a.drive_reverse"]
    assert interlocking.finish_step().outputs["point.3a.drive_reverse"]


def test_transitions_chooses_among_all_the_transitions_of_a_state(rig, monkeypatch):
    triggers, tried = [], []
    trigger_event, execute = HierarchicalMachine.trigger_event, NestedTransition.execute

    def triggering(machine, model, trigger, *arguments):
        triggers.append(trigger)
        return trigger_event(machine, model, trigger, *arguments)

    def trying(transition, event):
        holds = execute(transition, event)
        tried.append(holds and bool(transition.dest))
        return holds

    monkeypatch.setattr(HierarchicalMachine, "trigger_event", triggering)
    monkeypatch.setattr(NestedTransition, "execute", trying)
    record = rig.interlocking.step({"section.1a.clear": False}, None, rig.now_ms)
    assert set(triggers) == {"step"}
    assert len(tried) > len(triggers) > sum(tried) == len(record.fired) > 3
    assert len(triggers) < len(rig.logic.instances) / 4


def test_interlockings_in_threads_share_no_state(logic):
    def play(_):
        rig = Rig(logic.station, logic)
        for route in list(logic.station.routes)[:8]:
            rig.command("dco", f"set {route}")
            rig.run_for(15_000)
            rig.command("dco", f"cancel {route}")
        return rig.interlocking.halted, rig.interlocking.states()

    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as threads:
            results = list(threads.map(play, range(3)))
    finally:
        sys.setswitchinterval(interval_s)
    assert results == [(None, play(0)[1])] * 3
