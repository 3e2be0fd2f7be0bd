import re
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import ROOT, STATIONS
from support.devices import WiresOnly, reference_station, small_map, tcp
from vialibera.field import build_io_map, io_map_yaml, load_io_map, on_free_ports, parse_io_map
from vialibera.field.profiles import Profile, Step
from vialibera.field.spec import DeviceSpec
from vialibera.files import BadInput
from vialibera.railway import load_station

MAP = """\
format: 1
scan: 20ms
devices:
  west: {protocol: modbus-tcp, host: 127.0.0.1, port: 5020, unit: 1, stale_after: 200ms,
         watchdog: {profile: beckhoff-bk9000, time: 500ms}}
  east: {protocol: s7, host: 127.0.0.1, port: 1102, rack: 0, slot: 1, stale_after: 200ms,
         watchdog: {profile: s7-heartbeat, time: 500ms, send: DB2.DBW0, echo: DB1.DBW0}}
  yard: {protocol: modbus-rtu, serial: line, baud: 19200, parity: even, unit: 3,
         stale_after: 500ms, watchdog: {profile: external}}
wires:
  section.I.clear: {device: west, address: "10001"}
  section.i.clear: {device: west, address: 10002}
  signal.H1.proceed: {device: west, address: 00001}
  signal.H2.proceed: {device: west, address: "00002"}
  section.II.clear: {device: east, address: DB1.DBX2.0}
  signal.H3.proceed: {device: east, address: DB2,X2.0}
  key.9.in: {device: yard, address: 30001.10}
"""
STATION = WiresOnly(line.split(":")[0].strip() for line in MAP.split("wires:\n")[1].splitlines())
SHIPPED_MAPS = sorted((ROOT / "io_maps").glob("*.yaml"))


def load(*replacements):
    text = MAP
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return parse_io_map(text, "map.yaml", STATION)


def faults(*replacements):
    with pytest.raises(BadInput) as error:
        load(*replacements)
    return [(problem.line, str(problem)) for problem in error.value.problems]


def test_a_map_with_all_three_protocols():
    io_map = load()
    addresses = [str(terminal.address) for terminal in io_map.terminals.values()]
    assert addresses == ["10001", "10002", "00001", "00002", "DB1.DBX2.0", "DB2.DBX2.0", "30001.10"]
    assert (io_map.scan_ms, io_map.warnings) == (20, ())
    assert [each.endpoint for each in io_map.devices.values()][:2] == [
        "127.0.0.1:5020",
        "127.0.0.1:1102",
    ]


