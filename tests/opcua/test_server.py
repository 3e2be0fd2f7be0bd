"""A real client, the real server in its process, and a real runtime on emulated devices."""

import asyncio
import subprocess
import sys
from contextlib import closing

import pytest
from asyncua import Client, ua
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from cryptography.x509.oid import ExtendedKeyUsageOID

from support import free_port, wait_until
from support.runtime import PROCEED, Rig
from vialibera.web.users import add_user, revoke_user

URI = "urn:example:test"
WAIT_S = 60
HALTS_AT_A_HOLD = """
from vialibera.engine import Interlocking
begin = Interlocking.begin_step
def failing(self, inputs, command, now_ms):
    if "hold" in repr(command):
        raise ZeroDivisionError("planted")
    return begin(self, inputs, command, now_ms)
Interlocking.begin_step = failing
"""


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with closing(Rig(tmp_path_factory.mktemp("opcua"))) as rig:
        yield rig


@pytest.fixture(scope="module")
def keys(rig):
    key, certificate = rig.folder / "key.pem", rig.folder / "cert.der"
    uses = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
    asyncio.run(setup_self_signed_certificate(key, certificate, URI, "localhost", uses, {}))
    return certificate, key


class Gateway:
    def __init__(self, rig, *options):
        port = free_port()
        self.url, self._log = f"opc.tcp://127.0.0.1:{port}", rig.folder / f"{port}.log"
        options = ("--url", rig.url, f"--token={rig.tokens['viewer']}", "--listen", port, *options)
        with self._log.open("w") as log:
            # At the tests' own priority, so that a loaded machine does not starve it.
            program = "import os; os.nice = int; from vialibera.cli._main import main; main()"
            command = [sys.executable, "-c", program, "opcua", *map(str, options)]
            self.process = subprocess.Popen(command, stderr=log)

    def wait_for(self, event):
        def is_logged():
            assert self.process.poll() is None, self._log.read_text()
            return f"event={event}" in self._log.read_text()

        wait_until(is_logged, event, timeout_s=120)


@pytest.fixture(scope="module")
def gateways(rig, keys):
    """Both are started before the runtime, which they wait for."""
    both = Gateway(rig), Gateway(rig, "--cert", keys[0], "--key", keys[1], "--data", rig.data)
    try:
        both[0].wait_for("runtime_lost")
        rig.start(prelude=HALTS_AT_A_HOLD)
        for gateway in both:
            gateway.wait_for("opcua_listening")
        yield both
        for gateway in both:
            gateway.process.terminate()
        assert [gateway.process.wait(WAIT_S) for gateway in both] == [0, 0]
    finally:
        for gateway in both:
            gateway.process.kill()
            gateway.process.wait()


def client_of(gateway):
    return Client(gateway.url, timeout=WAIT_S, watchdog_intervall=WAIT_S)


def node(client, name):
    return client.get_node(f"ns=2;s={name}")


class Screen:
    """What an HMI knows, which is only what its subscription tells it."""

    def __init__(self):
        self.shown, self.events = {}, []

    def datachange_notification(self, node, value, data):
        status = data.monitored_item.Value.StatusCode
        self.shown[node.nodeid.Identifier] = value if status.is_good() else status.name

    def event_notification(self, event):
        self.events.append((event.SourceName, event.Severity))

    async def shows(self, expected):
        def picked():
            return {name: self.shown.get(name) for name in expected}

        try:
            await asyncio.to_thread(wait_until, lambda: picked() == expected, timeout_s=WAIT_S)
        finally:
            assert picked() == expected


def watching(gateway, names, play):
    async def run():
        async with client_of(gateway) as client:
            screen = Screen()
            subscription = await client.create_subscription(20, screen)
            await subscription.subscribe_data_change([node(client, name) for name in names])
            await subscription.subscribe_events()
            await play(screen)

    asyncio.run(run())


async def variables_under(parent):
    found = await parent.get_variables()
    for child in await parent.get_children(nodeclassmask=ua.NodeClass.Object):
        found += await variables_under(child)
    return found


def test_browsing_finds_every_state_and_wire_as_the_api_has_them(rig, gateways):
    async def run():
        async with client_of(gateways[0]) as client:
            assert await client.get_namespace_index("urn:vialibera:station") == 2
            found = await variables_under(await client.nodes.objects.get_child("2:Station"))
            values = await client.read_attributes(found)
            return {one.nodeid.Identifier: value for one, value in zip(found, values, strict=True)}

    values = asyncio.run(run())
    assert all(value.StatusCode.is_good() for value in values.values())
    shown = {name: value.Value.Value for name, value in values.items()}
    for kind, named in rig.get("state").json()["elements"].items():
        for name, words in named.items():
            assert shown[f"{kind}.{name}.State"] == " ".join(words)
    assert {type(shown[wire]) for wire in rig.get("station").json()["wires"]} == {bool}
    assert (shown["section.I.clear"], shown[PROCEED]) == (True, False)
    assert (shown["Health.Name"], shown["device.io1.Up"]) == ("Borgo Alto", True)


