"""The whole exported program, as whoever commissions it meets it: terminals, clock and mailbox."""

import re
from functools import cache

import pytest

from plc.executor import Plc
from support import ROOT, STATIONS
from vialibera.field import load_io_map, parse_io_map
from vialibera.plc.exporting import export
from vialibera.railway import Logic, load_station

HOLD_S = 4


@cache
def station(**overrides):
    timers = {"timers.startup": f"{HOLD_S}s"}
    return Logic(load_station(STATIONS / "pian-del-gelso.yaml", timers | overrides))


@cache
def shipped_map():
    return load_io_map(ROOT / "io_maps" / "pian-del-gelso.yaml", station().station)


@cache
def exported(**overrides):
    return export(station(**overrides), "st", shipped_map())


class Rack:
    def __init__(self, exported, load=Plc):
        self.plc, self.interface = load(exported.content.decode()), exported.interface

    def power_on(self, retaining=True, alive=True):
        self.plc.power_cycle(retaining)
        for name, wire in station().model.wires.items():
            if wire.direction == "in":
                self.plc[terminal(name)] = wire.rest
        for device in shipped_map().devices:
            self.plc[f"device_{device}_alive"] = alive
        return self.run(0.1)

    def run(self, seconds):
        for _ in range(round(seconds * 10)):
            self.plc.cycle(100)
        return self

    def post(self, text, **wrong):
        (number,) = (c["number"] for c in self.interface["commands"] if c["text"] == text)
        fields = {
            "interface": self.interface["interface_id"],
            "role": self.interface["roles"]["dco"],
            "number": number,
            "sequence": (self.plc["answer_sequence"] + 1) % 32768,
        }
        for field, value in (fields | wrong).items():
            self.plc[f"command_{field}"] = value

    def answer(self):
        assert self.plc["answer_sequence"] == self.plc["command_sequence"]
        codes = {number: word for word, number in self.interface["answers"].items()}
        reasons = {reason["number"]: reason["id"] for reason in self.interface["reasons"]}
        return reasons.get(self.plc["answer_reason"]) or codes[self.plc["answer_code"]]

    def send(self, text, **wrong):
        self.post(text, **wrong)
        return self.run(0.1).answer()

    def words(self, kind, name):
        return {
            meaning
            for word in self.interface["words"]
            if (word["kind"], word["name"]) == (kind, name)
            for bit, meaning in enumerate(word.get("states", ()))
            if self.plc[word["variable"]] >> bit & 1
        }

    def commission(self):
        """From a cold start to a station in service."""
        self.power_on(retaining=False).run(HOLD_S)
        for text in ("regime J", "confirm setup REF", "inhibit LE off", "inhibit LW off"):
            assert self.send(text) == "accepted", text
        return self

    def clear_a_signal(self):
        assert self.send("set E1-LE") == "accepted"
        assert self.run(0.5).plc[terminal("line.LE.request")]
        self.plc[terminal("line.LE.outbound")] = True
        assert self.run(0.5).plc[PROCEED]
        return self


def terminal(wire):
    return f"terminal_{wire.replace('.', '_')}"


PROCEED = terminal("signal.E1.proceed")


@pytest.fixture
def rack():
    return Rack(exported())


def test_a_cold_start_is_restrictive_until_the_setup_is_confirmed(rack):
    rack.power_on(retaining=False).run(HOLD_S + 1)
    assert rack.words("station", "runtime") == {"running", "unconfirmed"}
    assert rack.words("station", "regime") == {"P"}
    assert "inhibited" in rack.words("line", "LE")
    assert rack.send("regime J") == "accepted"
    assert rack.send("set E1-LE") == "SAF-4/unconfirmed"
    assert "unconfirmed" in rack.power_on().words("station", "runtime")


def test_the_hold_lasts_its_time_on_the_plc_s_clock(rack):
    rack.commission().power_on().run(HOLD_S - 0.2)
    assert rack.send("set E1-LE") == "SAF-3/startup_hold"
    assert rack.send("set E1-LE") == "accepted"


