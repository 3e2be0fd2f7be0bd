"""Text files, however an editor saved them."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from pathlib import Path

from vialibera.files.problems import BadInput, Problem

MAX_FILE_BYTES = 16 * 2**20
ILLEGIBLE = "\ufffd"
OTHER_CODE_PAGE = "is in neither Unicode nor Windows-1252"

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f]")
# A legacy code page is not marked, and Windows-1252 would read nearly any bytes as something.
_NOT_WINDOWS_1252 = (
    (
        re.compile("[\u00a1-\u00ff]{3}[\u00c0-\u00ff]|[\u00c0-\u00ff][\u00a1-\u00ff]{3}"),
        OTHER_CODE_PAGE,
    ),
    (re.compile("[\u00c2\u00c3][\u00a0-\u00bf]"), "mixes UTF-8 with another encoding"),
)
_DOS_END_OF_FILE = "\x1a"
_LINE_END = re.compile("\r\r?\n|\r")
_UNDECODED = re.compile("[\udc80-\udcff]")
_XML_HEAD_BYTES = 1024


def read_bytes(path: str | Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else str(error)
        raise BadInput(Problem(str(path), None, f"cannot be read: {cause}")) from error
    if len(content) > max_bytes:
        raise BadInput(Problem(str(path), None, f"is over the limit of {max_bytes >> 20} MiB"))
    return content


def read_text(path: str | Path) -> str:
    return decode_text(read_bytes(path), str(path))


def decode_text(content: bytes, file: str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends and spaces."""
    encoding = _encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"is not valid {encoding} text"
        raise BadInput(Problem(file, line, cause, "save it as UTF-8")) from error
    text = _LINE_END.sub("\n", text)
    for sign, cause in _NOT_WINDOWS_1252 if encoding == "windows-1252" else ():
        if found := sign.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise BadInput(Problem(file, line, cause, "save it as UTF-8"))
    return _plain(text, file)


def decode_list(content: bytes, file: str) -> str:
    """As `decode_text`, but a file that is not Unicode is left for `decode_cell` to decode.

    Until then each of its bytes is one character. So a comment in any code page does no harm.
    """
    unmarked = content.removeprefix(codecs.BOM_UTF8)
    if _encoding_of(unmarked) != "windows-1252":
        return decode_text(content, file)
    return _plain(_LINE_END.sub("\n", unmarked.decode("ascii", "surrogateescape")), file)


def decode_cell(cell: str) -> str:
    """A part of what `decode_list` gave, with `ILLEGIBLE` for the letters of another code page."""
    if not _UNDECODED.search(cell):
        return cell
    content = cell.encode("ascii", "surrogateescape")
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8")
    text = content.decode("windows-1252", "replace")
    is_foreign = any(sign.search(text) for sign, _ in _NOT_WINDOWS_1252)
    return _UNDECODED.sub(ILLEGIBLE, cell) if is_foreign else text


def starts_as_xml(content: bytes) -> bool:
    head = content[:_XML_HEAD_BYTES]
    return head.decode(_encoding_of(head), "ignore").lstrip().startswith("<")


def _plain(text: str, file: str) -> str:
    text = text.replace("\u00a0", " ").replace("\ufeff", "").replace("\u200b", "")
    text = text.rstrip(_DOS_END_OF_FILE)
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        cause = f"holds the control character {ord(control.group()):#04x}, so it is not text"
        raise BadInput(Problem(file, line, cause, "save it as UTF-8 text"))
    return text


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "windows-1252"
    return "utf-8"