def test_nothing_can_be_changed(gateways):
    async def run():
        async with client_of(gateways[0]) as client:
            wire = node(client, PROCEED)
            for change in (
                wire.write_value(True),
                wire.set_writable(),
                client.nodes.objects.add_variable(2, "mine", 1),
                client.delete_nodes([wire]),
                client.nodes.server.call_method(
                    ua.NodeId(ua.ObjectIds.Server_GetMonitoredItems), 1
                ),
            ):
                with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                    await change
            assert await wire.read_value() is False

    asyncio.run(run())


def test_a_subscriber_follows_a_route(rig, gateways):
    async def play(screen):
        await screen.shows({"route.H1-E1.State": "idle", PROCEED: False})
        rig.accept("set H1-E1")
        await screen.shows({"route.H1-E1.State": "locked", PROCEED: True})
        rig.accept("cancel H1-E1")
        await screen.shows({"route.H1-E1.State": "idle", PROCEED: False})

    watching(gateways[0], ["route.H1-E1.State", PROCEED], play)


def test_the_runtime_does_not_wait_for_a_server_that_hangs(rig, gateways):
    with rig.suspended(gateways[0].process.pid):
        rig.clear_h1()
        rig.accept("cancel H1-E1")
        rig.expect("route", "H1-E1", "idle")


async def secured(gateway, keys, name, token):
    client = client_of(gateway)
    client.application_uri = URI
    if keys:
        await client.set_security(SecurityPolicyBasic256Sha256, *map(str, keys))
    if name:
        client.set_user(name)
        client.set_password(token)
    return client


def test_with_a_certificate_only_users_are_admitted_and_only_encrypted(
    rig, keys, gateways, monkeypatch
):
    async def run():
        endpoints = await client_of(gateways[1]).connect_and_get_server_endpoints()
        assert {each.SecurityMode for each in endpoints} == {ua.MessageSecurityMode.SignAndEncrypt}
        assert {each.Server.ApplicationUri for each in endpoints} == {URI}
        for name, token in ((None, None), ("viewer", "wrong"), ("dco", rig.tokens["viewer"])):
            with pytest.raises(ua.UaStatusCodeError, match=r"UserAccessDenied|TokenRejected"):
                await (await secured(gateways[1], keys, name, token)).connect()
        # A client that does not mind what is offered.
        plain = await secured(gateways[1], None, "viewer", rig.tokens["viewer"])
        monkeypatch.setattr(Client, "find_endpoint", lambda offered, *_: offered[0])
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await plain.connect()

    asyncio.run(run())


def test_a_user_reads_until_revoked(rig, keys, gateways):
    async def run():
        client = await secured(gateways[1], keys, "hmi", add_user(rig.data, "hmi", "dco"))
        async with client:
            assert await node(client, "section.I.clear").read_value() is True
            # What names a session must not be a number that another client could count up to.
            assert len(client.uaclient.protocol.authentication_token.Identifier) == 32
            with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                await node(client, PROCEED).write_value(True)
            revoke_user(rig.data, "hmi")
            await asyncio.to_thread(gateways[1].wait_for, "opcua_revoked")
            with pytest.raises(ua.uaerrors.BadSessionNotActivated):
                await node(client, "section.I.clear").read_value()

    asyncio.run(run())


def test_what_is_stale_or_silent_is_bad_and_comes_back_under_the_same_ids(rig, gateways):
    wires = rig.get("station").json()["wires"]
    device = wires["section.I.clear"]["device"]
    far = next(name for name, w in wires.items() if w["device"] != device and "clear" in name)
    near = ["section.I.clear", "section.I.State"]
    alarm, up = f"device.{device}.Alarm", f"device.{device}.Up"
    link = f"device/{device}/link"
    sound = {near[0]: True, near[1]: "clear free", far: True, alarm: False, up: True}
    sound |= {"Health.Connected": True}

    async def play(screen):
        await screen.shows(sound)
        rig.on_rack("set_fault", device, "off")
        await screen.shows(
            sound | dict.fromkeys(near, "BadDeviceFailure") | {alarm: True, up: False}
        )
        rig.on_rack("set_fault", device, None)
        await screen.shows(sound)
        await asyncio.to_thread(wait_until, lambda: (link, 100) in screen.events)
        *raised, cleared = [severity for source, severity in screen.events if source == link]
        assert (set(raised), cleared) == ({700}, 100)
        with rig.suspended(rig.process.pid):
            silent = dict.fromkeys(sound, "BadNoCommunication") | {"Health.Connected": False}
            await screen.shows(silent)
        await screen.shows(sound)

    watching(gateways[0], sound, play)


def test_a_halt_is_bad_until_the_runtime_is_started_again(rig, gateways):
    logic = {"route.H1-E1.State": "idle", PROCEED: False, "point.1a.Alarm": False}
    health = {"station.runtime.State": "running", "Health.Halted": False, "Health.Run": 1}

    async def play(screen):
        await screen.shows(logic | health)
        rig.send("hold H1 on")
        halted = {"station.runtime.State": "halted", "Health.Halted": True}
        await screen.shows(dict.fromkeys(logic, "BadOutOfService") | halted)
        await asyncio.to_thread(rig.stop)
        await screen.shows(dict.fromkeys(logic | health, "BadNoCommunication"))
        await asyncio.to_thread(rig.start)
        await screen.shows(logic | health | {"Health.Run": 2})

    watching(gateways[0], logic | health, play)
