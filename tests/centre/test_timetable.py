"""Timetables as people save them, and the clock that they run on."""

import time
from datetime import UTC, datetime, timedelta
from datetime import time as time_of_day

import pytest
from openpyxl import Workbook

from support import run_cli
from vialibera import shipped
from vialibera.centre.addresses import load_addresses
from vialibera.centre.clock_times import parse_time_s
from vialibera.centre.schedule import Schedule
from vialibera.centre.timetable import load_timetable
from vialibera.files import BadInput

NIGHT = [("alba", 86_100, 86_160, "III"), ("bosco", 86_700, 86_700, None)]


def calls(service):
    return [(c.station, c.arrival_s, c.departure_s, c.track) for c in service.calls]


@pytest.mark.parametrize(
    "text",
    [
        "18:05",
        "18.05",
        "18,05",
        "1805",
        "18h05",
        "18:05:00",
        "6:05 PM",
        "0.753472",
        "1899-12-30 18:05:00",
    ],
)
def test_the_ways_to_write_a_time(text):
    assert parse_time_s(text) == 18 * 3600 + 300


def test_a_number_that_may_be_a_time_or_a_part_of_a_day_is_refused():
    with pytest.raises(ValueError, match="may be hours and minutes"):
        parse_time_s("0.25", is_number=True)


def test_italian_csv_with_a_title_and_a_number_written_once(network, tmp_path):
    text = "Orario;;\n\nTreno;Località;Arrivo;Partenza;Binario\n"
    text += "52.101;Alba;23.55;23.56;iii\n;BOSCO;0.05;-;\n"
    (tmp_path / "t.csv").write_bytes(text.encode("cp1252"))
    (service,) = load_timetable(tmp_path / "t.csv", network)
    assert (service.number, calls(service)) == ("52101", NIGHT)


@pytest.mark.parametrize(
    "past_midnight",
    [time_of_day(0, 5), timedelta(days=1, minutes=5), datetime(2026, 1, 2, 0, 5), 5 / 1440],
)
def test_a_workbook_with_times_as_times(network, tmp_path, past_midnight):
    workbook = Workbook()
    workbook.active.append(["Train", "Station", "Arrival", "Departure", "Platform"])
    workbook.active.append([7, "alba", time_of_day(23, 55), time_of_day(23, 56), "III"])
    workbook.active.append([7, "bosco", past_midnight])
    workbook.save(tmp_path / "t.xlsx")
    (service,) = load_timetable(tmp_path / "t.xlsx", network)
    assert (service.number, calls(service)) == ("7", NIGHT)


def test_stations_left_out_are_passed_and_the_ends_are_found(timetable):
    (service,) = timetable("1,dosso,,6:00 1,alba,,6:19:05")
    assert [(c.station, c.departure_s - 21_600) for c in service.calls] == [
        ("dosso", 0),
        ("cima", 371),
        ("bosco", 766),
        ("alba", 1145),
    ]
    assert (str(service.entry), str(service.exit)) == ("dosso.East", "alba.West2")


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("1,albo,,6:00", "2: the line has no station albo; did you mean alba?"),
        ("1,alba,,6:60", "2: '6:60' is not a time"),
        ("1,alba", "2: the row has no time"),
        ("1,,,6:00", "2: the row names no station"),
        (",alba,,6:00", "2: '' cannot be a train's number"),
        ("1,alba,6:05,6:00", "2: 06:00 is earlier than the time before it, 06:05"),
        ("1,alba,,6:00 1,cima,,6:10 1,bosco,,6:15", "4: train 1 comes to bosco a second time"),
        ("1,alba,,6:00,A1", "2: alba has no platform track A1"),
        (
            "1,alba,,6:00 1,bosco,,6:05,II 1,cima,6:10",
            "3: no route takes train 1 over track II at bosco; use I or III",
        ),
        ("1,alba,,6:00,,long 1,dosso,,6:20", "2: 'long' is not a length"),
        ("1,alba,,6:00,,,West2 1,bosco,,6:05", "2: no routes take train 1 from alba to bosco"),
        ("1,alba,,6:00,,,North", "2: alba has no open end or platform track North"),
        ("1,alba,6:00,6:01 l,bosco,6:05,6:06,I l,dosso,,6:15", "2: train 1 ends at a platform"),
        ("1,bosco,,6:05 1,dosso,,6:15", "2: train 1 starts at a platform here; give its track"),
        ("", "has no trains"),
    ],
)
def test_a_fault_names_its_row(timetable, rows, said):
    with pytest.raises(BadInput) as raised:
        timetable(rows)
    assert said in str(raised.value)


