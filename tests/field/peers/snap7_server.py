"""A Snap7 server with only the bytes that the test maps. It runs under either python-snap7.

It prints "ready", and then its outputs whenever they change. With `echo` it copies DB2.DBW0 to
DB1.DBW0, as a PLC program would.
"""

import ctypes
import sys
import time

from snap7.server import Server
from snap7.type import SrvArea

port, echoes = int(sys.argv[1]), "echo" in sys.argv
areas = {
    (SrvArea.PE, 0): bytes.fromhex("01c4"),
    (SrvArea.MK, 0): bytes.fromhex("2000"),
    (SrvArea.PA, 0): bytes(2),
    (SrvArea.DB, 1): bytes.fromhex("0000830d"),
    (SrvArea.DB, 2): bytes.fromhex("0000005a00"),
}
server = Server(log=False)
memory = {key: bytearray(content) for key, content in areas.items()}
for (area, number), content in memory.items():
    is_native = "native" in sys.argv
    shared = (ctypes.c_uint8 * len(content)).from_buffer(content) if is_native else content
    server.register_area(area, number, shared)
server.start_to("127.0.0.1", port)
print("ready", flush=True)
told = None
while True:
    if echoes:
        memory[SrvArea.DB, 1][:2] = memory[SrvArea.DB, 2][:2]
    now = memory[SrvArea.PA, 0].hex(), memory[SrvArea.MK, 0].hex(), memory[SrvArea.DB, 2][2:].hex()
    if now != told:
        print(*(told := now), flush=True)
    time.sleep(0.005)
