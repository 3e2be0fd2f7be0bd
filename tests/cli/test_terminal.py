"""No control character of a file or an argument reaches the terminal."""

import json
import re

import pytest

from support import ROOT, run_cli
from vialibera.files import Problem
from vialibera.files.terminal import harmless

STARTER = (ROOT / "runtime/vialibera/railway/starter/station.yaml").read_text()
# As YAML spells ESC, the one-byte CSI, a carriage return and a right-to-left override.
SPELT = r"\e[2J\x9b2J\rX\u202e"
RAW = re.compile("[\x1b\x9b\u202e]")
FILES = {
    "title": STARTER.replace("My Station", f'"My {SPELT}"'),
    "key": f'{STARTER}"{SPELT}": 1\n',
    "name": STARTER.replace("  II:", f'  "II{SPELT}":'),
}


@pytest.mark.parametrize(
    ("file", "command"),
    [
        ("title", "check"),
        ("title", "table"),
        ("title", "draw"),
        ("key", "check"),
        ("name", "check"),
    ],
)
def test_from_a_station_file(tmp_path, file, command):
    (tmp_path / "station.yaml").write_text(FILES[file])
    done = run_cli(command, tmp_path / "station.yaml")
    assert "2J" in done.stdout + done.stderr
    assert not RAW.search(done.stdout + done.stderr)


@pytest.mark.parametrize("argument", ["\x1b[2J.yaml", "--\x1b]0;2J\x07"])
def test_from_an_argument(argument):
    done = run_cli("check", argument)
    assert (done.returncode, "2J" in done.stderr, RAW.search(done.stderr)) == (2, True, None)


def test_json_says_the_same_and_a_fault_is_one_line():
    text = "è\x9b\u202e\t"
    assert json.loads(harmless(json.dumps(text, ensure_ascii=False))) == text
    assert harmless("a\r\nb\rc") == "a\r\nb\\u000dc"
    assert str(Problem("f", 1, "a\r\nf:2: b")) == r"f:1: a\r\nf:2: b"
