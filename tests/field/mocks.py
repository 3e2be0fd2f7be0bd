"""Awkward devices on bare sockets and pseudo-terminals. They share no code with the emulator."""

import asyncio
import os
import struct
import time
import tty
from collections import defaultdict, deque
from contextlib import asynccontextmanager
from dataclasses import replace

from field.proxies import crc

TABLES = {1: "coil", 2: "discrete input", 3: "holding register", 4: "input register"}
TABLES |= {5: "coil", 15: "coil", 6: "holding register", 16: "holding register"}
WRITES = (5, 6, 15, 16)


class Box:
    """Terminals, and a watchdog of the worst kind: any request feeds it, even a refused one.

    `fate(function, start, count)` says what becomes of a request: None, an exception code, "deaf",
    "mute" (it acts and does not reply), "twice", "reboot", "hang up" (on Modbus TCP), or the
    seconds that its reply is late.
    """

    def __init__(self, io_map, name, watchdog_s=0.5):
        self.device = io_map.devices[name]
        self.terminals = {t.wire.name: t for t in io_map.terminals_by_device[name]}
        self.cells = defaultdict(int)
        self.fate = lambda function, start, count: None
        self.watchdog_s = watchdog_s
        self.runs_program = True
        self.requests = []
        self.trips = 0
        # By wire: (time, value) of each change at its terminal.
        self.history = {wire: [(0, False)] for wire in self.terminals}
        self._timer = None
        self._is_alive, self._beat = False, 0

    @staticmethod
    def _key(place):
        return (place.area.db or place.area.name), place.index

    def is_on(self, wire):
        address = self.terminals[wire].address
        return bool(self.cells[self._key(address)] >> address.bit & 1)

    def set(self, wire, on):
        address = self.terminals[wire].address
        key = self._key(address)
        self.cells[key] = self.cells[key] & ~(1 << address.bit) | on << address.bit
        self._note()

    def _note(self):
        for wire, changes in self.history.items():
            if changes[-1][1] != self.is_on(wire):
                changes.append((time.monotonic(), self.is_on(wire)))

    def drop_outputs(self):
        self._is_alive = False
        for terminal in self.terminals.values():
            if terminal.wire.direction == "out":
                self.cells[self._key(terminal.address)] = 0
        self._note()

    def _trip(self):
        self.trips += 1
        self.drop_outputs()

    def _feed(self):
        if self._timer:
            self._timer.cancel()
        if self.watchdog_s:
            self._timer = asyncio.get_running_loop().call_later(self.watchdog_s, self._trip)

    def _program(self):
        send, echo = self.device.watchdog.send, self.device.watchdog.echo
        if not send or not self.runs_program:
            return
        (table, at), is_s7 = self._key(send), send.area.cell_bits == 8
        beat = self.cells[table, at]
        beat = beat << 8 | self.cells[table, at + 1] if is_s7 else beat
        if beat != self._beat and (self._is_alive or beat & 0x8000):
            self._is_alive = True
            self._feed()
        self._beat, (table, at) = beat, self._key(echo)
        for offset, value in enumerate(divmod(beat, 256) if is_s7 else [beat]):
            self.cells[table, at + offset] = value * self._is_alive
        if not self._is_alive:
            self.drop_outputs()

    def serve(self, function, table, start, count, values, reply):
        """[(delay, bytes)]. `reply` makes the bytes from the cells, or from an exception code."""
        fate = self.fate(function, start, count)
        self.requests.append((function, start, count))
        if fate == "deaf":
            return []
        if fate == "hang up":
            raise ConnectionResetError
        if not self.device.watchdog.send:
            self._feed()
        if isinstance(fate, int):
            return [(0, reply(fate))]
        if fate == "reboot":
            self.drop_outputs()
        for at, value in enumerate(values):
            self.cells[table, start + at] = value
        self._program()
        self._note()
        data = reply([self.cells[table, start + at] for at in range(count)])
        delay_s = fate if isinstance(fate, float) else 0
        return [(delay_s, data)] * {"mute": 0, "twice": 2}.get(fate, 1)

    def modbus(self, pdu):
        function, start, count = struct.unpack_from(">BHH", pdu)
        values = []
        if function in (5, 6):
            values, count = [count if function == 6 else count >> 15], 1
        elif function == 15:
            values = [pdu[6 + at // 8] >> at % 8 & 1 for at in range(count)]
        elif function == 16:
            values = struct.unpack_from(f">{count}H", pdu, 6)

        def reply(cells):
            if isinstance(cells, int):
                return bytes([function | 0x80, cells])
            if function in WRITES:
                return pdu[:5]
            if function > 2:
                return struct.pack(f">BB{count}H", function, 2 * count, *cells)
            bits, size = sum(bit << at for at, bit in enumerate(cells)), (count + 7) // 8
            return bytes([function, size]) + bits.to_bytes(size, "little")

        return self.serve(function, TABLES[function], start, count, values, reply)

    def s7(self, job):
        def framed(parameters, data):
            sizes = struct.pack(">HHH", len(parameters), len(data), 0)
            return b"\x32\x03\0\0" + job[4:6] + sizes + parameters + data

        if job[10] == 0xF0:
            return [(0, framed(job[10:16] + b"\x00\xf0", b""))]
        count, block, area = struct.unpack_from(">HHB", job, 16)
        is_write = job[10] == 5

        def reply(cells):
            if is_write:
                return framed(job[10:12], b"\x0a" if isinstance(cells, int) else b"\xff")
            if isinstance(cells, int):
                # A real CPU gives a length with its refusal, and no data.
                return framed(job[10:12], b"\x0a\x00\x00\x04")
            return framed(job[10:12], struct.pack(">BBH", 255, 4, 8 * count) + bytes(cells))

        table, start = block or "IQM"[area - 0x81], int.from_bytes(job[21:24]) // 8
        return self.serve(16 if is_write else 3, table, start, count, job[28:], reply)


class Port:
    """What lies between the runtime and its boxes. Requests are served one by one, in order."""

    # Of a gateway: how long a unit that does not reply holds up the queue.
    timeout_s = 0
    # Of a converter. "latest": a reply gets the latest request's header. "buffered": and it is
    # passed on only when a request comes, the oldest first.
    stamps = None
    echoes = False
    most_connections = 8
    # Of a serial line: how long every unit is deaf after a request that none answered, or a reply.
    deaf_s = busy_s = 0
    # Of an S7 CPU: it cuts each reply in two, after an empty fragment. And its greeting's delay.
    fragments = False
    greeting_s = 0

    def __init__(self, boxes):
        self.boxes = {box.device.unit: box for box in boxes}
        self.protocol = boxes[0].device.protocol
        self.queue = asyncio.Queue()
        self.longest_queue = self.refused = 0
        # (when served, how long it had queued) of each request that had to.
        self.waits = []
        self.clients = set()
        self.greetings = []
        self._buffer = deque()
        self._latest = None
        self._deaf_until = 0

    async def on_connection(self, reader, writer):
        try:
            if len(self.clients) >= self.most_connections:
                self.refused += 1
                return
            self.clients.add(writer)
            while frame := await self._frame(reader):
                self.take(frame, lambda data: writer.is_closing() or writer.write(data))
        except (OSError, EOFError, asyncio.CancelledError):
            pass
        finally:
            self.clients.discard(writer)
            writer.transport.abort()

    async def _frame(self, reader):
        if "rtu" in self.protocol:
            return await reader.read(300)
        head = await reader.readexactly(6)
        rest = int.from_bytes(head[2:4]) - 6 if self.protocol == "s7" else int.from_bytes(head[4:])
        return head + await reader.readexactly(rest)

    def take(self, frame, send):
        if self.echoes:
            send(frame)
        self._latest = frame, send
        self.queue.put_nowait((time.monotonic(), frame, send))
        self.longest_queue = max(self.longest_queue, self.queue.qsize())

    async def work(self):
        serve = {"s7": self._s7, "modbus-tcp": self._tcp}.get(self.protocol, self._rtu)
        while True:
            came_at, frame, send = await self.queue.get()
            if time.monotonic() - came_at > 0.01:
                self.waits.append((time.monotonic(), time.monotonic() - came_at))
            try:
                await serve(frame, send)
            except ConnectionResetError:
                for writer in self.clients:
                    writer.transport.abort()

    async def _tcp(self, frame, send):
        replies = self.boxes[frame[6]].modbus(frame[7:])
        if not replies and self.timeout_s:
            replies = [(self.timeout_s, bytes([frame[7] | 0x80, 11]))]
        if self.stamps == "buffered":
            self._buffer += [pdu for _, pdu in replies]
            is_stalled = not self._buffer or (replies and replies[0][0] > 0.1)
            replies = [] if is_stalled else [(0, self._buffer.popleft())]
        for delay_s, pdu in replies:
            await asyncio.sleep(delay_s)
            if self.stamps == "latest":
                frame, send = self._latest
            send(frame[:4] + struct.pack(">HB", len(pdu) + 1, frame[6]) + pdu)

    async def _rtu(self, frame, send):
        is_heard = time.monotonic() >= self._deaf_until and crc(frame[:-2]) == frame[-2:]
        replies = self.boxes[frame[0]].modbus(frame[1:-2]) if is_heard else []
        for delay_s, pdu in replies:
            await asyncio.sleep(delay_s + 0.002)
            self._latest[1](frame[:1] + pdu + crc(frame[:1] + pdu))
        self._deaf_until = time.monotonic() + (self.busy_s if replies else self.deaf_s)

    async def _s7(self, frame, send):
        def packet(body):
            return struct.pack(">HH", 0x300, len(body) + 4) + body

        if frame[5] == 0xE0:
            self.greetings.append(frame[11:19].hex(" "))
            await asyncio.sleep(self.greeting_s)
            send(packet(frame[4:5] + b"\xd0" + frame[6:]))
        for delay_s, pdu in self.boxes[1].s7(frame[7:]) if frame[5] == 0xF0 else ():
            await asyncio.sleep(delay_s)
            if self.fragments:
                send(packet(b"\x02\xf0\x00") + packet(b"\x02\xf0\x00" + pdu[:5]))
            send(packet(b"\x02\xf0\x80" + pdu[5 * self.fragments :]))


@asynccontextmanager
async def mocked(io_map, watchdog_s=0.5, **quirks):
    """A map whose devices share one endpoint, moved to a mock: (the map, its port, its boxes)."""
    boxes = [Box(io_map, name, watchdog_s) for name in io_map.devices]
    port, loop = Port(boxes), asyncio.get_running_loop()
    vars(port).update(quirks)
    worker = asyncio.create_task(port.work())
    if boxes[0].device.serial:
        near, far = os.openpty()
        tty.setraw(far)
        loop.add_reader(near, lambda: port.take(os.read(near, 300), lambda d: os.write(near, d)))
        place, server = {"serial": os.ttyname(far)}, None
    else:
        server = await asyncio.start_server(port.on_connection, "127.0.0.1", 0)
        place = {"port": server.sockets[0].getsockname()[1]}
    devices = {name: replace(device, **place) for name, device in io_map.devices.items()}
    try:
        yield replace(io_map, devices=devices), port, *boxes
        assert not worker.done(), worker.exception()
    finally:
        worker.cancel()
        if server:
            server.close()
        else:
            loop.remove_reader(near)
            os.close(near)
            os.close(far)
