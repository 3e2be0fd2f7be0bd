"""The undocumented parts of pymodbus that the links and the emulated serial line rest on.

If one fails with a new release, mend its user before widening the bound in pyproject.toml.
"""

import asyncio
from contextlib import asynccontextmanager

import pytest
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU, bit_message, register_message
from pymodbus.pdu.utils import unpack_bitstring

from support import free_port
from support.devices import on_simulated_time
from vialibera.field.links.modbus_tcp import _Verbatim, _VerbatimDecoder

READ = bytes.fromhex("03 0000 0001")


@pytest.mark.parametrize(
    ("request_type", "fields", "pdu"),
    [
        (bit_message.ReadCoilsRequest, {"count": 3}, "01 0002 0003"),
        (bit_message.ReadDiscreteInputsRequest, {"count": 3}, "02 0002 0003"),
        (register_message.ReadHoldingRegistersRequest, {"count": 3}, "03 0002 0003"),
        (register_message.ReadInputRegistersRequest, {"count": 3}, "04 0002 0003"),
        (bit_message.WriteSingleCoilRequest, {"bits": [True]}, "05 0002 ff00"),
        (register_message.WriteSingleRegisterRequest, {"registers": [7]}, "06 0002 0007"),
        (bit_message.WriteMultipleCoilsRequest, {"bits": [True, False]}, "0f 0002 0002 01 01"),
        (register_message.WriteMultipleRegistersRequest, {"registers": (7,)}, "1000020001020007"),
    ],
)
def test_x_encode_gives_a_request_without_its_function_code(request_type, fields, pdu):
    request = request_type(address=2, **fields)
    assert bytes([request.function_code]) + request.x_encode() == bytes.fromhex(pdu)


def test_unpack_bitstring_starts_at_the_lowest_bit_of_the_first_byte():
    assert [at for at, on in enumerate(unpack_bitstring(b"\x01\x82")) if on] == [0, 9, 15]


def test_the_rtu_framer_frames_bytes_and_checks_a_checksum_read_high_byte_first():
    frame = FramerRTU(DecodePDU(is_server=False)).encode(READ, 1, 0)
    assert frame == b"\x01" + READ + b"\x84\x0a"
    assert FramerRTU.check_CRC(frame[:-2], 0x840A)
    assert not FramerRTU.check_CRC(frame[:-2], 0x0A84)


@pytest.mark.parametrize(
    ("is_server", "start", "size"),
    [(True, "01030000", 8), (False, "01030200", 7), (False, "01830200", 5), (False, "01630000", 0)],
)
def test_the_rtu_framer_s_decoder_sizes_a_frame_from_its_start(is_server, start, size):
    decoder = FramerRTU(DecodePDU(is_server=is_server)).decoder
    assert decoder.calculateRtuFrameSize(bytes.fromhex(start)) == size


def client_for(port, **options):
    return AsyncModbusTcpClient(
        "127.0.0.1", port=port, retries=0, reconnect_delay=0, timeout=None, **options
    )


@asynccontextmanager
async def asking(**options):
    """A client, its request under way, the frame that it sent, and the device's end."""
    accepted = asyncio.Queue()
    async with await asyncio.start_server(lambda *s: accepted.put_nowait(s), "127.0.0.1") as server:
        client = client_for(server.sockets[0].getsockname()[1], **options)
        client.ctx.framer.decoder = _VerbatimDecoder(is_server=False)
        async with asyncio.timeout(120):
            await client.ctx.call_create()
            reader, writer = await accepted.get()
            reply = asyncio.ensure_future(client.execute(False, _Verbatim(READ, 9)))
            try:
                yield client, reply, await reader.readexactly(7 + len(READ)), writer
            finally:
                reply.cancel()
                client.close()
                writer.close()


@on_simulated_time
async def test_call_create_raises_the_reason_why_it_cannot_connect():
    with pytest.raises(ConnectionRefusedError):
        await client_for(free_port()).ctx.call_create()


@on_simulated_time
async def test_call_create_connects_and_leaves_the_transport_in_ctx():
    async with asking() as (client, *_):
        assert client.connected
        assert isinstance(client.ctx.transport, asyncio.WriteTransport)


@on_simulated_time
async def test_our_message_and_decoder_carry_bytes_unchanged_however_long_the_reply_takes():
    async with asking() as (_, reply, sent, device):
        assert sent[6:] == b"\x09" + READ
        await asyncio.sleep(60)
        wrong_count = bytes.fromhex("03 7f 0001")
        device.write(sent[:4] + b"\x00\x05\x09" + wrong_count)
        got = await reply
        assert (got.pdu, got.dev_id) == (wrong_count, 9)
        assert got.transaction_id == int.from_bytes(sent[:2])


@on_simulated_time
async def test_a_lost_connection_is_traced_and_response_future_ends_the_request():
    traced = asyncio.Queue()
    async with asking(trace_connect=traced.put_nowait) as (client, reply, _, device):
        device.close()
        assert [await traced.get(), await traced.get()] == [True, False]
        client.ctx.response_future.set_exception(EOFError())
        with pytest.raises(EOFError):
            await reply
