"""The native Snap7 client: writes a pattern to an emulated CPU, and prints what it reads."""

import ctypes
import json
import sys

from snap7.client import Client
from snap7.type import Area, S7DataItem, WordLen

client = Client()
client.connect("127.0.0.1", 0, 1, int(sys.argv[1]))
report = {
    "I": client.read_area(Area.PE, 0, 0, 2).hex(),
    "M": client.read_area(Area.MK, 0, 0, 1).hex(),
    "DB1": client.db_read(1, 2, 2).hex(),
    "over one PDU": client.db_read(3, 0, 601)[-2:].hex(),
}
client.write_area(Area.PA, 0, 0, bytearray.fromhex("0612"))
client.db_write(2, 2, bytearray.fromhex("a1"))


def item(area, block, start, length, buffer):
    data = ctypes.cast(buffer, ctypes.POINTER(ctypes.c_uint8))
    return S7DataItem(area.value, length.value, 0, block, start, len(buffer), data)


client.write_multi_vars([item(Area.DB, 2, 4 * 8 + 6, WordLen.Bit, (ctypes.c_uint8 * 1)(1))])
buffers = [(ctypes.c_uint8 * size)() for size in (1, 1, 2)]
places = [
    (Area.PE, 0, 1, WordLen.Byte),
    (Area.MK, 0, 5, WordLen.Bit),
    (Area.DB, 1, 2, WordLen.Byte),
]
client.read_multi_vars(
    (S7DataItem * 3)(*(item(*p, b) for p, b in zip(places, buffers, strict=True)))
)
report["several items"] = [bytes(buffer).hex() for buffer in buffers]
for name, place in {"absent block": (77, 0, 1), "past the end": (1, 100, 1)}.items():
    try:
        client.db_read(*place)
    except RuntimeError:
        report[name] = "refused"
client.disconnect()
print(json.dumps(report))
