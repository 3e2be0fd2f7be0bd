"""The instructor of either station reaches the block, whose wires are on the keeper's rack."""

import asyncio

from vialibera.field import Field, build_io_map, on_free_ports
from vialibera.railway import load_line
from vialibera.shipped import LINE
from vialibera.sim.emulator import LineEmulator

WIRE = "block_section.odd_2.clear"


def test_a_block_section_failed_at_the_far_end_reads_occupied_on_the_keepers_rack():
    line = load_line(LINE)
    maps = {
        name: on_free_ports(build_io_map(station, ["modbus-tcp"]))
        for name, station in line.stations.items()
    }

    async def reads(field, wanted):
        loop, image = asyncio.get_running_loop(), {}
        async with asyncio.timeout(60):
            while image.get(WIRE) is not wanted:
                image |= field.take_changes(loop.time())
                field.end_scan(loop.time() + 0.02)
                await asyncio.sleep(0.02)

    async def instruct():
        emulator = LineEmulator(line, maps, lambda _: None)
        alba, bosco = emulator.stations["alba"], emulator.stations["bosco"]
        field = Field(maps["alba"])
        await alba.start()
        field.start()
        try:
            await reads(field, True)
            await bosco.take_step("field fail section odd_2")
            await reads(field, False)
            _, shown = await alba.describe()
            assert shown["faults"] == [{"kind": "section", "name": "odd_2"}]
            assert "odd_2" in shown["names"]["SECTION"]
            await alba.take_step("field repair all")
            await reads(field, True)
        finally:
            await field.close()
            await alba.close()

    asyncio.run(instruct())
