"""A PLC's tag list, in each form that TIA Portal and STEP 7 write it."""

import gzip
import io
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import CASES, run_cli, zipped
from support.devices import WiresOnly, s7, tcp
from vialibera.field import parse_io_map
from vialibera.files import BadInput
from vialibera.files.tables import read_table, write_xlsx
from vialibera.railway import load_station

STATION = WiresOnly(["key.9.in", "signal.H.proceed"])
WIRES = [("key_9_in", "I 4.2", "Bool"), ("signal_H_proceed", "Q 8.1", "Bool")]
HARMLESS = [("Delay", "T 1", "TIMER"), ("Main", "OB 1", "OB 1"), ("Pump", "Q 9.0", "Bool")]
COMMENT = 'the 1/2" valve, left'


def tia(address):
    return "%" + address.replace(" ", "")


def headed(header, spelt=tia):
    def write(tags, comment):
        lines = [header, *(f"{name};{kind};{spelt(at)};{comment}" for name, at, kind in tags)]
        return "\r\n".join(lines)

    return write


def sdf(tags, comment):
    tail = f'"True","True","False","{comment}","","True"\r\n'
    constant = '"Limit","","Int","","","","","7",""\r\n'
    return constant + "".join(f'"{name}","{tia(at)}","{kind}",{tail}' for name, at, kind in tags)


def step7_sdf(tags, comment):
    return "".join(f'"{name:24}","{at:12}","{kind:10}","{comment:80}"\n' for name, at, kind in tags)


def asc(tags, comment):
    return "".join(f"126,{name:24}{at:12}{kind:10}{comment:80}\r\n" for name, at, kind in tags)


def seq(tags, comment):
    return "".join(f"\t{at}\t{name}\t{comment}\r\n" for name, at, _ in tags) + "\x1a"


def dif(tags, comment):
    head = f'TABLE\n0,1\n"S7"\nVECTORS\n0,{len(tags)}\n""\nTUPLES\n0,4\n""\nDATA\n0,0\n""\n'
    records = ("".join(f'1,0\n"{cell}"\n' for cell in (*tag, comment)) for tag in tags)
    return head + "".join(f"-1,0\nBOT\n{record}" for record in records) + "-1,0\nEOD\n"


def xml(tags, comment):
    listed = (f"<Tag type='{k}' remark='{comment}' addr='{tia(at)}'>{n}</Tag>" for n, at, k in tags)
    return "\ufeff<?xml version='1.0'?>\n<Tagtable name='T'>\n" + "\n".join(listed) + "</Tagtable>"


def openness(tags, _):
    listed = (
        f"<SW.Tags.PlcTag><AttributeList><DataTypeName>{kind}</DataTypeName><LogicalAddress>"
        f"{tia(at)}</LogicalAddress><Name>{name}</Name></AttributeList></SW.Tags.PlcTag>"
        for name, at, kind in tags
    )
    return f"<Document><ObjectList>{''.join(listed)}</ObjectList></Document>"


def xlsx(tags, _):
    content = io.BytesIO()
    header = ("Name", "Logical Address", "Data Type")
    write_xlsx(content, {"PLC Tags": (header, [(name, tia(at), kind) for name, at, kind in tags])})
    return content.getvalue()


def german(address):
    return address.replace("I", "E").replace("Q", "A")


ENGLISH = headed("Name;Data Type;Logical Address;Comment")
TEXT_FORMS = {
    "english": ENGLISH,
    "german": headed("Name;Datentyp;Logische Adresse;Kommentar", german),
    "german symbols": headed("Symbol;Datentyp;Adresse;Kommentar", german),
    "italian": headed("Nome;Tipo di dati;Indirizzo;Commento", german),
    "sdf": sdf,
    "step 7 sdf": step7_sdf,
    "asc": asc,
    "seq": seq,
    "dif": dif,
}
FORMS = TEXT_FORMS | {
    "french": headed("Nom;Type de données;Adresse;Commentaire"),
    "sdf saved with semicolons": lambda *given: sdf(*given).replace('","', '";"'),
    "xml": xml,
    "openness": openness,
    "xlsx": xlsx,
    "zipped xlsx": lambda *given: zipped({"tags.xlsx": xlsx(*given), "plan.pdf": "%PDF"}),
    "gzipped sdf": lambda *given: gzip.compress(sdf(*given).encode()),
}


