"""`--help` of every command, and the shipped names that work wherever a file does."""

import re
import subprocess
import sys

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from support import STATIONS
from vialibera.cli._help import JOBS
from vialibera.cli._main import build_app
from vialibera.files import BadInput

TYPE_NAME = re.compile(r"\b(TEXT|PATH|INTEGER|FLOAT|BOOLEAN|RANGE)\b|<\w|\{[A-Z]|x>=|<=x")


def invoke(*arguments):
    arguments = list(map(str, arguments))
    return CliRunner().invoke(build_app(arguments), arguments, catch_exceptions=False)


def walk(command, words=()):
    yield words, command
    for name, each in getattr(command, "commands", {}).items():
        yield from walk(each, (*words, name))


def test_every_help_is_whole_and_names_no_type():
    root = get_command(build_app(["all"]))
    assert sorted(root.commands) == sorted(name for job in JOBS.values() for name in job)
    faults = []
    for words, command in walk(root):
        text = invoke(*words, "--help").stdout
        assert text.startswith("Usage:")
        faults += [(words, found[0]) for found in TYPE_NAME.finditer(text)]
        faults += [(words, cut) for cut in re.findall(r"[a-z,;]\.\.\.$", text, re.MULTILINE)]
        faults += [(words, each.name) for each in command.params if not each.help]
    assert faults == []


def test_listing_the_commands_imports_none_of_them():
    program = (
        "import atexit, sys; from vialibera.cli._main import main\n"
        "atexit.register(lambda: print('imported', *sys.modules)); main()"
    )
    listed, _, modules = subprocess.check_output(
        [sys.executable, "-c", program, "--help"], text=True
    ).partition("\nimported")
    assert re.search(r"^Run it:\n  run +Run a station's", listed, re.MULTILINE)
    assert re.findall(r"vialibera\.cli\.[a-z]\w*", modules) == []


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ("check pian-del-gelso pian-del-gelso", "Pian del Gelso is valid"),
        ("wires val-serena --at cima", "section."),
        ("centre val-serena --check", "the files are good"),
        ("table pian-del-gelso -o old.txt --force", ""),
        ("iomap pian-del-gelso -o old.txt --force", "wrote old.txt"),
        ("test one.scn --over-wire pian-del-gelso", "1 passed"),
    ],
)
def test_a_shipped_name_works_for_a_file(elsewhere, arguments, printed):
    (elsewhere / "old.txt").touch()
    (elsewhere / "one.scn").write_text("station pian-del-gelso\nexpect station regime J\n")
    # A folder of that name, such as a data folder, is no file.
    (elsewhere / "pian-del-gelso").mkdir()
    result = invoke(*arguments.split())
    assert (result.exit_code, printed in result.stdout) == (0, True), result.output


def test_a_file_of_a_shipped_name_wins(elsewhere):
    (elsewhere / "borgo-alto").write_text((STATIONS / "pian-del-gelso.yaml").read_text())
    assert "Pian del Gelso is valid" in invoke("check", "borgo-alto").stdout


@pytest.mark.parametrize(
    ("arguments", "listed"),
    [
        ("check borgo", r"station or line \(borgo-alto, .*val-serena\)"),
        ("check pian-del-gelso pian", r"I/O map \(borgo-alto, borgo-alto.modbus, "),
        ("centre val --check", r"line \(val-serena\)"),
        ("test one.scn", r"one.scn:1: .*station \(borgo-alto, "),
    ],
)
def test_an_unknown_name_lists_the_shipped_ones(elsewhere, arguments, listed):
    (elsewhere / "one.scn").write_text("station borgo\nexpect station regime J\n")
    with pytest.raises(BadInput, match=listed):
        invoke(*arguments.split())