def test_inputs_are_stale_until_their_device_is_said_to_be_alive(rack):
    rack.commission().power_on(alive=False).run(HOLD_S)
    assert "unknown" in rack.words("section", "A")
    outputs = [name for name, wire in station().model.wires.items() if wire.direction == "out"]
    assert not any(rack.plc[terminal(name)] for name in outputs)


@pytest.mark.parametrize("lost", [terminal("section.D.clear"), "device_io1_alive"])
def test_a_signal_drops_in_the_scan_that_loses_a_condition(rack, lost):
    rack.commission().clear_a_signal().plc[lost] = False
    assert not rack.run(0.1).plc[PROCEED]


def test_an_off_is_confirmed_only_by_a_live_device_that_has_taken_it(rack):
    device = shipped_map().terminals["signal.E1.proceed"].device
    assert not rack.commission().plc["off_signal_E1_proceed"]
    rack.plc[f"device_{device}_written"] = True
    assert rack.run(0.1).plc["off_signal_E1_proceed"]
    assert not rack.clear_a_signal().plc["off_signal_E1_proceed"]


def test_a_restriction_outlasts_a_power_cut_straight_after_its_answer_and_a_route_does_not(rack):
    assert rack.commission().clear_a_signal().send("bar section II on REF") == "accepted"
    rack.power_on()
    assert "barred" in rack.words("section", "II")
    assert rack.words("station", "runtime") == {"starting"}
    assert rack.words("route", "E1-LE") == {"idle"}


@pytest.mark.parametrize("variable", ["kept_section_II_bar", "record_seal"])
def test_a_torn_record_counts_as_lost(rack, variable):
    rack.commission().send("bar section II on REF")
    rack.plc[variable] = 0
    assert "unconfirmed" in rack.power_on().words("station", "runtime")


def test_the_record_of_another_export_counts_as_lost(rack):
    other = Rack(exported(**{"timers.release": "4min"}))
    for name, declared in rack.commission().plc.globals.items():
        if declared.section == "retain":
            other.plc[name] = rack.plc[name]
    assert "unconfirmed" in other.power_on().words("station", "runtime")
    assert "unconfirmed" not in rack.power_on().words("station", "runtime")


def test_a_stop_is_a_restart_and_a_command_given_during_it_is_discarded(rack):
    rack.commission().clear_a_signal().plc.cycle(999)
    assert rack.plc[PROCEED]
    rack.post("bar section II on REF")
    rack.plc.cycle(1001)
    assert not rack.plc[PROCEED]
    assert rack.run(0.2).answer() == "discarded"
    assert rack.words("station", "runtime") == {"starting"}
    assert "barred" not in rack.words("section", "II")
    assert rack.run(HOLD_S).words("station", "runtime") == {"running"}


def test_the_clock_and_the_heartbeat_come_round_with_no_harm(rack):
    rack.commission().clear_a_signal()
    main, plc = rack.plc._main, rack.plc
    almost_an_hour_ms = 3_600_000 - 150 - main.v_counted
    main.v_counted += almost_an_hour_ms
    plc.now_ms += almost_an_hour_ms
    plc["heartbeat"] = 32766
    seen = [(rack.run(0.1).plc["scan_elapsed_ms"], plc["heartbeat"]) for _ in range(3)]
    assert seen == [(100, 32767), (100, 0), (100, 1)]
    assert main.v_counted == 100
    assert plc[PROCEED]


@pytest.mark.parametrize(
    "wrong", [{"interface": 0}, {"role": 0}, {"role": 5}, {"number": -1}, {"number": 32767}]
)
def test_a_malformed_command_is_answered_and_does_nothing(rack, wrong):
    assert rack.commission().send("set E1-LE", **wrong) == "malformed"
    assert rack.words("route", "E1-LE") == {"idle"}


def test_the_sequence_comes_round_and_a_command_repeated_after_a_start_is_not_taken(rack):
    rack.commission().plc["answer_sequence"] = rack.plc["command_sequence"] = 32766
    for text in ("bar section II on REF", "bar section II off", "bar section II on REF"):
        assert rack.send(text) == "accepted"
    assert rack.plc["answer_sequence"] == 1
    assert rack.power_on().send("bar section II off", sequence=57) == "malformed"
    assert "barred" in rack.words("section", "II")
    assert rack.send("bar section II off") == "accepted"


