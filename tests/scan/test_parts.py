"""The scan's small parts, with no process and no clock."""

import json
import logging
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.runtime import STATION
from vialibera.files import BadInput
from vialibera.railway import Wire, load_station
from vialibera.scan.link import _WebProcess
from vialibera.scan.listening import Address, is_loopback, parse_address
from vialibera.scan.logs import format_line
from vialibera.scan.recoveries import Recoveries
from vialibera.scan.timing import Deadlines

WIRES = load_station(STATION).wires


def test_deadlines_stay_on_their_grid_and_missed_ones_are_counted_not_caught_up():
    deadlines = Deadlines(100.0, 0.02)
    seen = []
    for ended_s in (100.004, 100.039, 100.111, 100.1199999):
        deadlines.advance(ended_s)
        seen.append((round(deadlines.next_s, 6), deadlines.missed))
    assert seen == [(100.02, 0), (100.04, 0), (100.12, 3), (100.14, 3)]


def test_an_added_deadline_leaves_the_grid_as_it_is():
    deadlines, seen = Deadlines(100.0, 0.02), []
    for ended_s, added_s in (
        (100.025, 100.03),
        (100.031, None),
        (100.058, 100.063),
        (100.061, None),
    ):
        deadlines.advance(ended_s)
        if added_s:
            deadlines.add(added_s)
        seen.append((round(deadlines.next_s, 6), deadlines.missed))
    assert seen == [(100.03, 1), (100.04, 1), (100.06, 1), (100.08, 1)]


def test_no_wire_recovers_while_channel_a_is_behind():
    recoveries, (first, second, *_) = Recoveries(WIRES, 20), WIRES
    assert recoveries.admit({first: True}) == {first: True}
    assert recoveries.admit({first: False, second: True}, False) == {first: False}
    assert recoveries.admit({}) == {second: True}
    assert (recoveries.admit({}, False), recoveries.are_under_way) == ({}, True)
    assert (recoveries.admit({}), recoveries.are_under_way) == ({}, False)


def test_an_input_that_chatters_while_a_is_behind_is_stale_with_its_element_until_a_catches_up():
    normal, reverse, section = "point.1a.normal", "point.1a.reverse", "section.1a.clear"
    recoveries = Recoveries(WIRES, 20)
    recoveries.admit({normal: False, reverse: True, section: True})
    for on in (True, False) * 3:
        assert recoveries.admit({normal: on}) == {normal: on}
    shown = [recoveries.admit({normal: on}, False) for on in (True, False, True, False, True)]
    assert shown == [{normal: True}, {normal: False}, {normal: None, reverse: None}, {}, {}]
    assert recoveries.admit({section: False}, False) == {section: False}
    assert recoveries.admit({}) == {normal: True, reverse: True}


@given(st.lists(st.tuples(st.integers(1, 4), st.sampled_from([True, False, None]), st.booleans())))
def test_however_far_a_is_behind_no_wire_is_shown_with_an_old_value(scans):
    recoveries, actual, shown = Recoveries(WIRES, 20), dict.fromkeys(WIRES), dict.fromkeys(WIRES)
    for stride, value, has_caught_up in scans:
        changes = dict.fromkeys(list(WIRES)[::stride], value)
        actual |= changes
        shown |= recoveries.admit(changes, has_caught_up)
        assert all(shown[wire] in (actual[wire], None) for wire in WIRES)
    assert shown | recoveries.admit({}) == actual


def test_many_wires_that_turn_back_while_a_is_behind_are_stale_at_once():
    wires = {f"section.{n}.clear": Wire("section", str(n), "clear", "in") for n in range(250)}
    clear, occupied = dict.fromkeys(wires, True), dict.fromkeys(wires, False)
    recoveries = Recoveries(wires, 20)
    recoveries.admit(clear)
    assert recoveries.admit(occupied) == occupied
    assert recoveries.admit(clear, False) == dict.fromkeys(wires)
    assert recoveries.admit({}) == clear


