"""Random maps against devices that misbehave at random, judged at the devices' own terminals.

`VIALIBERA_SEEDS=500` plays more seeds than the usual few.
"""

import os
import random
import time
from bisect import bisect_right

import pytest

from field.mocks import WRITES, mocked
from support.devices import SCAN_S, on_simulated_time, rtu, s7, scanning, small_map, tcp

SEEDS = range(int(os.environ.get("VIALIBERA_SEEDS", "5")))
OVER_TCP = rtu().replace("modbus-rtu, serial: line", "modbus-rtu-over-tcp, host: 127.0.0.1")
# The devices at one endpoint, and what lies before them.
RIGS = {
    "tcp": ([tcp()], {}),
    "beckhoff": ([tcp("beckhoff-bk9000")], {}),
    "modbus-plc": ([tcp("modbus-heartbeat, send: 48001, echo: 38001")], {}),
    "gateway": ([tcp(), tcp(more="unit: 2,")], {"timeout_s": 0.1}),
    "converter": ([tcp()], {"stamps": "latest"}),
    "single-writes": ([tcp(more="single_writes: true,")], {}),
    "rtu": ([rtu()], {}),
    "rtu-shared-echoing": ([rtu(), rtu(2)], {"echoes": True}),
    "rtu-over-tcp": ([OVER_TCP], {}),
    "s7": ([s7()], {}),
    "s7-external": ([s7(heartbeat=None)], {}),
}


def random_addresses(dice, device, is_output):
    """A few blocks, often of equal size, with gaps and spare terminals between them."""
    size = dice.choice([1, 2, 9])
    for block in range(dice.randint(0 if is_output else 1, 3)):
        start = block * dice.choice([size + 1, 2500]) + 10 * block
        is_register = dice.random() < 0.3
        for at in range(start, start + size):
            if "s7" in device:
                yield f"DB{1 + is_output}.DBX{at + 2}.{dice.randrange(8)}"
            elif is_register:
                yield f"{'34'[is_output]}{at + 1:04}.{dice.randrange(16)}"
            else:
                yield f"{'10'[is_output]}{at + 1:04}"


def random_map(dice, devices):
    wires = {}
    for number, device in enumerate(devices):
        for is_output, name in enumerate(["section.{}.clear", "signal.{}.proceed"]):
            for address in dict.fromkeys(random_addresses(dice, device, is_output)):
                wires[name.format(len(wires))] = f"d{number} {address}"
    return small_map({f"d{number}": device for number, device in enumerate(devices)}, wires)


def random_fate(dice, box):
    """A spell of good behaviour, of random faults, or of one fault at one place."""
    fates = [2, 4, 6, "deaf", "mute", "twice", "reboot", 0.03, 0.25, dice.uniform(0.1, 1.2)]
    spell = dice.choice(["good", "good", "rare", "often", "one place", "one direction"])
    fate, rate = dice.choice(fates[:6]), {"rare": 0.02, "often": 0.3}.get(spell, 0)
    place = dice.choice(list(box.terminals.values())).address.index
    on_writes = dice.random() < 0.5

    def decide(function, start, count):
        if spell == "one place" and start <= place < start + count:
            return fate
        if spell == "one direction" and (function in WRITES) == on_writes:
            return fate
        return dice.choice(fates) if dice.random() < rate else None

    return decide


def was_ever(changes, value, since):
    first = max(bisect_right(changes, (since, True)) - 1, 0)
    return any(on == value for _, on in changes[first:])


def check_claims(scanner, port, box, off_since):
    now, fresh_for_s = time.monotonic(), box.device.fresh_for_s
    for wire, terminal in box.terminals.items():
        if terminal.wire.direction == "in":
            seen = scanner.seen.get(wire)
            # An input found off by any read since the last scan is shown off for this one.
            since = now - fresh_for_s - SCAN_S * (not seen)
            assert seen is None or was_ever(box.history[wire], seen, since), wire
        elif off_since[wire] is not None and box.is_on(wire):
            # A request that is held up on its way arrives, and feeds the watchdog, that much later.
            held_s = max([wait_s for at, wait_s in port.waits if at > off_since[wire]], default=0)
            late_s = now - off_since[wire] - held_s
            assert late_s <= 2 * fresh_for_s + box.watchdog_s, wire
            is_told = wire in scanner.health(box.device.name).unconfirmed
            assert is_told or held_s or late_s <= fresh_for_s + SCAN_S, wire


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rig", RIGS)
@on_simulated_time
async def test_offs_arrive_and_inputs_are_true(rig, seed):
    dice = random.Random(f"{rig} {seed}")
    random.seed(seed)
    devices, quirks = RIGS[rig]
    io_map = random_map(dice, devices)
    watchdog_s = io_map.devices["d0"].watchdog.time_ms / 1000
    async with (
        mocked(io_map, watchdog_s, **quirks) as (io_map, port, *boxes),
        scanning(io_map) as scanner,
    ):
        off_since = {name: 0 for name in io_map.terminals if name.startswith("signal")}
        await scanner.until_fresh()
        for scan in range(400):
            for box in boxes:
                if scan % 40 == 20 or dice.random() < 0.01:
                    box.fate = random_fate(dice, box) if dice.random() < 0.7 else box.fate
                wire = dice.choice(list(box.terminals))
                if wire not in off_since:
                    box.set(wire, dice.random() < 0.5)
            await scanner.scan()
            for wire in off_since:
                on = off_since[wire] is None
                on = bool(scanner.seen.get(f"link.{wire}")) and on ^ (dice.random() < 0.1)
                if on != (off_since[wire] is None):
                    off_since[wire] = None if on else time.monotonic()
                    scanner.field.set_outputs({wire: on})
            for box in boxes:
                check_claims(scanner, port, box, off_since)
            assert not scanner.field.foreign_write
        for box in boxes:
            box.fate = lambda *_: None
        await scanner.until_fresh(within_s=40 if len(boxes) > 1 else 8)