def test_every_faulty_row_is_told_at_once(timetable):
    with pytest.raises(BadInput) as raised:
        timetable("1,albo,,6:00 1,bosco,,x 2,cima,,6:00,IV")
    assert [problem.line for problem in raised.value.problems] == [2, 3, 4]


def test_a_daily_timetable_keeps_to_local_time_when_the_clocks_change(timetable, monkeypatch):
    schedule = Schedule(timetable("1,alba,,6:01:30 1,dosso,,6:20"))
    from_ms = int(datetime(2027, 3, 27, tzinfo=UTC).timestamp() * 1000)
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        runs = schedule.between(from_ms, from_ms + 48 * 3_600_000)
    time.tzset()
    assert [(run.enters_ms - from_ms) / 3_600_000 for run in runs] == [5, 28]


def test_an_exercise_starts_when_told_and_repeats(timetable):
    trains = timetable("1,alba,,6:00 1,dosso,,6:20 3,alba,,6:01 3,dosso,,6:21")
    assert [run.enters_ms for run in Schedule(trains, 5000).between(0, 10**7)] == [5000, 65_000]
    again = Schedule(trains, 5000, 600_000).between(60_000, 610_000)
    assert [run.id for run in again] == ["3@65000", "1@605000"]


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ("{url: 'ftp://127.0.0.1', token_file: t}", "is not an address"),
        ("{url: 'http://bosco.example:8422', token_file: t}", "would travel in clear"),
        ("{url: '127.0.0.1:1', token_file: vl_secret}", "put it in a file"),
        ("{url: '127.0.0.1:1', token_file: empty}", "holds no token"),
        ("{url: 'https://127.0.0.1:1', token_file: t, ca: t}", "name a PEM certificate"),
    ],
)
def test_a_faulty_address_file(network, tmp_path, entry, said):
    (tmp_path / "t").write_text("vl_token\r\n")
    (tmp_path / "empty").touch()
    (tmp_path / "a.yaml").write_text(f"format: 1\nstations:\n  alba: {entry}\n")
    with pytest.raises(BadInput) as raised:
        load_addresses(tmp_path / "a.yaml", network.line)
    assert said in str(raised.value)
    assert "lacks bosco, cima, dosso" in str(raised.value)
    assert "secret" not in str(raised.value)


def test_two_stations_cannot_have_one_url(network, tmp_path):
    (tmp_path / "t").write_text("vl_token")
    urls = ("127.0.0.1:1", "127.0.0.1:2", "http://127.0.0.1:1/", "127.0.0.1:3")
    entries = zip(network.line.stations, urls, strict=True)
    rows = "".join(f"  {name}: {{url: '{url}', token_file: t}}\n" for name, url in entries)
    (tmp_path / "a.yaml").write_text(f"format: 1\nstations:\n{rows}")
    with pytest.raises(BadInput, match="5: cima has the same url as alba"):
        load_addresses(tmp_path / "a.yaml", network.line)


@pytest.mark.parametrize(
    ("rows", "line", "said"),
    [
        ("1,alba,6:00,6:01,III,700 1,dosso,,6:20", 2, "too long for track III at alba"),
        ("1,alba,,6:00,,2000 1,cima,,6:10 1,dosso,,6:20", 3, "crossing track at bosco, cima"),
        ("1,alba,,6:00 1,dosso,,6:01", 3, "needs over 300 km/h"),
        ("1,alba,,18:00 1,dosso,,5:05", 3, "on the next day, 11 hours later"),
    ],
)
def test_what_is_unlikely_to_work_is_a_warning_by_row(network, tmp_path, rows, line, said):
    header, warnings = "train,station,arrival,departure,track,length", []
    night = "9,alba,,23:55 9,dosso,,0:15"
    (tmp_path / "t.csv").write_text("\n".join([header, *rows.split(), *night.split()]))
    assert len(load_timetable(tmp_path / "t.csv", network, warnings)) == 2
    assert said in warnings[0].cause
    assert warnings[0].line == line
    assert not any("train 9" in warning.cause for warning in warnings)


def test_the_shipped_timetable_gives_no_warning(network):
    warnings = []
    load_timetable(shipped.TIMETABLE, network, warnings)
    assert warnings == []


def test_check_lists_the_trains():
    done = run_cli("centre", shipped.LINE, "--check", "--timetable", shipped.TIMETABLE)
    assert "train 601, 250 m, from alba.West1 to dosso.East" in done.stdout
