"""Field I/O: the I/O map, and the drivers that keep its images."""

from vialibera.field.building import (
    build_io_map,
    free_ports,
    io_map_yaml,
    joined,
    on_free_ports,
    on_ports,
    retimed,
)
from vialibera.field.field import DeviceHealth, Field, LinkEvent
from vialibera.field.loading import load_io_map, parse_io_map
from vialibera.field.model import Device, IoMap, Terminal
from vialibera.field.spec import IoMapSpec

__all__ = [
    "Device",
    "DeviceHealth",
    "Field",
    "IoMap",
    "IoMapSpec",
    "LinkEvent",
    "Terminal",
    "build_io_map",
    "free_ports",
    "io_map_yaml",
    "joined",
    "load_io_map",
    "on_free_ports",
    "on_ports",
    "parse_io_map",
    "retimed",
]
