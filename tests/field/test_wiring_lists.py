"""Wiring lists as people keep them, and the table reader beneath."""

import csv
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.devices import WiresOnly, s7, tcp
from vialibera.field import parse_io_map
from vialibera.files import BadInput, workbooks
from vialibera.files.tables import read_table, write_csv, write_xlsx

HEADER = ["wire", "device", "address"]
ROWS = [
    ["section.Forlì.clear", "west", "10001"],
    ["signal.H1.proceed", "west", "00001"],
    ["signal.H2.proceed", "west", "40001.10"],
    ["key.9.in", "east", "DB1,X2.0"],
]
STATION = WiresOnly(row[0] for row in ROWS)
EXPECTED = ["west 10001", "west 00001", "west 40001.10", "east DB1.DBX2.0"]
COLUMNS = {name: [name] for name in HEADER}


def csv_text(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def workbook(sheets, formats=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def load(folder, files, wires="list", devices=("west", "east")):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    described = {"west": tcp(), "east": s7(), "north": s7("port: 103,")}
    listed = ", ".join(f"{name}: {{{described[name]}}}" for name in devices)
    text = f"format: 1\ndevices: {{{listed}}}\nwires: {wires}\n"
    io_map = parse_io_map(text, str(folder / "map.yaml"), STATION)
    return [f"{terminal.device} {terminal.address}" for terminal in io_map.terminals.values()]


def faults(*arguments, **options):
    with pytest.raises(BadInput) as error:
        load(*arguments, **options)
    return error.value.problems


def open_document(rows, more=""):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows
    )
    sheet = f'<office:spreadsheet><table:table table:name="W">{body}{more}</table:table>'
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as package:
        package.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        package.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        package.writestr("content.xml", f"{sheet}</office:spreadsheet>")
    return content.getvalue()


CLEAN = csv_text([HEADER, *ROWS])
UNTIDY = [["Borgo, rack 1; rev. B"], [], ["", "Notes", " ADDRESS ", "Device", "Wire:"], []]
UNTIDY += [["", "a, b", f" {at}\u00a0", on.upper(), f" {wire.upper()}"] for wire, on, at in ROWS]
UNTIDY += [["", "spare", "10002", "west", ""], ["", "", "", "", "Checked on site"], UNTIDY[2]]
VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": csv_text([HEADER, *ROWS], "\t").encode("utf-16"),
    "windows-1252 with semicolons": csv_text([HEADER, *ROWS], ";").encode("cp1252"),
    "sep line": "sep=;\n" + csv_text([HEADER, *ROWS], ";"),
    "all quoted": csv_text([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "zeros guarded by a formula": CLEAN.replace(",00001", ',="00001"'),
    "zeros guarded by an apostrophe": CLEAN.replace(",00001", ",'00001"),
    "untidy": csv_text(UNTIDY, ";"),
    "xlsx": workbook({"Wiring": [HEADER, *ROWS]}),
    "ods": open_document([HEADER, *ROWS]),
    "untidy xlsx": workbook({"Cover": [["Borgo"]], "Wiring": UNTIDY}),
    "a sheet a device": workbook({"west": [HEADER, *ROWS[:3]], "east": [HEADER, ROWS[3]]}),
    "numbers shown with zeros": workbook(
        {"Wiring": [HEADER, [*ROWS[0][:2], 10001], [*ROWS[1][:2], 1], *ROWS[2:]]}, {"C3": "00000"}
    ),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_however_it_was_saved_a_list_reads_the_same(variant, tmp_path):
    assert load(tmp_path, {"list": VARIANTS[variant]}) == EXPECTED


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("title\n\n" + CLEAN.replace(",00001", ",1"), 5, "spreadsheets drop leading zeros"),
        (workbook({"W": [[], HEADER, [*ROWS[1][:2], 1], ROWS[0], *ROWS[2:]]}), 3, "ambiguous"),
        (workbook({"W": [HEADER, [*ROWS[2][:2], 40001.10], *ROWS[:2], ROWS[3]]}), 2, "40001.10"),
        (CLEAN.replace('"DB1,X2.0"', "DB1,X2.0"), 5, "not the address"),
        ("title\n" + CLEAN.replace("address", "terminal"), 2, "no column headed address"),
        (CLEAN.replace("address", "address,Address"), 1, "two columns headed address"),
        (CLEAN + "key.9.in,east,I0.0\n", 6, "mapped twice (first on line 5)"),
        (CLEAN.replace("west,10001", "west,"), 2, "has no address"),
        ("", 1, "no column headed wire, address"),
        (workbook({"W": [HEADER]})[:-40], None, "cannot be read as a workbook"),
    ],
)
def test_a_fault_names_the_list_and_its_row(content, line, words, tmp_path):
    (problem,) = faults(tmp_path, {"list": content})
    assert (problem.file, problem.line) == (str(tmp_path / "list"), line)
    assert words in str(problem)


def test_a_fault_among_several_sheets_names_its_sheet(tmp_path):
    sheets = {"west": [HEADER, *ROWS[:3]], "east": [HEADER, [*ROWS[3][:2], "I0.8"]]}
    (problem,) = faults(tmp_path, {"list": workbook(sheets)})
    assert str(problem).startswith(f"{tmp_path / 'list'} [east]:2: ")


def tia_export(sheet, name="key_9_in"):
    header = ["Name", "Path", "Data Type", "Logical Address", "Comment", "Hmi Visible"]
    tags = [
        ["Clock_1Hz", "Default tag table", "Bool", "%M0.5", "", "True"],
        ["Oil pressure", "Default tag table", "Int", "%IW64", "", "True"],
        [name, "Keys", "Bool", "%I4.2", "", "True"],
    ]
    constants = [["Name", "Path", "Data Type", "Value"], ["Limit", "Keys", "Int", "7"]]
    return workbook({sheet: [header, *tags], "Constants": constants})


@pytest.mark.parametrize("sheet", ["PLC Tags", "PLCTags"])
@pytest.mark.parametrize("name", ["key.9.in", '"key.9.in"', "Key_9_In"])
def test_a_tia_portal_export_gives_the_tags_that_are_wires(sheet, name, tmp_path):
    files = {"list": csv_text([HEADER, *ROWS[:3]]), "tags.xlsx": tia_export(sheet, name)}
    assert load(tmp_path, files, "[list, tags.xlsx]") == [*EXPECTED[:3], "east I4.2"]


def test_with_two_plcs_the_map_must_say_whose_tags_they_are(tmp_path):
    files = {"list": csv_text([HEADER, *ROWS[:3]]), "tags.xlsx": tia_export("PLC Tags")}
    devices = ("west", "east", "north")
    (problem,) = faults(tmp_path, files, "[list, tags.xlsx]", devices)
    assert "{file: tags.xlsx, device: NAME}" in problem.fix
    assert (
        load(tmp_path, files, "[list, {file: tags.xlsx, device: north}]", devices)[3]
        == "north I4.2"
    )


def test_a_misspelt_tag_is_pointed_out(tmp_path):
    files = {
        "list": csv_text([HEADER, *ROWS[:3]]),
        "tags.xlsx": tia_export("PLC Tags", "key.9.inn"),
    }
    (problem,) = faults(tmp_path, files, "[list, tags.xlsx]")
    assert "key.9.in is not mapped" in problem.cause
    assert "key.9.inn" in problem.fix


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(BadInput, match="stray cells"):
        read_table(tmp_path / "far.xlsx", COLUMNS)


def test_an_ods_sheet_may_be_padded_to_its_edge_but_not_filled_there(tmp_path):
    padding = (
        '<table:table-row table:number-rows-repeated="90000">'
        '<table:table-cell table:number-columns-repeated="1000"/>{}</table:table-row>'
    )
    assert load(tmp_path, {"list": open_document([HEADER, *ROWS], padding.format(""))}) == EXPECTED
    stray = padding.format('<table:table-cell office:value-type="float" office:value="1"/>')
    assert "stray cells" in faults(tmp_path, {"list": open_document([HEADER], stray)})[0].fix


def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to over the limit" in faults(tmp_path, {"list": VARIANTS["xlsx"]})[0].cause


FORMULAS = ["=1+1", "+SUM(A1)", "-2", "@cmd", " =1", "\t=1", "a;=1"]


def test_text_written_to_csv_cannot_become_a_formula():
    text = io.StringIO()
    write_csv(text, ["text", "number"], [[formula, -2] for formula in FORMULAS])
    rows = list(csv.reader(io.StringIO(text.getvalue())))[1:]
    assert rows == [[f"'{formula}", "-2"] for formula in FORMULAS[:-1]] + [["a;=1", "-2"]]
    assert '"a;=1"' in text.getvalue()


def test_text_written_to_xlsx_stays_text(tmp_path):
    write_xlsx(tmp_path / "out.xlsx", {"S": (["text"], [["=1+1"], ["00001"], ["a\x00b"], [7]])})
    cells = [
        row[0] for row in openpyxl.load_workbook(tmp_path / "out.xlsx")["S"].iter_rows(min_row=2)
    ]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        ("=1+1", "s"),
        ("00001", "s"),
        ("a\ufffdb", "s"),
        (7, "n"),
    ]


