"""Where a bit lives in a device, and the ways people spell that."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

Family = Literal["modbus", "s7"]

_LAST_INDEX = 0xFFFF
_LAST_FIVE_DIGIT_NUMBER = 9999


class Area(NamedTuple):
    """A run of cells that one request can span: bits, 16-bit registers, or S7 bytes."""

    name: str
    cell_bits: int
    writable: bool
    db: int = 0

    def bytes_for(self, cells: int) -> int:
        return (cells * self.cell_bits + 7) // 8


COILS = Area("coil", 1, writable=True)
DISCRETE_INPUTS = Area("discrete input", 1, writable=False)
INPUT_REGISTERS = Area("input register", 16, writable=False)
HOLDING_REGISTERS = Area("holding register", 16, writable=True)
S7_INPUTS = Area("I", 8, writable=False)
S7_OUTPUTS = Area("Q", 8, writable=True)
S7_MARKERS = Area("M", 8, writable=True)


def data_block(number: int) -> Area:
    return Area("DB", 8, writable=True, db=number)


_MODBUS_AREAS = {"0": COILS, "1": DISCRETE_INPUTS, "3": INPUT_REGISTERS, "4": HOLDING_REGISTERS}
_MODBUS_PREFIXES = {area: prefix for prefix, area in _MODBUS_AREAS.items()}
_S7_AREAS = {"I": S7_INPUTS, "E": S7_INPUTS, "Q": S7_OUTPUTS, "A": S7_OUTPUTS, "M": S7_MARKERS}

_MODBUS = re.compile(r"([0-9]{1,12})(?:[.,]([0-9]{1,6}))?")
_S7_BIT = re.compile(r"%?(?:([IEQAM])X?|DB([0-9]{1,9})(?:\.DBX|,X))([0-9]{1,9})\.([0-9]{1,6})")
_S7_WORD = re.compile(r"%?(?:([IEQAM])W|DB([0-9]{1,9})(?:\.DBW|,W|,WORD|,INT))([0-9]{1,9})")
_EXAMPLES = {
    "modbus": "write 00001 (coil), 10001 (discrete input) or 40001.3 (bit of a register)",
    "s7": "write I0.0, Q0.0, M0.0 or DB1.DBX0.0",
}


class AddressError(ValueError):
    def __init__(self, cause: str, fix: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.fix = fix


@dataclass(frozen=True, slots=True)
class Address:
    area: Area
    # The cell, counted from 0 as on the wire.
    index: int
    bit: int = 0

    def offset_from(self, first_cell: int) -> int:
        """This bit's place in the transferred bytes, taken as one little-endian number."""
        # A register travels high byte first.
        bit = self.bit ^ 8 if self.area.cell_bits == 16 else self.bit
        return (self.index - first_cell) * self.area.cell_bits + bit

    def __str__(self) -> str:
        if self.area.db:
            return f"DB{self.area.db}.DBX{self.index}.{self.bit}"
        if self.area not in _MODBUS_PREFIXES:
            return f"{self.area.name}{self.index}.{self.bit}"
        digits = 4 if self.index < _LAST_FIVE_DIGIT_NUMBER else 5
        cell = f"{_MODBUS_PREFIXES[self.area]}{self.index + 1:0{digits}}"
        return cell if self.area.cell_bits == 1 else f"{cell}.{self.bit}"


@dataclass(frozen=True, slots=True)
class Word:
    """A Modbus register or two S7 bytes, high byte first."""

    area: Area
    index: int

    @property
    def cells(self) -> int:
        return 16 // self.area.cell_bits

    def __str__(self) -> str:
        if self.area in _MODBUS_PREFIXES:
            return str(Address(self.area, self.index)).removesuffix(".0")
        prefix = f"DB{self.area.db}.DB" if self.area.db else self.area.name
        return f"{prefix}W{self.index}"


