import gzip
import zipfile

import pytest

from support import zipped
from vialibera.files import BadInput
from vialibera.files.archives import read_unpacked

LIMIT = 2**20
PLAIN = zipped({"a.xml": "text"})
# The general flags of a ZIP's directory entry follow its mark and two versions.
LOCKED = bytearray(PLAIN)
LOCKED[PLAIN.index(b"PK\x01\x02") + 8] |= 1


def unpacked(folder, content):
    (folder / "file").write_bytes(content)
    return read_unpacked(folder / "file", LIMIT)


@pytest.mark.parametrize(
    "content",
    [
        b"text",
        PLAIN,
        gzip.compress(b"text"),
        zipped({"plan/": "", "plan/a": "text", "__MACOSX/plan/._a": "?", ".DS_Store": "?"}),
        zipped({"a.railml": "text", "photo.jpg": "?", "META-INF/manifest.xml": "?"}),
    ],
    ids=["plain", "zip", "gzip", "from a Mac", "with attachments"],
)
def test_the_one_file_of_an_archive_is_read(content, tmp_path):
    assert unpacked(tmp_path, content) == b"text"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (zipped({"a.xml": bytes(LIMIT + 1)}), "unpacks to over the limit of 1 MiB"),
        (gzip.compress(bytes(LIMIT + 1)), "unpacks to over the limit of 1 MiB"),
        (zipped({"a.xml": "", "b.xml": ""}), "2 files, not of one: a.xml, b.xml"),
        (zipped({}), "0 files"),
        (zipped({"a.xml": "text"}, zipfile.ZIP_BZIP2), "another method"),
        (bytes(LOCKED), "password"),
        (PLAIN[:-9], "cannot be read"),
        (gzip.compress(b"text")[:-9], "cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_that_cannot_be_used_is_refused(content, said, tmp_path):
    with pytest.raises(BadInput, match=said):
        unpacked(tmp_path, content)