CELL = st.text('aZ09ì,;|\t\n"=+-@. ', min_size=1).map(lambda text: f"{text.strip()}x")


@given(st.lists(st.lists(CELL, min_size=3, max_size=3), max_size=5))
def test_what_is_written_as_csv_reads_back(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        write_csv(file, HEADER, rows)
    assert [[row[key] for key in HEADER] for row in read_table(path, COLUMNS)] == rows


def spliced(content, edits):
    for place, cut, added in edits:
        at = place % len(content)
        content = content[:at] + added + content[at + cut :] or b" "
    return content


EDITS = st.lists(
    st.tuples(st.integers(0, 10**6), st.integers(0, 9), st.binary(max_size=4)), max_size=4
)


def expect_a_message_or_a_map(folder, content):
    try:
        assert len(load(folder, {"list": content})) == len(ROWS)
    except BadInput as error:
        assert error.problems


@settings(max_examples=200)
@given(st.sampled_from(sorted(VARIANTS)), EDITS)
def test_a_damaged_file_gives_a_message_or_a_whole_map(tmp_path_factory, variant, edits):
    content = VARIANTS[variant]
    content = content.encode() if isinstance(content, str) else content
    expect_a_message_or_a_map(tmp_path_factory.getbasetemp(), spliced(content, edits))


@given(st.sampled_from(["sheet1.xml", "workbook.xml", "styles.xml"]), EDITS)
def test_a_workbook_damaged_inside_gives_a_message_or_a_whole_map(tmp_path_factory, part, edits):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(VARIANTS["numbers shown with zeros"])) as sound,
        zipfile.ZipFile(content, "w") as damaged,
    ):
        for name in sound.namelist():
            damaged.writestr(name, spliced(sound.read(name), edits if name.endswith(part) else []))
    expect_a_message_or_a_map(tmp_path_factory.getbasetemp(), content.getvalue())
