import pytest
from hypothesis import given
from hypothesis import strategies as st

from vialibera.files import (
    BadInput,
    Milliseconds,
    Strict,
    decode_text,
    format_duration,
    parse_duration_ms,
    parse_yaml,
    read_text,
)


class Part(Strict):
    length: int = 1
    delay: Milliseconds = 0


class Whole(Strict):
    name: str
    parts: dict[str, Part]


def faults(text):
    with pytest.raises(BadInput) as raised:
        parse_yaml(text, "f").validate(Whole)
    return str(raised.value).splitlines()


def test_scalars_stay_as_typed():
    assert parse_yaml("a: [01, 1e3, no, null, ~, '']\n", "f").data == {
        "a": ["01", "1e3", "no", "null", "~", ""]
    }


def test_every_fault_comes_at_once_on_its_line():
    assert faults(
        "name: a\nname: b\nparts:\n  x: {lenght: 3}\n  y:\n    delay: 5\n    length: z\n"
    ) == [
        "f:2: the key name is repeated (first on line 1)",
        "f:4: unknown key lenght in parts.x; did you mean length?",
        "f:6: parts.y.delay: '5' is not a duration; write it with a unit, as 20ms, 8s or 5min",
        "f:7: parts.y.length must be a whole number, not z",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "f:1: is empty"),
        ("a:\n\tb: 1\n", "indent with spaces"),
        ("a: 1\n---\nb: 2\n", "f:3: a second YAML document"),
        ("a: *b\n", "has no anchor"),
        ("a: " + "[" * 50 + "]" * 50, "nested deeper than the limit of 32"),
        (
            "0: &0 [x, x]\n" + "".join(f"{n + 1}: &{n + 1} [*{n}, *{n}]\n" for n in range(40)),
            "aliases expanded",
        ),
    ],
)
def test_what_cannot_be_read_is_refused(text, message):
    assert message in faults(text)[0]


def test_a_merged_key_gives_way_to_one_written_out():
    data = parse_yaml("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\n", "f").data
    assert data["b"] == {"x": "1", "y": "3"}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "windows-1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved(encoding, line_end):
    text = "name: Forlì\n\n# più\n"
    assert decode_text(text.replace("\n", line_end).encode(encoding), "f") == text


def test_utf_8_with_a_stray_byte_is_refused_and_not_misread():
    with pytest.raises(BadInput, match="f:1: mixes UTF-8 with another encoding"):
        decode_text("name: Forlì\n".encode() + b"# pi\xf9\n", "f")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва", "cp1251"), ("北京南站", "gbk"), ("서울역", "cp949")]
)
def test_another_code_page_is_refused_and_not_misread(name, encoding):
    with pytest.raises(BadInput, match="f:2: is in neither Unicode nor Windows-1252"):
        decode_text(f"format: 1\nname: {name}\n".encode(encoding), "f")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "none.yaml", tmp_path):
        with pytest.raises(BadInput, match="cannot be read"):
            read_text(path)


@given(st.binary(max_size=60) | st.text("a:-[]{}&*!|>'\"#?,<% \n", max_size=40).map(str.encode))
def test_any_bytes_give_a_document_or_a_message(content):
    with pytest.raises(BadInput) as raised:
        parse_yaml(decode_text(content, "f"), "f").validate(Whole)
    assert str(raised.value).startswith("f")


@given(st.integers(0, 10**9 - 1))
def test_a_duration_reads_back_as_written(duration_ms):
    assert parse_duration_ms(format_duration(duration_ms)) == duration_ms
