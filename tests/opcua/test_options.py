"""What `opcua` refuses before it opens any socket."""

import re
import subprocess
import sys

import pytest

from support import ROOT, need_program
from vialibera.cli import opcua
from vialibera.files import BadInput
from vialibera.opcua.access import load_security


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"listen": "hmi.invalid:4840"}, "beyond loopback, so it needs encryption and a user"),
        ({"listen": "hmi.invalid:4840", "cert": ROOT}, "needs encryption and a user"),
        ({"listen": "hmi.invalid:4840", "data": ROOT}, "needs encryption and a user"),
        ({"data": ROOT}, "give both --cert and --data"),
        ({"cert": ROOT, "data": ROOT}, "has no users"),
        ({"url": "runtime.invalid:8422"}, "the token would travel in clear"),
        ({"url": "127.0.0.1:99999"}, "is not an address"),
        ({}, "there is no token"),
    ],
)
def test_options_that_are_unsafe_or_incomplete(options, said):
    with pytest.raises(BadInput, match=said):
        opcua.command(**options)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "asyncua", None)
    with pytest.raises(BadInput, match=r"asyncua, which is not installed.*\[opcua\]"):
        opcua.command()


def test_the_manuals_certificate_is_accepted_and_others_are_explained(tmp_path):
    need_program("openssl")
    manual = (ROOT / "docs/plc/opc-ua.md").read_text()
    command = re.search(r"openssl req(?:.*\\\n)*.*", manual)[0]

    def made(name, command):
        (tmp_path / name).mkdir()
        subprocess.run(command, shell=True, cwd=tmp_path / name, check=True, capture_output=True)
        return tmp_path / name / "opcua.pem", tmp_path / name / "opcua.key"

    certificate, key = made("sound", command)
    assert load_security(certificate, key, tmp_path).uri == "urn:rack1:vialibera"
    for_https, other_key = made("https", re.sub("URI:[^,]*,", "", command))
    for files, said in (
        ((for_https, other_key), "has no URI"),
        ((certificate, other_key), "is not the key of"),
        ((certificate, certificate), "holds no key"),
        ((key, key), "is not a PEM or DER certificate"),
        (made("short", command.replace("2048", "1024")), "is not an RSA key of 2048"),
    ):
        with pytest.raises(BadInput, match=said):
            load_security(*files, tmp_path)
