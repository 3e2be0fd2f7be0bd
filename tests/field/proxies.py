"""Stand-ins for a bad cable: a TCP proxy and a pseudo-terminal that tamper with replies."""

import asyncio
import os
import struct
import time
import tty
from contextlib import asynccontextmanager
from dataclasses import replace

from vialibera.field import on_ports


def crc(frame):
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value.to_bytes(2, "little")


class Tamperer:
    def __init__(self):
        # reply -> [(seconds from now, bytes)]
        self.tamper = None
        self.drops_requests = False
        self.requests = []
        self.tampered = 0

    def heal(self):
        self.tamper, self.drops_requests = None, False

    def pieces(self, reply):
        pieces = self.tamper(reply) if self.tamper else [(0, reply)]
        self.tampered += pieces != [(0, reply)]
        return [(time.monotonic() + delay_s, piece) for delay_s, piece in pieces]


async def _deliver(queue, write):
    """In order, as a wire does."""
    while True:
        at, piece = await queue.get()
        await asyncio.sleep(at - time.monotonic())
        write(piece)


class TcpProxy(Tamperer):
    def __init__(self, port):
        super().__init__()
        self.port = port
        self.clients = set()
        self.connections = self.most_at_once = 0

    def reset(self):
        for client in self.clients:
            client.transport.abort()

    async def relay(self, from_client, client):
        self.clients.add(client)
        self.connections += 1
        queue, tasks, server = asyncio.Queue(), [], None
        try:
            from_server, server = await asyncio.open_connection("127.0.0.1", self.port)
            self.most_at_once = max(self.most_at_once, len(self.clients))
            tasks = [
                asyncio.create_task(self._requests(from_client, server)),
                asyncio.create_task(self._replies(from_server, queue)),
                asyncio.create_task(_deliver(queue, client.write)),
            ]
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        except (OSError, asyncio.CancelledError):
            pass
        finally:
            self.clients.discard(client)
            for task in tasks:
                task.cancel()
                task.add_done_callback(lambda done: done.cancelled() or done.exception())
            for writer in filter(None, (client, server)):
                writer.transport.abort()

    async def _requests(self, reader, server):
        while request := await reader.read(4096):
            self.requests.append(request)
            if not self.drops_requests:
                server.write(request)

    async def _replies(self, reader, queue):
        while reply := await reader.read(4096):
            for piece in self.pieces(reply):
                queue.put_nowait(piece)


class SerialProxy(Tamperer):
    """Tampers with one unit; each unit's replies keep their own order."""

    def __init__(self, unit, near, far):
        super().__init__()
        self.unit, self.near, self.far = unit, near, far
        self.queue = asyncio.Queue()

    def on_request(self):
        request = os.read(self.near, 4096)
        self.requests.append(request)
        if not (self.drops_requests and request[0] == self.unit):
            os.write(self.far, request)

    def on_reply(self):
        reply = os.read(self.far, 4096)
        if reply[0] != self.unit:
            os.write(self.near, reply)
            return
        for piece in self.pieces(reply):
            self.queue.put_nowait(piece)


@asynccontextmanager
async def proxied(io_map, name):
    """The map as the runtime must have it to reach that device through a proxy, and the proxy."""
    device = io_map.devices[name]
    if not device.serial:
        proxy = TcpProxy(device.port)
        async with await asyncio.start_server(proxy.relay, "127.0.0.1", 0) as server:
            try:
                yield on_ports(io_map, {name: server.sockets[0].getsockname()[1]}), proxy
            finally:
                proxy.reset()
        return
    near, terminal = os.openpty()
    tty.setraw(terminal)
    far = os.open(device.serial, os.O_RDWR | os.O_NOCTTY)
    proxy, loop = SerialProxy(device.unit, near, far), asyncio.get_running_loop()
    loop.add_reader(near, proxy.on_request)
    loop.add_reader(far, proxy.on_reply)
    delivery = asyncio.create_task(_deliver(proxy.queue, lambda piece: os.write(near, piece)))
    devices = {
        each.name: replace(each, serial=os.ttyname(terminal))
        for each in io_map.devices_by_endpoint[device.endpoint]
    }
    try:
        yield replace(io_map, devices={**io_map.devices, **devices}), proxy
    finally:
        delivery.cancel()
        loop.remove_reader(near)
        loop.remove_reader(far)
        for descriptor in (near, terminal, far):
            os.close(descriptor)