def test_recoveries_come_in_smaller_lots_after_a_slow_step_and_larger_after_a_quick_one():
    wires = {f"section.{n}.clear": Wire("section", str(n), "clear", "in") for n in range(4000)}
    recoveries, lots, changes = Recoveries(wires, 20), [], dict.fromkeys(wires, True)
    for was_slow in (False, False, False, True, True, True, True, True, True):
        lots.append(len(recoveries.admit(changes)))
        recoveries.pace(was_slow)
        changes = {}
    assert lots == [250, 500, 1000, 1000, 500, 250, 125, 62, 50]


def test_recoveries_are_spread_over_scans_and_an_element_s_wires_stay_together():
    recoveries = Recoveries(WIRES, period_ms=1)
    batches = [recoveries.admit(dict.fromkeys(WIRES, True))]
    while recoveries.are_waiting:
        batches.append(recoveries.admit({}))
    elements = [{WIRES[wire].element for wire in batch} for batch in batches]
    assert max(map(len, batches)) < 65
    assert sorted(wire for batch in batches for wire in batch) == sorted(WIRES)
    assert sum(map(len, elements)) == len(set().union(*elements))
    assert recoveries.admit(dict.fromkeys(WIRES)) == dict.fromkeys(WIRES)


@given(st.lists(st.tuples(st.integers(1, 7), st.sampled_from([True, False, None])), max_size=12))
def test_the_logic_sees_each_wire_as_it_is_or_as_stale(scans):
    recoveries, actual, shown = Recoveries(WIRES, 1), dict.fromkeys(WIRES), dict.fromkeys(WIRES)
    for stride, value in scans:
        changes = dict.fromkeys(list(WIRES)[::stride], value)
        actual |= changes
        before, shown = shown, shown | recoveries.admit(changes)
        for wire in WIRES:
            assert shown[wire] == actual[wire] or shown[wire] is before[wire] is None
    while recoveries.are_waiting:
        shown |= recoveries.admit({})
    assert shown == actual


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("127.0.0.1:8422", Address("127.0.0.1", 8422)),
        ("8422", Address("127.0.0.1", 8422)),
        (":8422", Address("127.0.0.1", 8422)),
        ("[::1]:80", Address("::1", 80)),
        (" http://localhost:8422/ ", Address("localhost", 8422)),
    ],
)
def test_addresses_as_people_type_them(text, address):
    assert parse_address(text, "--listen") == address
    assert is_loopback(address.host)


@pytest.mark.parametrize("text", ["", "localhost", "::1:80", "host:65536", "host:-1", "a b:1"])
def test_what_is_no_address_names_its_option(text):
    with pytest.raises(BadInput, match=r"--listen: .* is not a host and a port"):
        parse_address(text, "--listen")


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "0", "192.0.2.1", "localhost.example"])
def test_only_loopback_counts_as_loopback(host):
    assert not is_loopback(host)


def test_a_log_line_is_one_line_whatever_its_fields_hold():
    fields = {"user": "desk1", "accepted": True, "text": 'a "b"\nlevel=info'}
    record = logging.makeLogRecord(
        {"msg": "command", "levelname": "WARNING", "created": 0, "fields": fields}
    )
    rest = r'level=warning event=command user=desk1 accepted=true text="a \"b\"\nlevel=info"'
    assert format_line(record, "text", False) == f"time=1970-01-01T00:00:00.000Z {rest}"
    assert format_line(record, "text", True) == f"<4>{rest}"
    assert json.loads(format_line(record, "json", False)).items() >= fields.items()


def test_the_web_process_is_hung_after_three_silent_seconds_of_a_running_scan():
    def look(times_s):
        return [web.fault(web.started_s + time_s) for time_s in times_s]

    # In a thread, as the scan does: it changes its caller's signal mask.
    with ThreadPoolExecutor(1) as pool, Path(os.devnull).open() as file:
        silent = [sys.executable, "-c", "import time; time.sleep(600)"]
        web = pool.submit(_WebProcess, silent, file.fileno(), file.fileno(), 120).result()
    try:
        web.is_heard = True
        assert look([60]) == [None], "it was the scan that stood still"
        web.silence_s = 0
        assert look([61, 62, 62.75, 63.25]) == [None] * 3 + ["stopped answering"]
    finally:
        web.process.kill()
        web.process.wait()
        web.close()