def load(folder, content, device=None, wires="tags"):
    (folder / "tags").write_bytes(content.encode() if isinstance(content, str) else content)
    device = device or s7(heartbeat="send: MW20, echo: MW30")
    text = f"format: 1\ndevices: {{plc: {{{device}}}}}\nwires: {wires}\n"
    return parse_io_map(text, str(folder / "map.yaml"), STATION)


def addresses(io_map):
    return [str(terminal.address) for terminal in io_map.terminals.values()]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_wires_and_finds_a_tag_among_the_outputs(form, tmp_path):
    io_map = load(tmp_path, FORMS[form](HARMLESS + WIRES, COMMENT))
    assert (addresses(io_map), io_map.warnings) == (["I4.2", "Q8.1"], ())
    with pytest.raises(
        BadInput, match=r"Fan at .*7 shares a byte with signal\.H\.proceed"
    ) as error:
        load(tmp_path, FORMS[form]([*WIRES, ("Fan", "QW 7", "Word")], COMMENT))
    (problem,) = error.value.problems
    if form in TEXT_FORMS:
        assert "Fan" in (tmp_path / "tags").read_text().split("\n")[problem.line - 1]


@pytest.mark.parametrize("form", TEXT_FORMS)
@pytest.mark.parametrize(
    ("words", "encoding"), [("šťastná", "cp1250"), ("Датчик", "cp1251"), ("北京南站", "gbk")]
)
def test_comments_and_other_tags_may_be_in_any_code_page(form, words, encoding, tmp_path):
    # STEP 7 counts its widths in bytes.
    words = words.encode(encoding).decode("latin-1")
    content = FORMS[form]([(words, "I 0.0", "Bool"), *WIRES], words).encode("latin-1")
    assert addresses(load(tmp_path, content)) == ["I4.2", "Q8.1"]


def test_of_another_list_only_the_cells_that_are_read_must_be_legible(tmp_path):
    path = tmp_path / "list.csv"
    path.write_bytes("wire,note\nForlì,".encode() + "Датчик\n".encode("cp1251") + b"pi\xf9,\n")
    assert [row["wire"] for row in read_table(path, {"wire": ["wire"]})] == ["Forlì", "più"]
    with pytest.raises(BadInput, match=r"list\.csv:2: is in neither Unicode nor Windows-1252"):
        read_table(path, {"note": ["note"]})


@pytest.mark.parametrize(
    ("kind", "overlapping", "clear"),
    [
        ("Bool", "Q8.7", "Q7.7"),
        ("Bool", "Q8.1", "I8.1"),
        ("Byte", "QB8", "QB7"),
        ("Int", "QW7", "QW6"),
        ("Word", "PAW 8", "PEW 8"),
        ("Word", "QW8:P", "QW9:P"),
        ("Real", "QD5", "QD4"),
        ("LReal", "Q1.0", "Q0.0"),
        ("Array[1..4] of Int", "Q1.0", "Q0.0"),
        ("String[5]", "Q2.0", "Q1.0"),
        ("Valve_UDT", "Q8.0", "Q9.0"),
        ("Bool", "M21.0", "M30.0"),
        ("Word", "MW19", "MW20"),
        ("DWord", "MD20", "DB20.DBD20"),
    ],
)
def test_a_tag_of_any_width_is_placed_to_the_byte(kind, overlapping, clear, tmp_path):
    assert not load(tmp_path, ENGLISH([*WIRES, ("Other", clear, kind)], "")).warnings
    with pytest.raises(BadInput, match=r"tags:4: the tag Other .* shares a byte"):
        load(tmp_path, ENGLISH([*WIRES, ("Other", overlapping, kind)], ""))


def test_a_tag_is_checked_against_outputs_in_a_data_block_or_from_another_list(tmp_path):
    (tmp_path / "ours").write_text("wire,address\nkey.9.in,I0.0\nsignal.H.proceed,DB7.DBX3.0")
    with pytest.raises(BadInput, match="the tag Speed"):
        load(tmp_path, sdf([("Speed", "DB7.DBD0", "Real")], ""), wires="[tags, ours]")


