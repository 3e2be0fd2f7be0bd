"""Every command in the manual is one that the program takes, and the cheap ones really run."""

import re
import shlex
from contextlib import chdir
from functools import cache
from itertools import product, takewhile

import pytest
import typer

from support import ROOT
from vialibera import Logic, load_station
from vialibera.centre.commands import GRAMMAR as CENTRE_GRAMMAR
from vialibera.cli._main import build_app
from vialibera.scenario import parse_scenario, run_scenario

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^ *```(.*?)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
SHIPPED = ("stations", "io_maps", "scenarios", "statecharts", "deploy")
CHEAP = ("check", "table", "wires", "schema", "draw", "iomap", "test", "centre")
# Where a shell expects a command: also after `sudo`, `VARIABLE=value`, `$(` and `&&`.
CALL = re.compile(
    r"(?:^|[(;|&]|exec \w+) *(?:sudo (?:-u \S+ )?|\w+=\S* )*(?:\S*bin/)?vialibera (?=(.*))"
)
SHELL = re.compile(r"[();<>|&]+")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@cache
def program(name):
    return typer.main.get_command(build_app([name]))


@cache
def logic(station):
    return Logic(load_station(station))


def blocks(page, language):
    """Each with the word that follows its language, if any."""
    found = ((head.partition(" "), text) for head, text in BLOCK.findall(page.read_text("utf-8")))
    return [(word, text) for (kind, _, word), text in found if kind == language]


def inline_code(page):
    prose = BLOCK.sub("", page.read_text("utf-8")).replace("\\|", "|")
    return [code.split() for code in re.findall(r"`([^`]+)`", prose)]


def calls(page):
    """The arguments of each `vialibera` in a shell block, and the exit status that is promised."""
    for _, text in blocks(page, "sh"):
        for line in text.replace("\\\n", " ").splitlines():
            status = re.search(r"# .*exit status (\d)", line)
            for rest in CALL.findall(line.partition(" #")[0]):
                lexer = shlex.shlex(rest, posix=True, punctuation_chars=True)
                lexer.whitespace_split = True
                arguments = takewhile(lambda word: not SHELL.fullmatch(word), lexer)
                yield list(arguments), int(status[1]) if status else 0


def find_command(arguments):
    command = program(arguments[0])
    while arguments and hasattr(command, "commands") and arguments[0][0] != "-":
        assert arguments[0] in command.commands, f"{arguments[0]} is no command"
        command, arguments = command.commands[arguments[0]], arguments[1:]
    return command, arguments


def parse(arguments):
    """The values of the command's parameters; raises if the command line does not take them."""
    command, rest = find_command(arguments)
    try:
        return command.make_context("vialibera", list(rest)).params
    except typer.Exit:
        return {}


def is_cheap(arguments):
    """It ends at once, and reads nothing but what is shipped."""
    files = [
        word
        for before, word in zip(["", *arguments], arguments, strict=False)
        if re.search(r"\.(ya?ml|csv|xlsx|xml|json|scn)$|^scenarios/?$", word) and before != "-o"
    ]
    ends = arguments[0] in CHEAP and (arguments[0] != "centre" or "--check" in arguments)
    return ends and all((ROOT / file).is_file() for file in files)


@each_page
def test_every_shell_command_parses_and_the_cheap_ones_run(page, tmp_path):
    for folder in SHIPPED:
        (tmp_path / folder).symlink_to(ROOT / folder)
    with chdir(tmp_path):
        for arguments, status in calls(page):
            values = parse(arguments)
            shipped = [word for word in arguments if word.partition("/")[0] in SHIPPED]
            assert [path for path in shipped if not list(ROOT.glob(path))] == []
            if arguments[0] == "send":
                assert fits_the_grammar(values["words"]), arguments
            if is_cheap(arguments):
                ended = program(arguments[0]).main(arguments, "vialibera", standalone_mode=False)
                assert (ended or 0) == status, arguments


@each_page
def test_commands_named_in_the_text_exist_with_their_options(page):
    for first, *arguments in filter(None, inline_code(page)):
        if first == "vialibera" and arguments and not arguments[0].isupper():
            command, rest = find_command(arguments)
            known = {"--help", *(o for p in command.params for o in p.opts + p.secondary_opts)}
            options = {word.partition("=")[0] for word in rest if re.match(r"--?[a-z]", word)}
            assert options <= known, arguments


@cache
def patterns():
    own = [form["pattern"] for form in logic("borgo-alto").grammar()]
    return [pattern.split() for pattern in (*own, *CENTRE_GRAMMAR)]


def fits_the_grammar(words):
    """Whether it is a command or the start of one, with any names. `a|b` and `…` may be used."""

    def fits(choice, pattern):
        for word, wanted in zip(choice, [*pattern, None], strict=False):
            if wanted == "REF" or word in ("…", "..."):
                return True
            if wanted is None:
                return False
            is_slot = wanted.isupper() and pattern[0] != "regime"
            if not (is_slot or word == "NAME" or word in wanted.split("|")):
                return False
        return True

    choices = product(*(word.split("|") for word in words))
    return all(any(fits(choice, pattern) for pattern in patterns()) for choice in choices)


@each_page
def test_operators_commands_fit_the_grammar(page):
    for station, text in blocks(page, "commands"):
        for line in filter(str.strip, re.sub("#.*", "", text).splitlines()):
            logic(station or "borgo-alto").parse(line, "dco")
    verbs = {pattern[0] for pattern in patterns()}
    typed = [words for words in inline_code(page) if words and words[0] in verbs]
    assert [words for words in typed if not fits_the_grammar(words)] == []


@each_page
def test_scenarios_pass(page):
    for _, text in blocks(page, "scenario"):
        if re.match(r"(station|line) [\w-]+$", text, re.MULTILINE):
            assert not run_scenario(parse_scenario(text, page.name)).failures


def test_the_page_of_commands_names_every_command_state_and_alarm():
    page = (ROOT / "docs/dispatcher/commands.md").read_text("utf-8")
    page += (ROOT / "docs/designer/line.md").read_text("utf-8")
    station = logic("borgo-alto")
    names = {form["verb"] for form in station.grammar()}
    for kind in station.vocabulary().values():
        names |= {*kind["words"], *kind["alarms"]}
    speeds = {name for name in names if re.fullmatch(r"R?GV\d+", name)}
    assert sorted(n for n in names - speeds if not re.search(rf"(`|^){n}\b", page, re.M)) == []


@pytest.mark.parametrize(
    "line",
    [
        "vialibera tabel borgo-alto",
        "sudo -u vialibera /opt/bin/vialibera user add anna --data data > token",
        "VIALIBERA_TRACEBACK=1 vialibera check borgo-alto \\\n  --stict",
        "vialibera prove stations/gone.yaml",
        "vialibera check borgo-alto    # exit status 1",
        "vialibera send throw 1 backwards",
    ],
)
def test_a_wrong_command_is_noticed(line, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```sh\n{line}\n```\n")
    with pytest.raises(Exception, match=r"no command|parameter|option|assert"):
        test_every_shell_command_parses_and_the_cheap_ones_run(page, tmp_path)