def test_a_command_is_carried_out_once_and_a_refused_one_never(rack):
    rack.commission().power_on()
    assert rack.send("set E1-LE") == "SAF-3/startup_hold"
    assert rack.run(HOLD_S + 1).words("route", "E1-LE") == {"idle"}
    rack.clear_a_signal().plc[terminal("line.LE.clear")] = False
    rack.run(0.1).plc[terminal("line.LE.clear")] = True
    assert not rack.run(3).plc[PROCEED]


def test_with_failed_retentive_memory_only_stored_commands_are_refused(rack):
    rack.commission().plc["retain_fault"] = True
    assert rack.send("bar section II on REF") == "SAF-3/retain_fault"
    assert rack.send("set E1-LE") == "accepted"


def map_with(devices, places):
    """Every wire on io1's next coil or input, but for those in `places`."""
    lines = ["format: 1", "devices:"]
    for port, (name, protocol) in enumerate({"io1": "modbus-tcp", **devices}.items(), 5020):
        lines.append(
            f"  {name}: {{protocol: {protocol}, host: 127.0.0.1, port: {port},"
            " watchdog: {profile: external}}"
        )
    lines.append("wires:")
    for number, (name, wire) in enumerate(station().model.wires.items(), 11):
        usual = f'device: io1, address: "{int(wire.direction == "in")}{number:04}"'
        lines.append(f"  {name}: {{{places.get(name, usual)}}}")
    return parse_io_map("\n".join(lines), "map.yaml", station().station)


def test_addresses_follow_the_map_and_never_overlap():
    places = {
        "section.C.clear": "device: cpu, address: I120.3",
        "section.I.clear": "device: cpu, address: M7.0",
        "section.II.clear": 'device: io2, address: "10005", invert: true',
        "section.D.clear": 'device: io2, address: "10014", shared: true',
        "section.B.clear": 'device: io2, address: "10014", shared: true',
        "section.ZE.clear": 'device: io2, address: "30001.2"',
        "signal.E1.proceed": "device: cpu, address: Q2.1",
    }
    result = export(station(), "st", map_with({"io2": "modbus-tcp", "cpu": "s7"}, places), 100)
    at = result.interface["addresses"]
    assert len(set(at.values())) == len(at)
    assert [at[terminal(f"section.{name}.clear")] for name in ("C", "I", "A")] == [
        *("%IX120.3", "%MX7.0", "%IX121.0")
    ]
    assert (at[PROCEED], at["command_sequence"]) == ("%QX2.1", "%MW8")
    byte = int(at[terminal("section.II.clear")].removeprefix("%IX").removesuffix(".0"))
    assert at[terminal("section.D.clear")] == f"%IX{byte + 1}.1"
    assert (
        f"io2: 10 discrete inputs from 10005 (offset 4) to %IX{byte}.0" in result.content.decode()
    )
    assert ["section.ZE.clear" in warning.cause for warning in result.warnings] == [True]

    plc = Plc(result.content.decode())
    plc[terminal("section.D.clear")] = True
    plc.cycle(20)
    assert [plc[f"in_section_{name}_clear"] for name in ("II", "D", "B", "A")] == [1, 1, 1, 0]


def test_the_modbus_master_writes_no_coil_that_is_not_an_output():
    coils = {"signal.E1.proceed": 3, "signal.HE.proceed": 4, "crossing.PL1.open": 210}
    places = {wire: f'device: io2, address: "{coil:05}"' for wire, coil in coils.items()}
    places["section.C.clear"] = 'device: io2, address: "00102"'
    result = export(station(), "st", map_with({"io2": "modbus-tcp"}, places))
    writes = re.findall(
        r"io2: (\d+) coils from (\d+) .* written from (%QX\d+)", result.content.decode()
    )
    assert [(int(count), int(first)) for count, first, _ in writes] == [(2, 3), (1, 210)]
    assert [result.interface["addresses"][terminal(wire)] for wire in coils] == [
        *(f"{writes[0][2]}.0", f"{writes[0][2]}.1", f"{writes[1][2]}.0")
    ]