def test_defaults():
    io_map = load(
        "scan: 20ms\n",
        "",
        "port: 5020, unit: 1, stale_after: 200ms,",
        "",
        "port: 1102, rack: 0, slot: 1,",
        "",
    )
    west, east, _ = io_map.devices.values()
    assert (io_map.scan_ms, west.port, west.unit, west.stale_after_ms) == (20, 502, 1, 200)
    assert (east.port, east.rack, east.slot) == (102, 0, 1)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("format: 1", "format: 2", 1, "format must be 1"),
        ("scan: 20ms", "scan: 20", 2, "with a unit"),
        ("scan: 20ms", "scan: 0ms", 2, "from 1ms to 1s"),
        ("port: 5020", "prot: 5020", 4, "did you mean port?"),
        ("port: 5020", "port: 70000", 4, "65535"),
        ("port: 5020", "port: 5020, slot: 2", 4, "slot does not apply to modbus-tcp"),
        ("host: 127.0.0.1, port: 5020", "port: 5020", 4, "host is missing"),
        ("host: 127.0.0.1, port: 5020", 'host: "127.0.0.1:5020"', 4, "port has a key of its own"),
        ("modbus-tcp", "modbus", 4, "did you mean modbus-"),
        ("stale_after: 200ms", "stale_after: 20ms", 4, "two scans"),
        ("stale_after: 200ms", "stale_after: 1h", 4, "to 1min"),
        (", watchdog: {profile: external}", "", 8, "watchdog is missing"),
        ("beckhoff-bk9000", "beckhof", 5, "did you mean beckhoff-bk9000?"),
        ("beckhoff-bk9000", "s7-heartbeat", 5, "not for modbus-tcp"),
        ("beckhoff-bk9000, time: 500ms", "beckhoff-bk9000", 5, "needs a time"),
        ("beckhoff-bk9000, time: 500ms", "beckhoff-bk9000, time: 0ms", 5, "two scans"),
        ("beckhoff-bk9000, time: 500ms", "beckhoff-bk9000, time: 2min", 5, "to 65535ms"),
        ("beckhoff-bk9000, time: 500ms", "wago-750, time: 550ms", 5, "steps of 100ms"),
        ("beckhoff-bk9000", "absent.yaml", None, "absent.yaml: cannot be read"),
        ("profile: external", "profile: external, send: MW0", 9, "only for a heartbeat"),
        (", echo: DB1.DBW0", "", 7, "needs echo"),
        ("echo: DB1.DBW0", "echo: DB2.DBW0", 7, "overlap"),
        ("send: DB2.DBW0", "send: IW0", 7, "cannot be written"),
        ("send: DB2.DBW0", "send: DB2.DBX0.0", 7, "not the address of a word"),
        ("port: 1102", "port: 5020", 6, "speaks differently"),
        ("unit: 3", "unit: 0", 8, "1 to 255"),
        ('"00002"', '"000001"', 14, "used twice: also by signal.H1.proceed on line 13"),
        ("10002", "10001", 12, "mark both shared"),
        ("10002", "00002", 14, "used twice"),
        ('"00002"', '"10009"', 14, "can only be read"),
        ('"00002"', "2", 14, "ambiguous"),
        ('"00002"', '"44385.0"', 14, "belongs to the device's watchdog"),
        ("DB1.DBX2.0", "DB2.DBX2.1", 16, "keep inputs and outputs in separate bytes"),
        ("DB1.DBX2.0", "DB1.DBX1.0", 15, "heartbeat's word"),
        ("DB1.DBX2.0", "10001", 15, "the device speaks S7"),
        ("device: yard", "device: yrad", 17, "did you mean yard?"),
        ("{device: yard, address: 30001.10}", "30001.10", 17, "must be keys with values"),
        (", address: 30001.10", "", 17, "has no address"),
        ("address: 30001.10", "address: [1]", 17, "must have text"),
        ("address: 30001.10", "address: 30001.1, invrt: true", 17, "did you mean invert?"),
        ('"00002"', '"00002", invert: true', 14, "an output cannot be inverted"),
        ("unit: 3", "unit: 3, pause: 5s", 8, "pause must be from 0s to 1s"),
        ("unit: 3", "unit: 3, connect_timeout: 5s", 8, "does not apply to modbus-rtu"),
        ("unit: 3", "unit: 3, most_bits_per_read: 0", 8, "most_bits_per_read"),
        ("rack: 0, slot: 1", "remote_tsap: 1001", 6, "in hexadecimal, as 10.01"),
        ("rack: 0, ", "remote_tsap: 10.01, ", 6, "takes the place of slot"),
        ("beckhoff-bk9000", "modbus-heartbeat, send: 40101, echo: MW0", 5, "of a register"),
        ("beckhoff-bk9000", "modbus-heartbeat, send: 30101, echo: 30102", 5, "cannot be written"),
        ('"00002"', '"44100.0"', 14, "outside the outputs of beckhoff-bk9000"),
        ("  key.9.in: {device: yard, address: 30001.10}\n", "", 10, "key.9.in is not mapped"),
        (
            "  key.9.in",
            "  Key.9.In: {device: yard, address: 30001.1}\n  key.9.in",
            18,
            "mapped twice",
        ),
    ],
)
def test_one_fault_gives_one_message_on_its_line(old, new, line, words):
    ((found_line, message),) = faults(old, new)
    assert found_line == line
    assert words in message


def test_all_faults_come_at_once():
    found = faults("unit: 1", "unit: x", "H2.proceed", "H2.procede", "DB1.DBX2.0", "I0.8")
    assert [line for line, _ in found] == [4, 10, 14, 15]
    assert "did you mean signal.H2.proceed?" in found[2][1]


def test_a_name_that_letter_case_leaves_in_doubt_is_not_guessed():
    assert "no wire SECTION.I.CLEAR" in faults("section.I.clear", "SECTION.I.CLEAR")[1][1]


@pytest.mark.parametrize(
    ("twin", "words"),
    [("unit: 3", "same device as yard"), ("unit: 4, baud: 9600", "differ from yard")],
)
def test_devices_on_one_line_must_agree(twin, words):
    added = (
        f"  twin: {{protocol: modbus-rtu, serial: ./line, {twin}, watchdog: {{profile: external}}}}"
    )
    ((_, message),) = faults("wires:", f"{added}\nwires:")
    assert words in message


