"""What the tests ask of a line that is worked on simulated time."""

import json

from vialibera.bench.worked_line import START_MS
from vialibera.centre import memory
from vialibera.centre.commands import carry_out
from vialibera.centre.control import Control

MINUTE_MS = 60_000
# A stopping train each way, which cross at Cima; and one that runs straight through.
EAST = "1,alba,6:01:30,6:02,I 1,bosco,6:06,6:06:30 1,cima,6:11,6:12,I 1,dosso,6:16,6:16:30"
WEST = "2,dosso,6:06,6:06:30 2,cima,6:10:30,6:12,II 2,bosco,6:16,6:16:30 2,alba,6:20,6:20:30"
THROUGH = "1,alba,,6:01:30 1,dosso,,6:13"


def command(line, text):
    carry_out(line.control, text, line.now_ms)


def dco(line, station, text, role="dco"):
    answer = line.rig.stations[station].command(role, text)
    assert answer.accepted, answer.reasons


def places(line):
    """Of the trains that are seen, as STATION.SECTION from tail to head."""
    trains = line.control.describer.trains.values()
    return {
        train.number: " ".join(f"{step.place.station}.{step.place.name}" for step in train.trail)
        for train in trains
        if train.is_seen
    }


def run_to(line, number, place):
    assert line.run_for(40 * MINUTE_MS, lambda: places(line).get(number) == place), places(line)


def run_of(line, number):
    (run,) = (run for run in line.control.runs.known.values() if run.number == number)
    return run


def left_min(line, number, station):
    return (run_of(line, number).actual[station].departure_ms - START_MS) / MINUTE_MS


def sent(line, station=None):
    return [order.command for _, order in line.orders if station in (None, order.station)]


def waiting(line, number):
    return line.control.describer.trains[number].waiting.wording.id.removeprefix("centre.")


def restart(line, after_ms, meanwhile=lambda: None):
    saved, saved_ms = json.dumps(memory.remember(line.control)), line.now_ms
    meanwhile()
    line.rig.run_for(after_ms)
    line.control = Control(line.control.network, line.schedule)
    assert memory.recall(line.control, json.loads(saved), saved_ms, line.now_ms) == []
    line.reach(*line.rig.stations)
    line.run_for(1000)
