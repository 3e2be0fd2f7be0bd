from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vialibera.field import addresses as a
from vialibera.field.addresses import Address, AddressError, Word, parse_address, parse_word

SPELLINGS = {
    Address(a.COILS, 0): ["00001", "000001", " 00001 "],
    Address(a.COILS, 65535): ["065536"],
    Address(a.DISCRETE_INPUTS, 0): ["10001", "100001"],
    Address(a.DISCRETE_INPUTS, 9998): ["19999", "109999"],
    Address(a.DISCRETE_INPUTS, 9999): ["110000"],
    Address(a.INPUT_REGISTERS, 0, 15): ["30001.15", "300001.15"],
    Address(a.HOLDING_REGISTERS, 0, 3): ["40001.3", "400001.3", "40001.03", "40001,3"],
    Address(a.S7_INPUTS, 0, 0): ["I0.0", "%I0.0", "%IX0.0", "E0.0", "i0.0", "E 0.0", "%E0.0"],
    Address(a.S7_OUTPUTS, 12, 7): ["Q12.7", "%Q12.7", "%QX12.7", "A12.7"],
    Address(a.S7_MARKERS, 3, 1): ["M3.1", "%M3.1", "%MX3.1"],
    Address(a.data_block(1), 2, 5): ["DB1.DBX2.5", "%DB1.DBX2.5", "DB1,X2.5", "db1.dbx 2.5"],
}


def family(address):
    return "s7" if address.area.cell_bits == 8 else "modbus"


@pytest.mark.parametrize(("address", "spellings"), SPELLINGS.items())
def test_every_spelling_gives_the_same_bit(address, spellings):
    assert {parse_address(text, family(address)) for text in spellings} == {address}
    assert str(address) == spellings[0]


@pytest.mark.parametrize(
    ("text", "spoken", "cause"),
    [
        ("1", "modbus", "ambiguous"),
        ("0", "modbus", "ambiguous"),
        ("0017", "modbus", "ambiguous"),
        ("1.3", "modbus", "ambiguous"),
        ("00000", "modbus", "counts from 1"),
        ("165537", "modbus", "counts from 1 to 65536"),
        ("20001", "modbus", "no Modbus table"),
        ("1000001", "modbus", "no Modbus table"),
        ("40001", "modbus", "whole register"),
        ("40001.16", "modbus", "bits 0 to 15"),
        ("10001.2", "modbus", "has no bit"),
        ("0x0001", "modbus", "not the address"),
        ("\u0661\u0660\u0660\u0660\u0661", "modbus", "not the address"),
        ("I0.0", "modbus", "an S7 address"),
        ("10001", "s7", "a Modbus address"),
        ("I0.8", "s7", "bits 0 to 7"),
        ("DB0.DBX0.0", "s7", "count from 1"),
        ("M65536.0", "s7", "count from 0 to 65535"),
        ("%IW64", "s7", "not the address of a bit"),
    ],
)
def test_a_wrong_or_ambiguous_address_names_its_cause(text, spoken, cause):
    with pytest.raises(AddressError, match=cause):
        parse_address(text, spoken)


def test_words():
    for text in ("DB2.DBW4", "%db2.dbw4", "DB2,W4", "DB2,INT4"):
        assert parse_word(text) == Word(a.data_block(2), 4)
    assert str(parse_word("%MW10")) == "MW10"
    with pytest.raises(AddressError, match="not the address of a word"):
        parse_word("DB2.DBX0.0")


def test_a_register_travels_high_byte_first():
    assert (1 << Address(a.HOLDING_REGISTERS, 5, 1).offset_from(4)).to_bytes(4, "little").hex() == (
        "00000002"
    )


@given(st.text() | st.text("0123456789.,%IQMEADBXW "), st.sampled_from(["modbus", "s7"]))
def test_any_text_is_refused_or_means_what_its_plain_spelling_means(text, spoken):
    with suppress(AddressError):
        address = parse_address(text, spoken)
        assert parse_address(str(address), spoken) == address


@given(
    st.sampled_from([each.area for each in SPELLINGS]), st.integers(0, 0xFFFF), st.integers(0, 15)
)
def test_any_address_survives_being_written(area, index, bit):
    address = Address(area, index, bit % area.cell_bits)
    assert parse_address(str(address), family(address)) == address