def with_twin(device):
    return "wires:", f"  twin: {{{device}, watchdog: {{profile: external}}}}\nwires:"


def test_unit_0_is_allowed_only_alone():
    assert load("unit: 1", "unit: 0").devices["west"].unit == 0
    twin = with_twin("protocol: modbus-tcp, host: 127.0.0.1, port: 5020, unit: 0")
    assert "unit 0 is the broadcast" in faults(*twin)[0][1]


def test_no_parity_means_two_stop_bits_unless_the_line_is_given_one():
    assert load("even", "none").devices["yard"].stop_bits == 2
    twin = with_twin("protocol: modbus-rtu, serial: line, parity: none, stop_bits: 1")
    assert load("even", "none", *twin).devices["yard"].stop_bits == 1


def test_every_quirk_is_written_out_as_it_was_read():
    modbus = "pause: 5ms, quiet_after_timeout: 100ms, single_writes: true, read_gaps: false"
    io_map = load(
        *("unit: 3", f"unit: 3, {modbus}, most_bits_per_read: 8, most_registers_per_read: 2"),
        *("rack: 0, slot: 1", "local_tsap: 1.00, remote_tsap: 0x200, connect_timeout: 5s"),
        *("beckhoff-bk9000", "modbus-heartbeat, send: 40101, echo: 30101"),
        *("unit: 1", "read_back: false"),
        *("10002", "10002, invert: true"),
    )
    again = parse_io_map(io_map_yaml(io_map), "map.yaml", STATION)
    assert again.terminals == io_map.terminals
    for name, device in io_map.devices.items():
        assert replace(again.devices[name], line=device.line) == device


def test_a_copy_of_the_wago_profile_without_ranges_has_the_wago_s(tmp_path):
    (tmp_path / "own.yaml").write_text(
        "format: 1\nprotocol: modbus\nmodel: wago-750\nverify: [{register: 0x1006, value: 1}]\n"
    )
    own = "beckhoff-bk9000", str(tmp_path / "own.yaml")
    assert load(*own).devices["west"].watchdog.profile.conditions == ()
    assert "use 00001-00512" in faults(*own, '"00002"', '"00513"')[0][1]


def test_two_inputs_may_share_a_contact_when_both_say_so():
    io_map = load('"10001"', '"10001", shared: true', "10002", "10001, shared: true")
    assert (
        io_map.terminals["section.I.clear"].address == io_map.terminals["section.i.clear"].address
    )
    assert parse_io_map(io_map_yaml(io_map), "map.yaml", STATION).terminals == io_map.terminals


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("stale_after: 200ms", "stale_after: 1s", "trips before stale_after"),
        ("stale_after: 200ms", "stale_after: 40ms", "one late reply"),
        ("s7-heartbeat, time: 500ms, send: DB2.DBW0, echo: DB1.DBW0", "external", "STOP"),
        ("baud: 19200", "baud: 1200", "likely to go stale"),
        ("device: yard", "device: west", "carries no wire"),
        ("10002", "10002, invert: true", "a broken wire or a dead card reads as on"),
        ('"00002"', '"42049.0"', "may be the same terminals"),
    ],
)
def test_warnings(old, new, words):
    (warning,) = load(old, new).warnings
    assert words in str(warning)


@pytest.mark.parametrize("profile", ["beckhoff-bk9000", "wago-750", "external"])
def test_two_units_of_one_coupler_may_be_the_same_terminals(profile):
    devices = {"one": tcp(profile), "two": tcp(profile, "unit: 2,")}
    io_map = small_map(devices, {"section.A.clear": "one 10001", "section.B.clear": "two 10001"})
    warned = ["every unit number" in str(warning) for warning in io_map.warnings]
    assert warned == [True] * (profile != "external")


