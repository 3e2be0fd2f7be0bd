"""The kernel in C does what its Python twin does, and channel A may lag without a trace."""

import random

import pytest

from support import STATIONS, missing
from vialibera.engine import Interlocking
from vialibera.engine.channels.kernel import Kernel
from vialibera.engine.channels.native import NativeKernel, library
from vialibera.railway import Logic, load_station
from vialibera.scenario import Rig


@pytest.fixture
def native():
    if not library():
        missing("the kernel was not compiled: install a C compiler, and then vialibera again")
    return NativeKernel


def by_definition(logic, variables):
    bits = list(variables)
    for gate in logic.equations.circuit.gates[len(bits) :]:
        bits.append(all(bits[literal >> 1] != literal & 1 for literal in gate))
    return bits


@pytest.mark.parametrize("name", ["borgo-alto", "tre-querce"])
def test_both_kernels_give_the_values_of_the_equations(native, name):
    logic = Logic(load_station(STATIONS / f"{name}.yaml"))
    network, variables, dice = logic.network, logic.variables, random.Random(0)
    at_rest = Rig(logic.station, logic).interlocking.variable_bits()
    ours, twin = native(network, at_rest), Kernel(network, at_rest)
    outside, moved = range(variables.state_end, variables.count), set()
    for scan in range(300):
        turned = dice.sample(outside, dice.choice([1, 3, 10, 200]))
        changes = [(bit, at_rest[bit] ^ (dice.random() < 0.3)) for bit in turned]
        middle = dice.randrange(network.first_output)
        results = []
        for kernel in (ours, twin):
            kernel.set_bits(changes)
            moves = kernel.step(0, middle) + kernel.step(middle, network.first_output)
            results.append((moves, kernel.bits, kernel.coils))
        assert results[0] == results[1]
        moved |= {(variables.instances[m.instance].machine, m.transition) for m in moves}
        if scan % 50 == 0:
            expected = by_definition(logic, ours.bits[: variables.count])
            for kernel in (ours, twin):
                assert [kernel.holds(2 * node) for node in range(len(expected))] == expected
    assert len(moved) > 80


@pytest.mark.parametrize("kind", ["native", "python"])
def test_a_machine_in_no_state_is_an_error_and_not_a_crash(request, logic, kind):
    kernel = request.getfixturevalue(kind) if kind == "native" else Kernel
    kernel = kernel(logic.network, bytes(logic.variables.count))
    kernel.coils[0] = 1
    with pytest.raises((RuntimeError, ValueError)):
        kernel.step(0, 1)


def test_the_python_kernel_runs_where_there_is_no_library(logic, rig, monkeypatch):
    monkeypatch.setattr("vialibera.engine.channels.channel_b.library", lambda: None)
    plain = Rig(logic.station, logic)
    plain.command("dco", "set H1-E1")
    plain.run_for(500)
    assert plain.interlocking.states() == rig.interlocking.states()
    assert plain.interlocking.outputs == rig.interlocking.outputs


def test_the_records_are_the_same_however_far_channel_a_lags(logic, rig):
    dice, snapshot = random.Random(1), rig.interlocking.snapshot()
    prompt, lagging = (Interlocking.restore(logic, snapshot) for _ in range(2))
    wires = {name: logic.station.wires[name].rest for name in logic.variables.inputs}
    verbs = [f"{verb} {route}" for route in logic.station.routes for verb in ("set", "cancel")]
    expected, records, most_behind = [], [], 0
    for now_ms in range(rig.now_ms, rig.now_ms + 400_000, 1000):
        chosen = dice.sample(sorted(wires), 8)
        inputs = {w: dice.choice([wires[w]] * 12 + [not wires[w], None]) for w in chosen}
        command = logic.parse(dice.choice(verbs), "dco")
        expected.append(prompt.step(inputs, command, now_ms))
        assert lagging.begin_step(inputs, command, now_ms) == expected[-1].outputs
        most_behind = max(most_behind, lagging.unfinished_steps)
        while lagging.unfinished_steps and lagging.work_on_step(lambda: dice.random() > 0.1):
            records.append(lagging.finish_step())
    records += [lagging.finish_step() for _ in range(lagging.unfinished_steps)]
    assert (records, lagging.snapshot()) == (expected, prompt.snapshot())
    assert most_behind > 10
    assert not prompt.halted
    assert sum(len(record.alarms) for record in records) > 20


def test_a_disagreement_found_late_voids_the_steps_that_followed(rig):
    interlocking = rig.interlocking
    interlocking.channels.a.outputs[-1] ^= 1
    interlocking.begin_step({}, None, rig.now_ms)
    interlocking.begin_step({}, rig.logic.parse("throw 3a reverse", "dco"), rig.now_ms)
    record = interlocking.finish_step()
    assert "the channels disagree" in record.halted
    assert record.outputs["signal.H1.proceed"] is False
    assert (interlocking.unfinished_steps, any(interlocking.outputs.values())) == (0, False)
