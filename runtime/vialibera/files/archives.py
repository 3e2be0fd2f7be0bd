"""A file that was zipped for sending, read as the file itself."""

from __future__ import annotations

import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from vialibera.files.problems import BadInput, Problem
from vialibera.files.text import MAX_FILE_BYTES, read_bytes

_ZIP, _EMPTY_ZIP, _GZIP = b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b"
_WORKBOOK_PARTS = ("xl/", "content.xml")
# What may be the data, where an archive also holds drawings and the like.
_DATA_ENDINGS = re.compile(r"\.(railml|xml|csv|tsv|xlsx?|ods|json|sdf|asc|seq|dif)", re.IGNORECASE)
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, NotImplementedError)
_MOST_NAMED = 5


def read_unpacked(path: str | Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The file, or the one in it if it is a ZIP or gzip archive. The limit holds for both."""
    file, content = str(path), read_bytes(path, max_bytes)
    try:
        if content.startswith(_GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(max_bytes + 1)
        elif content.startswith((_ZIP, _EMPTY_ZIP)):
            content = _from_zip(content, file, max_bytes + 1)
    except _DAMAGE as error:
        cause = f"cannot be read as a workbook or an archive: {str(error)[:100]}"
        raise BadInput(Problem(file, None, cause, "save or copy it again")) from error
    if len(content) > max_bytes:
        raise BadInput(Problem(file, None, f"unpacks to over the limit of {max_bytes >> 20} MiB"))
    return content


def _from_zip(content: bytes, file: str, most_bytes: int) -> bytes:
    def refusal(cause: str) -> BadInput:
        return BadInput(Problem(file, None, cause, "unpack it, and name the file to read"))

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if any(name.startswith(_WORKBOOK_PARTS) for name in archive.namelist()):
            return content
        members = [one for one in archive.infolist() if _is_users(one.filename)]
        data = [one for one in members if _DATA_ENDINGS.fullmatch(Path(one.filename).suffix)]
        members = data or members
        if len(members) != 1:
            names = ", ".join(one.filename[:60] for one in members[:_MOST_NAMED])
            raise refusal(f"is an archive of {len(members)} files, not of one: {names or 'empty'}")
        (member,) = members
        if member.flag_bits & 1:
            raise refusal("is an archive with a password")
        # Python cannot bound what the other methods unpack to.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise refusal("is an archive packed by another method than deflate")
        with archive.open(member) as stream:
            return stream.read(most_bytes)


def _is_users(name: str) -> bool:
    """Neither a folder, nor what an archiver adds of its own."""
    parts = PurePosixPath(name).parts
    is_added = any(part.startswith((".", "__MACOSX", "META-INF", "[")) for part in parts)
    return not (name.endswith("/") or is_added)
