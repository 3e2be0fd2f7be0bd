"""The private parts of python-snap7, and the wording of its errors, that the S7 link rests on.

If one fails with a new release, mend the link before widening the bound in pyproject.toml.
"""

import asyncio
from contextlib import asynccontextmanager
from unittest import mock

import pytest
from snap7.async_client import AsyncClient, AsyncISOTCPConnection
from snap7.error import S7Error
from snap7.type import Area

from support import free_port
from support.devices import on_simulated_time, s7, serving, small_map
from vialibera.field import on_free_ports
from vialibera.field.links.s7 import _NOT_PERMITTED, _UNREACHED, _Client
from vialibera.sim.devices import plc


@asynccontextmanager
async def connected():
    wires = {"section.A.clear": "cpu DB1.DBX2.0", "signal.H.proceed": "cpu DB2.DBX2.0"}
    io_map = on_free_ports(small_map({"cpu": s7()}, wires))
    async with serving(io_map):
        client = _Client()
        await client.open(io_map.devices["cpu"])
        try:
            yield client
        finally:
            await client.disconnect()


@on_simulated_time
async def test_our_open_leaves_the_client_as_the_library_s_connect_does():
    def settings(client):
        link = client.connection
        return client.connected, client.pdu_length, link.local_tsap, link.remote_tsap

    async with connected() as ours:
        theirs, link = AsyncClient(), ours.connection
        await theirs.connect(link.host, *divmod(link.remote_tsap & 0xFF, 32), link.port)
        assert settings(ours) == settings(theirs)
        await theirs.disconnect()


@on_simulated_time
async def test_setup_communication_settles_the_pdu_and_requests_work_with_no_timeout():
    async with connected() as client:
        assert (client.pdu_length, client.connection.timeout) == (plc.PDU_BYTES, None)
        assert await client.read_area(Area.DB, 1, 2, 1) == b"\x00"


@on_simulated_time
async def test_the_connection_keeps_its_stream_in_writer():
    assert AsyncISOTCPConnection("127.0.0.1")._writer is None
    async with connected() as client:
        assert isinstance(client.connection._writer.transport, asyncio.WriteTransport)


@pytest.mark.parametrize("error", [ConnectionRefusedError, TimeoutError])
@on_simulated_time
async def test_an_unreached_port_is_told_by_the_start_of_the_message(error):
    with mock.patch("asyncio.open_connection", side_effect=error), pytest.raises(S7Error) as raised:
        await AsyncISOTCPConnection("127.0.0.1", free_port()).connect(timeout=None)
    assert str(raised.value).startswith(_UNREACHED)


@on_simulated_time
async def test_a_bad_address_is_worded_operation_failed():
    async with connected() as client:
        with pytest.raises(S7Error, match="operation failed"):
            await client.read_area(Area.DB, 77, 0, 1)
        with pytest.raises(S7Error, match="operation failed"):
            await client.write_area(Area.DB, 77, 0, bytearray(1))


@on_simulated_time
async def test_the_cpu_s_error_is_kept_in_error_code():
    def refuse(_cpu, request):
        return plc._reply(int.from_bytes(request[4:6]), error=_NOT_PERMITTED)

    async with connected() as client:
        with mock.patch.object(plc.Plc, "answer", refuse), pytest.raises(S7Error) as raised:
            await client.read_area(Area.DB, 1, 2, 1)
        assert raised.value.error_code == _NOT_PERMITTED
