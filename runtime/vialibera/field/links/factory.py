"""Chooses the link for each device's protocol."""

from __future__ import annotations

import logging

from vialibera.field.links.base import Link
from vialibera.field.model import IoMap


def make_links(io_map: IoMap) -> dict[str, Link]:
    """A link for each device; only the libraries that the map needs are imported."""
    # One of their error records can be 11 KB of hex. Changes of state are reported by `Field`.
    for library in ("pymodbus", "snap7"):
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)
    links: dict[str, Link] = {}
    for devices in io_map.devices_by_endpoint.values():
        if devices[0].protocol == "s7":
            from vialibera.field.links.s7 import S7Link

            links |= {device.name: S7Link(device) for device in devices}
        else:
            from vialibera.field.links.modbus import ModbusLink
            from vialibera.field.links.modbus_rtu import RtuLine
            from vialibera.field.links.modbus_tcp import TcpLine

            line = (RtuLine if devices[0].is_rtu else TcpLine)(devices)
            links |= {device.name: ModbusLink(device, line) for device in devices}
    return links
