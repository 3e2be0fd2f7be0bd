import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vialibera.engine import Interlocking
from vialibera.proof.stimuli import at_rest
from vialibera.railway import Logic, load_station

COMMANDS = [
    *(f"{verb} {route}" for verb in ("set", "cancel", "release") for route in ("H1-E2", "E2-LE1")),
    *("order H1-E2 M40", "flashing H1-E2", "steady E2-LE1", "md on", "md off", "throw 3a reverse"),
    *("work 3b on M45", "work 3b off", "exclude ZM1", "include ZM1", "handover ZM1 M40"),
    *("regime TP/J", "regime J", "inhibit LE1 on", "scmt report 37 signal H1"),
    *("pass H1-E2 M40", "reset point 1a M45"),
]
WIRES = ["section.1a.clear", "section.1b.clear", "point.1a.reverse", "point.1a.normal", "key.3b.in"]
STEPS = st.lists(
    st.tuples(
        st.dictionaries(st.sampled_from(WIRES), st.sampled_from([True, False, None]), max_size=2),
        st.none() | st.sampled_from(COMMANDS),
        st.sampled_from([20, 20, 2500, 200_000]),
    ),
    max_size=30,
)


def play(interlocking, steps, now_ms):
    for inputs, text, after_ms in steps:
        now_ms += after_ms
        command = interlocking.program.parse(text, "dco") if text else None
        yield command, interlocking.step(inputs, command, now_ms), now_ms


@settings(max_examples=40)
@given(STEPS, STEPS)
def test_a_restored_snapshot_goes_on_exactly_as_the_original(logic, first, second):
    original = Interlocking(logic, hold=False)
    *_, (_, _, now_ms) = play(original, [(at_rest(logic), None, 0), *first], 0)
    copy = Interlocking.restore(logic, json.loads(json.dumps(original.snapshot())))
    assert (copy.outputs, copy.states()) == (original.outputs, original.states())
    assert list(play(copy, second, now_ms)) == list(play(original, second, now_ms))
    assert original.halted is None


def is_observed(key, state):
    """The request for a line follows its trains, and a point is trailed with no command."""
    return key.endswith("/direction") or state == "trailed"


@settings(max_examples=40)
@given(STEPS)
def test_only_a_command_that_must_be_stored_changes_a_retained_decision(logic, steps):
    interlocking = Interlocking(logic, hold=False)
    memory = interlocking.memory()
    for command, record, _ in play(interlocking, [(at_rest(logic), None, 0), *steps], 0):
        decided = [key for key, state in record.memory.items() if not is_observed(key, state)]
        assert not decided or (command and logic.must_store(command) and record.answer.accepted)
        memory |= record.memory
    assert memory == interlocking.memory()


@settings(max_examples=40)
@given(STEPS)
def test_a_settled_interlocking_does_nothing_and_every_stop_has_a_reason(logic, steps):
    interlocking = Interlocking(logic, hold=False)
    for command, record, now_ms in play(interlocking, [(at_rest(logic), None, 0), *steps], 0):
        if command and not record.answer.accepted:
            assert all(reason.names or reason.rule != "SAF-1" for reason in record.answer.reasons)
        due_ms = interlocking.next_deadline_ms()
        if interlocking.settled and (due_ms is None or due_ms > now_ms):
            idle = interlocking.step({}, None, now_ms)
            assert not (idle.fired or idle.outputs or idle.states)
            for signal, words in interlocking.states()["signal"].items():
                assert bool(interlocking.why(signal)) == ("stop" in words)


def test_a_refusal_names_rule_and_element(rig):
    rig.command("dco", "cancel H1-E1")
    rig.run_for(500)
    rig.command("dco", "set H1-E2")
    reasons = rig.command("dco", "set H4-W2").reasons
    assert "RTE-1: section II is held by H1-E2" in map(str, reasons)


def test_wires_that_were_never_read_permit_nothing(logic):
    interlocking = Interlocking(logic, hold=False)
    for now_ms, text in enumerate(["set H1-E1", "throw 3a reverse", None, None]):
        interlocking.step({}, logic.parse(text, "dco") if text else None, now_ms * 10_000)
    assert [name for name, on in interlocking.outputs.items() if on] == ["section.II.full_code"]


def test_a_retained_value_that_makes_no_sense_counts_as_lost(logic):
    interlocking = Interlocking(logic, {"zone/ZM1/service": "ajar", "line/XX/inhibition": "x"})
    assert interlocking.words("zone", "ZM1") == ["excluded", "unconfirmed"]
    assert interlocking.words("zone", "M1") == ["included"]


def test_a_chattering_section_does_not_pile_up_timers(rig):
    for scan in range(2000):
        rig.interlocking.step({"section.III.clear": bool(scan % 2)}, None, rig.now_ms)
    assert len(rig.interlocking._timers._due) < 100


@pytest.mark.parametrize(("scheme", "name"), [("V401", "DCO"), ("V351", "DPC")])
def test_reasons_use_the_names_of_the_scheme(logic, scheme, name):
    other = Logic(load_station(logic.station.file, {"v422.scheme": scheme}))
    answer = Interlocking(other).step({}, other.parse("md on", "dm"), 0).answer
    assert list(map(str, answer.reasons)) == [f"REG-1: in remote control only the {name} commands"]
