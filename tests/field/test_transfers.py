import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.devices import rtu, s7, small_map, tcp
from vialibera.field.transfers import plan_reads, plan_writes


def spans(device, direction, addresses):
    role, plan = ("clear", plan_reads) if direction == "in" else ("proceed", plan_writes)
    io_map = small_map(
        {"io": device}, {f"x.{n}.{role}": f"io {at}" for n, at in enumerate(addresses)}
    )
    transfers = plan(io_map.devices["io"], io_map.terminals.values())
    assert sum(len(transfer.wires) for transfer in transfers) == len(addresses)
    return [(transfer.span.start, transfer.span.cells) for transfer in transfers]


@pytest.mark.parametrize(
    ("device", "addresses", "expected"),
    [
        (tcp(), ["10005", "12004"], [(4, 2000)]),
        (tcp(), ["10005", "12005"], [(4, 1), (2004, 1)]),
        (tcp(), ["30001.0", "30125.0", "30126.0"], [(0, 125), (125, 1)]),
        (rtu(), ["10001", "10100", "10900"], [(0, 100), (899, 1)]),
        (s7(), ["DB1.DBX2.0", "DB1.DBX221.0", "DB1.DBX222.0"], [(0, 222), (222, 1)]),
        (s7(heartbeat="send: MW0, echo: DB1.DBW221"), ["DB1.DBX0.0"], [(221, 2), (0, 1)]),
    ],
)
def test_reads_bridge_gaps_up_to_the_protocols_limit(device, addresses, expected):
    assert spans(device, "in", addresses) == expected


@pytest.mark.parametrize(
    ("device", "addresses", "expected"),
    [
        (tcp(), ["00001", "00002", "00004"], [(0, 2), (3, 1)]),
        (tcp(), [f"0{n:04}" for n in range(1, 1970)], [(0, 1968), (1968, 1)]),
        (tcp("wago-750"), [f"0{n:04}" for n in range(1025, 1826)], [(1024, 800), (1824, 1)]),
        (tcp(), [f"4{n:04}.0" for n in range(1, 125)], [(0, 123), (123, 1)]),
        (s7(), ["DB2.DBX2.0", "DB2.DBX3.7", "DB2.DBX5.0"], [(5, 1), (0, 4)]),
    ],
)
def test_writes_never_bridge_a_gap_and_the_heartbeat_goes_last(device, addresses, expected):
    assert spans(device, "out", addresses) == expected


@given(st.sets(st.integers(0, 60), min_size=1))
def test_exactly_the_mapped_coils_are_written(coils):
    written = spans(tcp(), "out", [f"0{coil + 1:04}" for coil in coils])
    assert [cell for start, cells in written for cell in range(start, start + cells)] == sorted(
        coils
    )
    assert len(written) == sum(coil - 1 not in coils for coil in coils)
