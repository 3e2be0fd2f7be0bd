"""Two stations, each with its rack in a network namespace, and a veth cable between them."""

import os
import secrets
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import pytest

from support import need_program, wait_until
from support.line import TRACK, write_line
from support.runtime import records
from vialibera.field import io_map_yaml
from vialibera.field.model import Endpoint
from vialibera.web.users import add_user

ADDRESSES = {"bosco": "192.0.2.1", "cima": "192.0.2.2"}
VIALIBERA = (sys.executable, "-m", "vialibera")


@contextmanager
def started(*command, **options):
    with subprocess.Popen([*map(str, command)], start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def run(*command):
    return subprocess.run([*map(str, command)], capture_output=True, text=True)


@pytest.fixture
def hosts():
    """For each station, the words that run a command on its host. No root is needed."""
    ip, unshare, nsenter = map(need_program, ("ip", "unshare", "nsenter"))
    isolated = (unshare, "--map-root-user", "--net")
    if (tried := run(*isolated, ip, "link", "add", "type", "veth")).returncode:
        pytest.skip(f"network namespaces with veth are not allowed here: {tried.stderr.strip()}")
    with ExitStack() as held:
        hosts, command = {}, isolated
        for name in ADDRESSES:
            idle = ("sh", "-c", "echo; exec sleep 600")
            holder = held.enter_context(started(*command, *idle, stdout=subprocess.PIPE))
            assert holder.stdout.readline()
            hosts[name] = (nsenter, f"-t{holder.pid}", "-U", "-n", "--preserve-credentials")
            command = (*hosts[name], unshare, "--net")
        steps = [("bosco", f"link add cable type veth peer name cable netns {holder.pid}")]
        for name, address in ADDRESSES.items():
            own = ("link set lo up", f"address add {address}/24 dev cable", "link set cable up")
            steps += [(name, step) for step in own]
        for name, step in steps:
            done = run(*hosts[name], ip, *step.split())
            assert done.returncode == 0, done.stderr
        yield hosts


def test_a_departure_needs_the_cable_to_the_other_host(hosts, tmp_path):
    line, maps = write_line(tmp_path)
    (tmp_path / "track.key").write_text(secrets.token_hex(32))
    (folder := tmp_path / "maps").mkdir()
    for name, io_map in maps.items():
        link = io_map.neighbours[TRACK]
        listen, peer = (Endpoint(ADDRESSES[each], 8522) for each in (name, link.neighbour))
        link = replace(link, listen=listen, peer=peer, key_file="../track.key")
        (folder / f"{name}.yaml").write_text(io_map_yaml(replace(io_map, neighbours={TRACK: link})))
    token = add_user(tmp_path / "cima", "desk", "dco")

    def starter_is_clear():
        steps = records(tmp_path / "cima", "output")
        return [step.value for step in steps if step.subject == "signal.W1.proceed"][-1:] == ["on"]

    def clear_starter():
        sent = run(*hosts["cima"], *VIALIBERA, "send", "set", "W1-West", f"--token={token}")
        return sent.stdout and starter_is_clear()

    with ExitStack() as held:
        for name, host in hosts.items():
            files = (line.file, folder)
            options = ("--at", name, "--data", tmp_path / name, "--with", "timers.startup=1s")
            held.enter_context(started(*host, *VIALIBERA, "emulate", *files))
            held.enter_context(started(*host, *VIALIBERA, "run", *files, *options))
        wait_until(clear_starter, "the starter to clear", timeout_s=120, interval_s=0.5)
        assert (
            run(*hosts["bosco"], need_program("ip"), "link", "set", "cable", "down").returncode == 0
        )
        wait_until(lambda: not starter_is_clear(), "the starter to drop", interval_s=0.1)
        assert (
            run(*hosts["bosco"], need_program("ip"), "link", "set", "cable", "up").returncode == 0
        )
        wait_until(clear_starter, "the starter to clear again", timeout_s=60, interval_s=0.5)