def test_a_map_for_another_station_gives_a_bounded_answer():
    station = WiresOnly(f"section.{n}.clear" for n in range(5000))
    with pytest.raises(BadInput, match="more faults in the wiring are not shown") as error:
        parse_io_map(MAP, "map.yaml", station)
    assert len(error.value.problems) == 201


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ("protocol: modbus\narm: [{register: 0x10000, value: 1}]", "is not a number"),
        ("protocol: modbus\narm: [{register: 1, value: 70000}]", "65535"),
        ("protocol: modbus\narm: [{value: 1}]", "either a register or a coil"),
        ("protocol: modbus\narm: [{coil: 1, value: time}]", "0 or 1"),
        ("protocol: modbus\noutputs: [00001-10001]", "not a range in one table"),
        ("protocol: modbus\nexpired: {coil: 1, value: 1}", "expired needs stop"),
        ("protocol: any\narm: [{coil: 1, value: 1}]", "need protocol: modbus"),
    ],
)
def test_a_faulty_profile_is_reported_in_its_own_file(profile, words, tmp_path):
    (tmp_path / "own.yaml").write_text(f"format: 1\n{profile}\n")
    ((_, message),) = faults("beckhoff-bk9000", str(tmp_path / "own.yaml"))
    assert message.startswith(str(tmp_path / "own.yaml"))
    assert words in message


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(sorted(set(MAP.replace(",", " ").replace("}", " ").split()))),
            st.sampled_from(
                ["", "[]", "{}", "[a]", "{a: b}", "-1", '""', '"\\0"', "a:", '"\\ud800"']
            )
            | st.text(max_size=8),
        ),
        max_size=3,
    )
)
def test_a_damaged_map_gives_a_message_or_a_whole_map(damage):
    text = MAP
    for old, new in damage:
        text = text.replace(old, new, 1)
    try:
        assert parse_io_map(text, "map.yaml", STATION).terminals.keys() == STATION.wires.keys()
    except BadInput as error:
        assert error.problems


@pytest.mark.parametrize("path", SHIPPED_MAPS, ids=lambda path: path.name)
def test_each_shipped_map_is_complete_and_on_loopback(path):
    io_map = load_io_map(path, load_station(STATIONS / f"{path.name.split('.')[0]}.yaml"))
    assert io_map.warnings == ()
    assert all(device.is_loopback for device in io_map.devices.values())


def test_a_lost_device_takes_down_low_signals_and_derailer_drives_for_good():
    station = load_station(STATIONS / "scalo-verde.yaml")
    terminals = load_io_map(ROOT / "io_maps/scalo-verde.yaml", station).terminals
    for name in ("signal.m5.proceed", "point.D1.drive_normal", "point.D1.drive_reverse"):
        assert terminals[name].wire.linked
    assert terminals["signal.m5.proceed"].wire.read_back


def test_each_shipped_station_has_a_map():
    assert {path.name for path in STATIONS.glob("*.yaml")} <= {path.name for path in SHIPPED_MAPS}


@pytest.mark.parametrize("devices", [["s7"], ["modbus-tcp", "s7", "modbus-rtu"] * 3, ["s7"] * 40])
def test_a_built_map_reads_back_the_same_and_keeps_each_element_together(devices, tmp_path):
    built = on_free_ports(build_io_map(reference_station(), devices, serial=str(tmp_path / "line")))
    loaded = parse_io_map(io_map_yaml(built), "map.yaml", reference_station())
    assert loaded.terminals == built.terminals
    assert io_map_yaml(loaded) == io_map_yaml(built)
    places = {(each.wire.kind, each.wire.element, each.device) for each in built.terminals.values()}
    assert len(places) == len({place[:2] for place in places})


def test_the_manuals_map_and_profile_are_valid(tmp_path):
    manual = (ROOT / "docs/plc/io-maps.md").read_text()
    example, _, _ = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)
    profile = (ROOT / "deploy/modbus/watchdog-profile.yaml").read_text()
    keys = {
        field.alias or name
        for model in (Profile, Step)
        for name, field in model.model_fields.items()
    }
    assert keys == set(re.findall(r"(\w+):", re.sub("#.*", "", profile)))
    (tmp_path / "my-module.yaml").write_text(profile)
    station = WiresOnly(re.findall(r"^  (\S+): \{device", example, re.MULTILINE))
    for text in (example, example.replace("beckhoff-bk9000", "my-module.yaml")):
        assert parse_io_map(text, str(tmp_path / "map.yaml"), station).warnings == ()


def test_the_schema_describes_every_key_of_a_device():
    assert [name for name, field in DeviceSpec.model_fields.items() if not field.description] == []


def test_checking_a_map_imports_no_driver():
    code = (
        "import sys, vialibera.field; print({'pymodbus', 'snap7', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
