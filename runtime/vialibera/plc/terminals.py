"""An I/O map in the PLC's process image, and the statements between terminals and wires.

An S7 address is the PLC's own. Modbus bits are in other devices, which the PLC's Modbus master
copies into its image: each table's run of bits gets the next whole bytes there.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from vialibera.field import IoMap, Terminal
from vialibera.field.addresses import Address
from vialibera.plc.project import Group, Variable
from vialibera.plc.scan import Scan

_IMAGE_AREAS = ("I", "Q", "M")


@dataclass
class Terminals:
    group: Group = field(default_factory=lambda: Group("terminals", "The I/O map's terminals."))
    devices: Group = field(
        default_factory=lambda: Group("devices", "Assign these from each device's diagnostics.")
    )
    reading: list[str] = field(default_factory=list)
    writing: list[str] = field(default_factory=list)
    # What the Modbus master must copy where; and the wires that are left to link by hand.
    channels: list[str] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)
    first_free_marker: int = 0


def connect(scan: Scan, io_map: IoMap, first_byte: int, siemens: bool) -> Terminals:
    result = Terminals()
    addresses = _place(io_map, first_byte, siemens, result)
    variables: dict[tuple[str, Address], str] = {}
    for device, terminals in io_map.terminals_by_device.items():
        alive = result.devices.add(
            scan.names.new("device", device, "alive"),
            note=f"{device} answers, and its inputs are current",
        )
        written = ""
        for terminal in terminals:
            wire, place = terminal.wire.name, (device, terminal.address)
            if place not in variables:
                variables[place] = scan.names.new("terminal", wire)
                note = f"{device} {terminal.address}"
                result.group.variables.append(
                    Variable(variables[place], note=note, address=addresses.get(place, ""))
                )
            if place not in addresses:
                result.unplaced.append(wire)
            bit, of = variables[place], scan.wire_variables[wire]
            if "wire" in of:
                result.reading.append(f"{of['wire']} := {'NOT ' * terminal.invert}{bit};")
            else:
                result.writing.append(f"{bit} := {of['out']};")
            result.reading += (
                f"{of[each]} := {alive};" for each in ("fresh", "link") if each in of
            )
            if "confirmed_off" in of:
                written = written or result.devices.add(
                    scan.names.new("device", device, "written"),
                    note=f"{device} has taken the outputs of the last scan",
                )
                off = f"{alive} AND {written} AND NOT {of['out']}"
                result.reading.append(f"{of['confirmed_off']} := {off};")
    return result


def _place(
    io_map: IoMap, first_byte: int, siemens: bool, result: Terminals
) -> dict[tuple[str, Address], str]:
    def spelt(area: str, byte: int, bit: int) -> str:
        return f"%{area}{'' if siemens else 'X'}{byte}.{bit}"

    addresses = {}
    free = {"I": first_byte, "Q": first_byte, "M": 0}
    # With several, it is not known which of them is the PLC that runs this.
    is_the_plc = sum(device.family == "s7" for device in io_map.devices.values()) == 1
    tables: dict[tuple[str, str, str], list[Terminal]] = defaultdict(list)
    for terminal in io_map.terminals.values():
        address, area = terminal.address, terminal.address.area
        if area.cell_bits == 1:
            image = "I" if terminal.wire.direction == "in" else "Q"
            tables[terminal.device, area.name, image].append(terminal)
        elif is_the_plc and area.name in _IMAGE_AREAS:
            addresses[terminal.device, address] = spelt(area.name, address.index, address.bit)
            free[area.name] = max(free[area.name], address.index + 1)
        elif is_the_plc and area.db and siemens:
            addresses[terminal.device, address] = f"%{address}"
    order = list(io_map.devices)
    for device, table, image in sorted(tables, key=lambda key: order.index(key[0])):
        run = [terminal.address for terminal in tables[device, table, image]]
        first = min(run, key=lambda address: address.index)
        for address in run:
            byte, bit = divmod(address.index - first.index, 8)
            addresses[device, address] = spelt(image, free[image] + byte, bit)
        count = max(address.index for address in run) - first.index + 1
        result.channels.append(
            f"{device}: {count} {table}s from {first} (offset {first.index})"
            f" {'to' if image == 'I' else 'written from'} {spelt(image, free[image], 0)}"
        )
        free[image] += (count + 7) // 8
    result.first_free_marker = free["M"]
    return addresses