@pytest.mark.parametrize(("kind", "address"), [("Bool", "40003.9"), ("DWord", "40002")])
def test_a_modbus_register_is_overwritten_whole_too(kind, address, tmp_path):
    tags = [("key.9.in", "10001", ""), ("signal.H.proceed", "40003.0", ""), ("A", "40002", "Int")]
    content = headed("Name;Data Type;Logical Address;", str)([*tags, ("B", address, kind)], "")
    with pytest.raises(BadInput, match=r"^[^\n]*the tag B .* shares a holding register[^\n]*$"):
        load(tmp_path, content, tcp(), "[{file: tags, device: plc}]")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (sdf([*WIRES, ("Drive", "Q2.0", "Telegram")], ""), "if it is over 6 bytes, signal.H"),
        (sdf([*WIRES, ("Drive", "Q8.9", "Bool")], ""), "cannot be placed"),
        (asc(WIRES, "") + "126,Heater Q 8.7 BOOL\n", "cannot be placed"),
    ],
)
def test_a_tag_that_cannot_be_placed_is_warned_of(content, said, tmp_path):
    (warning,) = load(tmp_path, content).warnings
    assert said in str(warning)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (sdf([WIRES[0], ("signal_H_proceed", "Q8.0", "LWord")], ""), "is of type LWord"),
        ("<railml/>", "holds no PLC tag"),
        ("<Tagtable>", "is not valid XML"),
        ("key.9.in,plc1,I0.0\n", "has no column headed wire, address"),
        ("Name,Address\nkey.9.in,I0.0\nsignal.H.proceed,Q0.0\nFan,Q1.0", "has no wire Fan"),
    ],
)
def test_what_is_no_sound_tag_list_is_refused(content, said, tmp_path):
    with pytest.raises(BadInput, match=said):
        load(tmp_path, content)


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(FORMS)), st.integers(0, 999), st.integers(0, 9), st.binary(max_size=4)
)
def test_a_damaged_list_gives_a_message_or_a_whole_map(tmp_path_factory, form, place, cut, added):
    content = FORMS[form](HARMLESS + WIRES, COMMENT)
    content = content.encode() if isinstance(content, str) else content
    at = place % len(content)
    try:
        io_map = load(tmp_path_factory.getbasetemp(), content[:at] + added + content[at + cut :])
        assert len(io_map.terminals) == len(WIRES)
    except BadInput as error:
        assert error.problems


def test_check_names_the_tags_that_share_output_bytes():
    done = run_cli("check", CASES / "loop.yaml", CASES / "map.yaml")
    assert done.returncode == 2
    assert ":77: the tag Cabinet_heater" in done.stderr
    assert ":78: the tag Fan_word" in done.stderr


@pytest.mark.parametrize("name", ["tia.sdf", "step7.asc", "italian.csv", "cp1250.csv"])
def test_a_whole_station_is_read_from_an_export(name, tmp_path):
    shutil.copy(CASES / name, tmp_path)
    text = (CASES / "map.yaml").read_text().replace("shared-byte.csv", name)
    io_map = parse_io_map(text, str(tmp_path / "map.yaml"), load_station(CASES / "loop.yaml"))
    assert str(io_map.terminals["line.East.request"].address) == "Q7.1"
    assert not io_map.warnings


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_a_tag_with_no_name_among_the_outputs_is_found(form, tmp_path):
    with pytest.raises(BadInput, match=r"the tag with no name at .*7 shares a byte"):
        load(tmp_path, FORMS[form]([*WIRES, ("", "Q 8.7", "Bool")], ""))


def test_a_name_with_an_open_quote_does_not_hide_its_tag(tmp_path):
    (warning,) = load(tmp_path, sdf(WIRES, "") + '"Fan,%Q8.7,Bool\r\n').warnings
    assert (warning.line, "may lie among the outputs" in warning.cause) == (4, True)


def test_a_list_that_may_be_of_tags_is_told_how_to_say_so(tmp_path):
    rows = "".join(f"{name};{tia(at)}\n" for name, at, _ in [*WIRES, HARMLESS[-1]])
    with pytest.raises(BadInput, match=r"no wire Pump.*head its addresses Logical Address"):
        load(tmp_path, f"Name;Address\n{rows}")
    assert addresses(load(tmp_path, f"Name;Logical Address\n{rows}")) == ["I4.2", "Q8.1"]