class Modbus:
    """Rewrites replies, with their framing intact. Where data is kept, every bit is turned on."""

    def __init__(self, is_serial):
        self.is_serial = is_serial

    def pdu(self, reply):
        return reply[1:-2] if self.is_serial else reply[7:]

    def framed(self, reply, pdu, unit=None):
        if self.is_serial:
            frame = bytes([unit or reply[0]]) + pdu
            return frame + crc(frame)
        return reply[:4] + struct.pack(">HB", len(pdu) + 1, unit or reply[6]) + pdu

    def is_read(self, reply):
        return self.pdu(reply)[0] <= 4

    def poisoned(self, reply):
        pdu = self.pdu(reply)
        return self.framed(reply, pdu[:2] + b"\xff" * pdu[1]) if self.is_read(reply) else reply

    def fewer_bits(self, reply):
        return (
            self.framed(reply, self.pdu(reply)[:1] + b"\x01\xff") if self.is_read(reply) else reply
        )

    def wrong_count(self, reply):
        pdu = self.pdu(self.poisoned(reply))
        return self.framed(reply, bytes([pdu[0], 1]) + pdu[2:]) if self.is_read(reply) else reply

    def wrong_function(self, reply):
        pdu = self.pdu(self.poisoned(reply))
        return self.framed(reply, bytes([{1: 2, 2: 1}.get(pdu[0], 5)]) + pdu[1:])

    def wrong_echo(self, reply):
        pdu = self.pdu(reply)
        return reply if self.is_read(reply) else self.framed(reply, pdu[:4] + bytes([pdu[4] ^ 1]))

    def wrong_sender(self, reply):
        return self.framed(reply, self.pdu(self.poisoned(reply)), unit=77)

    def wrong_reference(self, reply):
        """Transaction 0, which pymodbus takes for any; on a serial line, a wrong checksum."""
        reply = self.poisoned(reply)
        return reply[:-1] + bytes([reply[-1] ^ 1]) if self.is_serial else b"\0\0" + reply[2:]

    def refusal(self, reply):
        return self.framed(reply, bytes([self.pdu(reply)[0] | 0x80, 4]))


class S7:
    """The same for S7. A poisoned reply keeps its first word, which is the heartbeat's echo."""

    def is_read(self, reply):
        return reply[19:20] == b"\x04" and len(reply) > 27

    def is_write(self, reply):
        return reply[19:20] == b"\x05"

    def framed(self, reply, data):
        frame = reply[4:15] + len(data).to_bytes(2) + reply[17:21] + data
        return reply[:2] + (len(frame) + 4).to_bytes(2) + frame

    def poisoned(self, reply):
        return reply[:27].ljust(len(reply), b"\xff") if self.is_read(reply) else reply

    def fewer_bits(self, reply):
        data = b"\xff\x04\x00\x18" + reply[25:27] + b"\xff"
        return self.framed(reply, data) if self.is_read(reply) else reply

    def wrong_count(self, reply):
        bad = self.poisoned(reply)
        return bad[:23] + b"\x00\x08" + bad[25:] if self.is_read(reply) else reply

    def wrong_function(self, reply):
        bad, is_transfer = self.poisoned(reply), self.is_read(reply) or self.is_write(reply)
        return bad[:19] + bytes([bad[19] ^ 1]) + bad[20:] if is_transfer else reply

    def wrong_echo(self, reply):
        return reply[:20] + b"\x02" + reply[21:] if self.is_write(reply) else reply

    def wrong_sender(self, reply):
        bad = self.poisoned(reply)
        return bad[:7] + b"\x72" + bad[8:]

    def wrong_reference(self, reply):
        bad = self.poisoned(reply)
        return bad[:11] + b"\0\0" + bad[13:]

    def refusal(self, reply):
        if self.is_read(reply):
            return self.framed(reply, b"\x0a\x00\x00\x00")
        return self.framed(reply, b"\x03") if self.is_write(reply) else reply
