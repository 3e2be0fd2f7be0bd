"""`user`, and the refusals of `run` and `send` that come before any socket is opened."""

import json
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from support import ROOT, free_port, run_cli
from support.runtime import STATION
from vialibera.cli import run
from vialibera.cli._main import build_app
from vialibera.files import BadInput
from vialibera.web.client import send_command
from vialibera.web.users import Tokens, add_user, list_users, revoke_user

IO_MAP = ROOT / "io_maps" / "borgo-alto.yaml"


def test_users_are_added_listed_and_revoked_and_no_token_is_stored(tmp_path):
    data = tmp_path / "new" / "data"
    token = run_cli("user", "add", "desk1", "--role", "DCO", "--data", data).stdout.splitlines()[-1]
    tokens = Tokens(data)
    assert (tokens.user_of(token).name, tokens.user_of(token).role) == ("desk1", "dco")
    assert all(token.encode() not in path.read_bytes() for path in data.iterdir())
    assert stat.S_IMODE((data / "users.json").stat().st_mode) == 0o600
    (listed,) = json.loads(run_cli("user", "list", "--json", "--data", data).stdout)
    assert listed.keys() == {"name", "role", "created"}
    assert run_cli("user", "revoke", "desk1", "--data", data).returncode == 0
    assert tokens.user_of(token) is None


@pytest.mark.parametrize(
    ("name", "role", "message"),
    [
        ("DESK1", "dm", "already a user"),
        ("desk2", "viewr", "did you mean viewer"),
        ("", "dm", "cannot be a user's name"),
        ("=1+1", "dm", "cannot be a user's name"),
        ("a\nb", "dm", "cannot be a user's name"),
        ("x" * 65, "dm", "cannot be a user's name"),
    ],
)
def test_a_bad_user_changes_nothing(tmp_path, name, role, message):
    add_user(tmp_path, "desk1", "dco")
    before = list_users(tmp_path)
    with pytest.raises(BadInput, match=message):
        add_user(tmp_path, name, role)
    assert list_users(tmp_path) == before


def test_repeating_user_add_into_a_file_leaves_a_token_and_ends_none(tmp_path):
    first, file = add_user(tmp_path, "desk1", "dco"), tmp_path / "token.txt"
    adding = ["user", "add", "desk1", "--role", "dco", "--data", str(tmp_path)]
    with file.open("w") as emptied:
        command = [sys.executable, "-m", "vialibera", *adding]
        repeated = subprocess.run(command, stdout=emptied, stderr=subprocess.PIPE, text=True)
    assert (repeated.returncode, "2 working tokens" in repeated.stderr) == (0, True)
    # A program that reads the output is still refused.
    assert run_cli(*adding).returncode == 2
    third = CliRunner().invoke(build_app(adding), [*adding, "--again"]).stdout.strip()
    for name, role in (("desk1", "dm"), ("DESK1", "dco")):
        with pytest.raises(BadInput, match="desk1 is already a user, as dco"):
            add_user(tmp_path, name, role, again=True)
    tokens, all_three = Tokens(tmp_path), (first, file.read_text().strip(), third)
    assert [tokens.user_of(token).role for token in all_three] == ["dco"] * 3
    revoke_user(tmp_path, "desk1")
    assert [tokens.user_of(token) for token in all_three] == [None] * 3


def test_revoking_a_stranger_offers_the_nearest_name(tmp_path):
    add_user(tmp_path, "desk1", "dco")
    with pytest.raises(BadInput, match="did you mean desk1"):
        revoke_user(tmp_path, "desk")


def test_users_added_at_the_same_time_are_all_kept(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: add_user(tmp_path, f"desk{n}", "dm"), range(16)))
    assert len(list_users(tmp_path)) == 16


@pytest.mark.parametrize(
    "content",
    [
        "",
        "[]",
        '{"format": 1, "users": [], "note": "Niccolò"}',
        '{"format": 2, "users": []}',
        '{"format": 1, "users": [{"name": "a"}]}',
        '{"format": 1, "users": [{"name": "a", "role": "x", "token_sha256": "", "created_ms": 1}]}',
    ],
)
def test_an_unreadable_users_file_is_never_overwritten(tmp_path, content):
    (tmp_path / "users.json").write_text(content, "cp1252")
    with pytest.raises(BadInput, match=r"users\.json"):
        add_user(tmp_path, "desk1", "dco")
    assert (tmp_path / "users.json").read_text("cp1252") == content


@pytest.fixture
def checked(tmp_path, monkeypatch):
    """`run` up to its last check, so that nothing listens or connects."""
    started = []
    monkeypatch.setattr(run, "run_station", lambda *arguments: started.append(arguments[-1]))

    def check(*options, io_map=IO_MAP):
        arguments = ["run", *map(str, (STATION, io_map, "--data", tmp_path, *options))]
        CliRunner().invoke(build_app(arguments), arguments, catch_exceptions=False)
        return started.pop()

    return check


def test_listening_beyond_loopback_needs_tls_or_the_flag(checked):
    assert str(checked().listen) == "127.0.0.1:8422"
    with pytest.raises(BadInput, match=r"beyond loopback.*--tls-cert.*--insecure-http"):
        checked("--listen", "0.0.0.0:8422")
    assert checked("--listen", "0.0.0.0:8422", "--insecure-http").listen.host == "0.0.0.0"


def test_a_certificate_must_be_one(checked):
    with pytest.raises(BadInput, match="is not a PEM certificate"):
        checked("--tls-cert", STATION)
    with pytest.raises(BadInput, match="cannot be read"):
        checked("--tls-cert", STATION.with_suffix(".pem"))


def test_the_hold_is_skipped_only_for_emulated_devices(checked, tmp_path):
    real = tmp_path / "real.yaml"
    real.write_text(IO_MAP.read_text().replace("127.0.0.1", "192.0.2.1", 1))
    assert checked(io_map=real).hold
    with pytest.raises(BadInput, match="not on loopback: io1"):
        checked("--no-hold", io_map=real)


@pytest.mark.parametrize("url", ["ftp://127.0.0.1", "http://127.0.0.1:port", "http://", "http://["])
def test_send_refuses_what_is_no_address(url):
    with pytest.raises(BadInput, match="is not an address"):
        send_command(url, "vl_x", "set H1-E1")


def test_send_says_when_nothing_listens():
    with pytest.raises(BadInput, match="no runtime answers"):
        send_command(f"127.0.0.1:{free_port()}", "vl_x", "set H1-E1")
