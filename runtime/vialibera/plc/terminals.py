"""An I/O map in the PLC's process image, and the statements between terminals and wires.

An S7 address is the PLC's own. Modbus bits are in other devices, which the PLC's Modbus master
copies into its image: each request that the runtime would make gets the next whole bytes there.
So no write bridges a gap.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from vialibera.field import IoMap
from vialibera.field.addresses import Address
from vialibera.field.transfers import plan_reads, plan_writes
from vialibera.plc.names import stems_of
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
    renamed: dict[str, str] = field(default_factory=dict)
    first_free_marker: int = 0


def connect(scan: Scan, io_map: IoMap, first_byte: int, siemens: bool) -> Terminals:
    result = Terminals()
    addresses = _place(io_map, first_byte, siemens, result)
    variables: dict[tuple[str, Address], str] = {}
    stems, altered = stems_of(io_map.devices)
    for device, terminals in io_map.terminals_by_device.items():
        alive = result.devices.add(
            scan.names.new("device", stems[device], "alive"),
            note=f"{device} answers, and its inputs are current",
        )
        if device in altered:
            result.renamed[f"device {device}"] = alive
        written = ""
        for terminal in terminals:
            wire, place = terminal.wire.name, (device, terminal.address)
            if place not in variables:
                variables[place] = scan.wire_identifier("terminal", wire)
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
                    scan.names.new("device", stems[device], "written"),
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
    for terminal in io_map.terminals.values():
        address, area = terminal.address, terminal.address.area
        if is_the_plc and area.name in _IMAGE_AREAS:
            addresses[terminal.device, address] = spelt(area.name, address.index, address.bit)
            free[area.name] = max(free[area.name], address.index + 1)
        elif is_the_plc and area.db and siemens:
            addresses[terminal.device, address] = f"%{address}"
    for name, device in io_map.devices.items():
        terminals = io_map.terminals_by_device.get(name, ())
        bits = [terminal for terminal in terminals if terminal.address.area.cell_bits == 1]
        for image, plan in (("I", plan_reads), ("Q", plan_writes)):
            # A transfer with no wire is the runtime's heartbeat.
            for transfer in (each for each in plan(device, bits) if each.wires):
                area, start, count = transfer.span
                for offset in transfer.wires:
                    byte, bit = divmod(offset, 8)
                    place = name, Address(area, start + offset)
                    addresses[place] = spelt(image, free[image] + byte, bit)
                result.channels.append(
                    f"{name}: {count} {area.name}s from {Address(area, start)} (offset {start})"
                    f" {'to' if image == 'I' else 'written from'} {spelt(image, free[image], 0)}"
                )
                free[image] += (count + 7) // 8
    result.first_free_marker = free["M"]
    return addresses
