"""What was added for speed does what the plain way would do, only sooner."""

import asyncio

import pytest

from support.devices import SCAN_S, on_simulated_time, reference_station, wired
from vialibera.field import build_io_map
from vialibera.railway import Logic
from vialibera.scenario import Rig

PROCEED = "signal.H1.proceed"


@pytest.fixture
def rig():
    rig = Rig(reference_station(), Logic(reference_station()))
    rig.command("dco", "set H1-E1")
    rig.run_for(500)
    return rig


def test_outputs_cut_off_early_are_those_that_the_step_switches_off(rig):
    everything_stale = dict.fromkeys([*rig.logic.variables.inputs, *rig.logic.variables.links])
    assert rig.interlocking.cut_off_by(everything_stale) == [PROCEED]
    assert rig.interlocking.outputs[PROCEED]
    assert rig.interlocking.step(everything_stale, None, rig.now_ms).outputs[PROCEED] is False


def test_a_sound_link_or_that_of_another_signal_cuts_nothing_off(rig):
    links = {f"link.{PROCEED}": True, "link.signal.H2.proceed": None}
    assert rig.interlocking.cut_off_by(links) == []


def test_the_states_kept_for_a_checkpoint_are_those_of_the_bits(rig):
    for command in ("cancel H1-E1", "set H1-E2", "release H1-E2"):
        rig.command("dco", command)
        rig.run_for(6000)
        bits = rig.interlocking.channels.b.bits
        assert rig.interlocking.snapshot()["states"] == rig.logic.bit_names.states(bits)


@pytest.mark.parametrize("phase", [0.1, 0.5, 0.99])
@on_simulated_time
async def test_devices_cut_off_together_go_stale_in_one_scan(phase):
    async with wired(build_io_map(reference_station(), ["modbus-tcp", "s7"] * 2)) as scanner:
        await scanner.scan(20)
        await asyncio.sleep(phase * SCAN_S)
        for device in scanner.io_map.devices:
            scanner.rack.set_fault(device, "silent")
        await scanner.until(lambda: not scanner.field.all_fresh)
        assert not any(health.up for health in scanner.health().values())


@on_simulated_time
async def test_a_lost_device_takes_no_live_one_with_it():
    async with wired(build_io_map(reference_station(), ["modbus-tcp", "s7"] * 2)) as scanner:
        scanner.rack.set_fault("io1", "silent")
        await scanner.scan_for(1)
        assert [name for name, health in scanner.health().items() if health.faults] == ["io1"]


@on_simulated_time
async def test_an_output_that_is_held_back_is_not_reported_as_off():
    async with wired(build_io_map(reference_station(), ["modbus-tcp"])) as scanner:
        await scanner.scan(5)
        scanner.field.await_outputs([PROCEED])
        await scanner.scan(5)
        assert (scanner.seen[PROCEED], scanner.rack.outputs[PROCEED]) == (True, False)
        scanner.field.set_outputs({PROCEED: False})
        await scanner.scan()
        assert scanner.seen[PROCEED] is False