def parse_address(text: str, family: Family) -> Address:
    compact = "".join(text.split()).upper()
    modbus, s7 = _MODBUS.fullmatch(compact), _S7_BIT.fullmatch(compact)
    if family == "modbus" and modbus:
        return _modbus_address(modbus[1], modbus[2])
    if family == "s7" and s7:
        if int(s7[4]) > 7:
            raise AddressError(f"{text} names bit {s7[4]}, but a byte has bits 0 to 7")
        return Address(_s7_area(s7, text), _s7_byte(s7, text, _LAST_INDEX), int(s7[4]))
    if s7 or (modbus and len(modbus[1]) >= 5):
        spelt, spoken = ("an S7", "Modbus") if s7 else ("a Modbus", "S7")
        cause = f"{text} is {spelt} address, but the device speaks {spoken}"
        raise AddressError(cause, _EXAMPLES[family])
    raise AddressError(f"{text[:40]} is not the address of a bit", _EXAMPLES[family])


def parse_word(text: str, family: Family = "s7") -> Word:
    if family == "modbus":
        if not re.fullmatch(r"[34][0-9]{4,5}", text.strip()):
            raise AddressError(f"{text[:40]} is not the address of a register", "write 40101")
        register = _modbus_address(text.strip(), "0")
        return Word(register.area, register.index)
    match = _S7_WORD.fullmatch("".join(text.split()).upper())
    if not match:
        raise AddressError(f"{text[:40]} is not the address of a word", "write DB2.DBW0 or MW10")
    return Word(_s7_area(match, text), _s7_byte(match, text, _LAST_INDEX - 1))


@dataclass(frozen=True, slots=True)
class Range:
    """Modbus cells, both ends included."""

    area: Area
    first: int
    last: int

    def __contains__(self, address: Address) -> bool:
        return address.area == self.area and self.first <= address.index <= self.last

    def __str__(self) -> str:
        return "-".join(str(Word(self.area, index)) for index in (self.first, self.last))


def parse_range(text: object) -> Range:
    ends = re.fullmatch(r"([0-9]{5,6}) *- *([0-9]{5,6})", str(text))
    if ends:
        first, last = (
            _modbus_address(end, "0" if end[0] in "34" else None) for end in ends.groups()
        )
        if first.area == last.area and first.index <= last.index:
            return Range(first.area, first.index, last.index)
    raise AddressError(f"{str(text)[:40]} is not a range in one table, such as 00001-00512")


def _modbus_address(digits: str, bit: str | None) -> Address:
    if len(digits) < 5:
        number = max(int(digits), 1)
        raise AddressError(
            f"the address {digits} is ambiguous: it does not say which table is meant, nor whether"
            " it counts from 0 or 1 (spreadsheets drop leading zeros)",
            f"write 0{number:04} for coil {number} or 1{number:04} for discrete input {number},"
            " counting from 1, in a column formatted as text",
        )
    area, number = _MODBUS_AREAS.get(digits[0]), int(digits[1:])
    if area is None or len(digits) > 6:
        raise AddressError(f"{digits} is in no Modbus table", _EXAMPLES["modbus"])
    if not 1 <= number <= _LAST_INDEX + 1:
        cause = f"{digits} is out of range: a table counts from 1 to {_LAST_INDEX + 1}"
        raise AddressError(cause, f"the first {area.name} is {digits[0]}0001")
    if area.cell_bits == 1:
        if bit is not None:
            raise AddressError(f"{digits} is a {area.name}, which has no bit {bit}")
        return Address(area, number - 1)
    if bit is None:
        cause = f"{digits} is a whole register (spreadsheets drop a final .0)"
        raise AddressError(cause, f"name its bit, from {digits}.0 to {digits}.15")
    if int(bit) > 15:
        raise AddressError(f"{digits}.{bit} names bit {bit}, but a register has bits 0 to 15")
    return Address(area, number - 1, int(bit))


def _s7_area(match: re.Match[str], text: str) -> Area:
    if match[1]:
        return _S7_AREAS[match[1]]
    if not 1 <= int(match[2]) <= _LAST_INDEX:
        raise AddressError(f"{text} is out of range: data blocks count from 1 to {_LAST_INDEX}")
    return data_block(int(match[2]))


def _s7_byte(match: re.Match[str], text: str, last: int) -> int:
    if int(match[3]) > last:
        raise AddressError(f"{text} is out of range: bytes count from 0 to {last}")
    return int(match[3])
