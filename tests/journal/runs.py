"""A runtime without its processes and devices, and the files that it may start with."""

from functools import cache

from support import ROOT, STATIONS
from vialibera.engine import Interlocking
from vialibera.field import load_io_map, retimed
from vialibera.journal import Entry
from vialibera.journal.database import pack
from vialibera.journal.records import wall_clock_ms
from vialibera.journal.recovery import recover
from vialibera.journal.setup import describe_setup
from vialibera.journal.writer import Retention, Writer
from vialibera.railway import Logic, load_station, parse_station
from vialibera.scan.messages import Order
from vialibera.scan.reporter import Reporter

HOUR_MS, DAY_MS = 3_600_000, 86_400_000
LOOP = (ROOT / "scenarios" / "stations" / "loop.yaml").read_text()
# Only its text is stored, so any station's will do.
IO_MAP = load_io_map(
    ROOT / "io_maps" / "borgo-alto.yaml", load_station(STATIONS / "borgo-alto.yaml")
)
STATION_TEXTS = {
    "another station": (ROOT / "runtime/vialibera/railway/starter/station.yaml").read_text(),
    "a comment": f"{LOOP}# checked\n",
    "a renamed point": LOOP.replace("4a", "7a"),
    "a renamed line": LOOP.replace("LE", "LX"),
    "a renamed signal": LOOP.replace("E3", "E5"),
    "a removed zone": LOOP.replace("  M1: {sections: [I]}\n", ""),
}


def bound(text=LOOP, charts=None, io_map=IO_MAP):
    logic = Logic(parse_station(text, "station.yaml"), charts)
    return logic, pack(describe_setup(logic, io_map))


@cache
def files(edit="as it was"):
    if edit == "an I/O map":
        return bound(io_map=retimed(IO_MAP, stale_after_ms=900, watchdog_ms=2000))
    return bound(STATION_TEXTS.get(edit, LOOP))


class Run:
    """A runtime without its processes and devices."""

    def __init__(self, folder, logic_and_setup=None, *, for_replay=False):
        self.for_replay = for_replay
        self.logic, setup = logic_and_setup or files()
        self.start = start = recover(folder, self.logic, setup)
        self.alarms = {alarm.alarm: alarm.reason.text for alarm in start.alarms}
        self.interlocking = Interlocking(self.logic, start.memory, hold=False)
        self.writer = Writer(folder, start.run, start.setup, Retention(days=1))
        self.reporter = Reporter(self.interlocking, None, self, ())
        begin = {"station": "Loop", "version": "0", "hold": False}
        checkpoint = {"memory": self.interlocking.memory(), "hold": False}
        self.record(Entry(0, 0, wall_clock_ms(), {"start": begin, "checkpoint": checkpoint}))
        self.clock_ms = 0
        wires = self.logic.station.wires.values()
        inputs = {wire.name: wire.rest for wire in wires if wire.direction == "in"}
        self.step(inputs | {wire.link: True for wire in wires if wire.linked})
        self.step({})

    def record(self, entry):
        self.writer.append([entry])

    def step(self, inputs, text=None, role="dco"):
        self.clock_ms += 5000
        step = self.interlocking.step(inputs, text and self.logic.parse(text, role), self.clock_ms)
        if text or step.memory or self.for_replay:
            order = text and Order(1, text, role, "u", 0, 0)
            self.reporter.step(self.clock_ms, inputs, order, step)
        return step.answer

    def give(self, text, role="dco"):
        return self.step({}, text, role).accepted

    def has(self, kind, name):
        return name in self.interlocking.states()[kind]

    def shows(self, kind, name, word):
        return self.has(kind, name) and word in self.interlocking.words(kind, name)

    @property
    def is_unconfirmed(self):
        return self.shows("station", "runtime", "unconfirmed")

    def checkpoint_and_prune(self):
        self.reporter.record({"checkpoint": {"memory": self.interlocking.memory()}})
        while self.writer.prune(wall_clock_ms() + 2 * DAY_MS):
            pass

    def end(self, *, cleanly=True):
        if cleanly:
            self.reporter.record({"stop": "clean"})
        self.writer.close()


def after(folder, *commands, logic_and_setup=None):
    run = Run(folder, logic_and_setup)
    assert all(map(run.give, commands))
    run.end()
