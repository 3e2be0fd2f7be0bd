"""Two neighbours, each a real runtime on emulated devices."""

import shutil
from contextlib import suppress

import httpx

from support import wait_until
from support.runtime import TIMERS, Rig
from vialibera import shipped
from vialibera.field import build_io_map, free_ports, joined
from vialibera.railway import load_line

TRACK = "bosco-cima"
_LINE = f"""\
format: 1
name: Two stations
stations: {{bosco: bosco.yaml, cima: cima.yaml}}
tracks:
  {TRACK}: {{from: bosco.East, to: cima.West, block: axle-counter, sections: [3000]}}
"""


def write_line(folder):
    """The line, and its maps, whose racks outlast any stall of a loaded machine."""
    for name in ("bosco.yaml", "cima.yaml"):
        shutil.copy(shipped.LINE.with_name(name), folder)
    (folder / "line.yaml").write_text(_LINE)
    line = load_line(folder / "line.yaml")
    racks = {
        name: build_io_map(station, ["modbus-tcp"], stale_after_ms=20_000, watchdog_ms=60_000)
        for name, station in line.stations.items()
    }
    with free_ports() as port_for:
        return line, joined(line, racks, port_for)


class Neighbour(Rig):
    def __init__(self, line, name, io_map, folder):
        self.line, self.name = line, name
        folder.mkdir()
        self._set_up(folder, io_map)

    def arguments(self, *options):
        files = (self.line.file, self.io_map_file, "--at", self.name, "--data", self.data)
        return ["run", *map(str, (*files, "--listen", self.port, *TIMERS, *options))]

    def link(self):
        assert self.process.poll() is None, self.log()
        with suppress(httpx.TransportError):
            return self.get("state").json()["devices"].get(TRACK, {})
        return {}

    def wait_for_devices(self):
        wait_until(lambda: self.link().get("up"), f"the link at {self.name}", timeout_s=90)
