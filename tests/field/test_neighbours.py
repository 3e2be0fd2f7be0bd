"""The link between neighbours, over real sockets and a network that misbehaves.

The test gives the scans and the time, and loopback delivers at once, so each run is the same.
"""

import asyncio
import random
import socket
from contextlib import ExitStack, suppress
from dataclasses import replace
from types import SimpleNamespace

import pytest

from vialibera import shipped
from vialibera.field import Field, IoMap, free_ports, joined, neighbour_link
from vialibera.field.datagrams import Datagram
from vialibera.field.model import Endpoint
from vialibera.field.neighbour_link import MOST_DATAGRAMS_A_SCAN
from vialibera.files import BadInput
from vialibera.railway import Wire, load_line
from vialibera.railway.line_file import parse_line
from vialibera.scan.recoveries import Recoveries

TRACK, SCAN_S = "bosco-cima", 0.02
KEY = b"k" * 32


@pytest.fixture(scope="module")
def line():
    return load_line(shipped.LINE)


def links_of(line):
    with free_ports() as port_for:
        maps = joined(line, dict.fromkeys(line.stations, IoMap(20, {}, {})), port_for)
    return {name: io_map.neighbours for name, io_map in maps.items()}


class End:
    """A field with one link, whose words spell a number in binary."""

    def __init__(self, link):
        self.link = link
        self.told = [w.name for w in link.wires if w.role.startswith("tell_")]
        self.heard = [w.name for w in link.wires if w.role.startswith("heard_")]
        self.call_wire, self.answered_wire = (f"block.{link.end}.{r}" for r in ("call", "answered"))
        self.field = None
        self.start()

    def start(self):
        self.field = Field(IoMap(20, {}, {}, neighbours={TRACK: self.link}))
        self.inputs = dict.fromkeys((*self.heard, self.answered_wire))

    def kill(self):
        if self.field:
            asyncio.run(self.field.close())
        self.field = None

    def read(self, now):
        self.inputs.update(self.field.take_changes(now))

    def say(self, number):
        self.field.set_outputs({w: bool(number >> bit & 1) for bit, w in enumerate(self.told)})

    def call(self, on):
        self.field.set_outputs({self.call_wire: on})

    @property
    def number(self):
        stale = {value is None for value in self.inputs.values()}
        assert len(stale) == 1, "the words are stale together"
        return None if stale.pop() else sum(self.inputs[w] << b for b, w in enumerate(self.heard))

    @property
    def answered(self):
        return self.inputs[self.answered_wire]

    @property
    def cause(self):
        return self.field.health(0)[TRACK].cause

    @property
    def rejected(self):
        return {cause: n for cause, n in self.field.rejected()[TRACK].items() if n}


class Network:
    """Both ends send to a proxy. `route` gives each datagram's deliveries: (scans late, end)."""

    def __init__(self, first, second, held):
        self.now, self.scans = 1000.0, 0
        self.route = lambda packed, sender: [(0, 1 - sender)]
        self.recorded = ([], [])
        self._due = []
        self._sockets = [held.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in "ab"]
        self.ends = []
        for proxy, link in zip(self._sockets, (first, second), strict=True):
            proxy.setblocking(False)
            proxy.bind(("127.0.0.1", 0))
            self.ends.append(End(replace(link, peer=Endpoint(*proxy.getsockname()))))
            held.callback(self.ends[-1].kill)

    def deliver(self, packed, to):
        self._sockets[to].sendto(packed, self.ends[to].link.listen)

    def scan(self, count=1, step=lambda index, end: None, stalled=()):
        for _ in range(count):
            self.scans += 1
            self.now += SCAN_S
            for index, end in enumerate(self.ends):
                if end.field and index not in stalled:
                    end.read(self.now)
                    step(index, end)
                    end.field.end_scan(self.now + SCAN_S)
            self._carry()

    def _carry(self):
        for sender, proxy in enumerate(self._sockets):
            with suppress(BlockingIOError):
                while packed := proxy.recv(4096):
                    self.recorded[sender].append(packed)
                    routes = self.route(packed, sender)
                    self._due += [(self.scans + late, packed, to) for late, to in routes]
        for due, packed, to in self._due:
            if due <= self.scans:
                self.deliver(packed, to)
        self._due = [each for each in self._due if each[0] > self.scans]


@pytest.fixture
def connect(line, monkeypatch):
    def connect(there=None, **changes):
        links = links_of(line)
        second = replace(there or links["cima"][TRACK], **{"key": KEY, **changes})
        network = Network(replace(links["bosco"][TRACK], key=KEY), second, held)
        monkeypatch.setattr(neighbour_link, "time", SimpleNamespace(monotonic=lambda: network.now))
        return network

    with ExitStack() as held:
        yield connect


@pytest.fixture
def network(connect):
    network = connect()
    network.scan(6)
    assert [end.number for end in network.ends] == [0, 0]
    return network


def test_words_cross_and_a_sound_link_rejects_nothing(network):
    first, second = network.ends
    before = [end.rejected for end in network.ends]
    first.say(0b101_0101_0101)
    second.say(0b1_0011_0011)
    network.scan(100)
    assert (second.number, first.number) == (0b101_0101_0101, 0b1_0011_0011)
    assert [end.rejected for end in network.ends] == before
    assert first.field.all_fresh
    assert first.field.take_round_trips()[TRACK][-1] == pytest.approx(2 * SCAN_S)


@pytest.mark.parametrize("seed", range(12))
def test_whatever_the_network_does_words_are_whole_fresh_and_in_order(connect, seed):
    network, dice = connect(), random.Random(seed)
    loss, most_late = dice.choice([0, 0.3, 0.6]), dice.choice([1, 5, 12])
    is_cut = False

    def route(packed, sender):
        copies = [] if is_cut or dice.random() < loss else [1 - sender] * dice.choice([1, 1, 3])
        deliveries = [(dice.randrange(most_late), to) for to in copies]
        return deliveries + [(dice.randrange(90), dice.randrange(2))] * (dice.random() < 0.3)

    network.route = route
    latest, called_at, answers = [0, 0], [None, None], [0, 0]

    def step(index, end):
        # Each end says the number of the scan.
        if end.number is not None:
            assert end.number >= latest[index]
            assert (network.scans + 1 - end.number) * SCAN_S <= 1
            latest[index] = end.number
            if end.answered:
                assert called_at[index] is not None
                assert end.number > called_at[index]
                answers[index] += 1
        end.say(network.scans)
        if dice.random() < 0.04:
            called_at[index] = network.scans if called_at[index] is None else None
            end.call(called_at[index] is not None)

    for _ in range(500):
        is_cut = dice.random() < (0.97 if is_cut else 0.003)
        index = dice.randrange(2)
        if network.ends[index].field is None and dice.random() < 0.5:
            network.ends[index].start()
        elif dice.random() < 0.01:
            network.ends[index].kill()
            called_at[index] = None
        network.scan(step=step, stalled=[index] * (dice.random() < 0.1))
    assert min(latest) > 100
    assert sum(answers) > 0


def test_it_stays_up_with_a_round_trip_of_ten_scans_and_a_third_lost(connect):
    network, dice = connect(), random.Random(1)
    network.route = lambda packed, sender: [(4, 1 - sender)] * (dice.random() > 1 / 3)
    network.scan(30)
    for _ in range(500):
        network.scan()
        assert [end.number for end in network.ends] == [0, 0]


def test_a_round_trip_too_long_to_keep_it_up_never_brings_it_up(connect):
    network = connect()
    network.route = lambda packed, sender: [(15, 1 - sender)]
    for _ in range(200):
        network.scan()
        assert network.ends[0].number is None
    assert network.ends[0].cause == "cima does not hear this end, or answers too late"


def test_an_answer_already_on_its_way_does_not_answer_a_call(network):
    first = network.ends[0]
    network.route = lambda packed, sender: [(3, 1 - sender)]
    network.scan(20)
    for _ in range(8):  # At each moment of the round trip.
        first.call(True)
        network.scan(7)
        assert first.answered is False
        network.scan(10)
        assert first.answered is True
        first.call(False)


def test_a_call_that_drops_and_rises_between_two_reads_is_unanswered(network):
    first = network.ends[0]
    first.call(True)
    network.scan(5)
    assert first.answered is True
    first.call(False)
    first.call(True)
    network.scan()
    assert first.answered is False


@pytest.mark.parametrize("restarted", [False, True])
def test_a_recording_played_back_counts_as_none(network, restarted):
    first, second = network.ends
    second.kill()
    if restarted:
        first.kill()
        first.start()
    network.scan(50)
    for packed in network.recorded[1] * 10:
        network.deliver(packed, 0)
        network.scan()
        assert first.number is None
    assert first.rejected["old"] >= 60


def test_an_old_datagram_after_each_new_one_does_not_starve_it(network):
    network.route = lambda packed, sender: []
    for _ in range(100):
        network.scan()
        for sender, recorded in enumerate(network.recorded):
            network.deliver(recorded[-1], 1 - sender)
            network.deliver(recorded[0], 1 - sender)
    assert [end.number for end in network.ends] == [0, 0]


def test_an_end_does_not_take_its_own_words_for_the_neighbours(connect):
    network = connect()
    network.route = lambda packed, sender: [(0, sender)]
    network.scan(40)
    assert network.ends[0].number is None
    assert set(network.ends[0].rejected) == {"reflected"}
    assert network.ends[0].cause == "this end's own words come back to it"


@pytest.mark.parametrize(
    ("changes", "cause", "text"),
    [
        ({"key": b"j" * 32}, "unauthentic", "not signed with this end's key"),
        ({"key": b""}, "unauthentic", "not signed with this end's key"),
        ({"track": "odd"}, "misdirected", "another station or track"),
        ({"station": "dosso"}, "misdirected", "another station or track"),
        ({"neighbour": "alba"}, "misdirected", "another station or track"),
    ],
)
def test_the_wrong_neighbour_is_none(connect, changes, cause, text):
    network = connect(**changes)
    network.scan(40)
    assert [end.number for end in network.ends] == [None, None]
    assert set(network.ends[0].rejected) == {cause}
    assert text in network.ends[0].cause


@pytest.mark.parametrize(
    ("old", "new", "theirs"),
    [
        ("[3000]", "[3001]", "sections: [3001]"),
        ("axle-counter, sections: [3000]", "automatic, sections: [1500, 1500]", "block: automatic"),
        ("from: bosco.East, to: cima.West", "from: cima.West, to: bosco.East", "from: cima"),
    ],
)
def test_ends_whose_line_files_differ_do_not_link_and_say_why(line, connect, old, new, theirs):
    assert old in line.text
    network = connect(links_of(parse_line(line.text.replace(old, new), line.file))["cima"][TRACK])
    network.scan(40)
    assert [end.number for end in network.ends] == [None, None]
    here, there = network.ends[0].cause.split("; there, ")
    assert here.endswith("{from: bosco, direction: both, block: axle-counter, sections: [3000]}")
    assert theirs in there


def test_no_damaged_datagram_counts(network):
    first = network.ends[0]
    network.route = lambda packed, sender: []
    network.scan(2)
    packed, before = network.recorded[1][-1], sum(first.rejected.values())
    damaged = [packed[:at] for at in range(len(packed))]
    damaged += [
        packed[:at] + bytes([byte ^ 1]) + packed[at + 1 :] for at, byte in enumerate(packed)
    ]
    signed = Datagram.unpack(packed, KEY)
    damaged += [signed.model_copy(update={"nonce": "x" * 3000}).pack(KEY)]
    damaged += [signed.model_copy(update={"echoes": ("0" * 32,) * 5}).pack(KEY)]
    for each in damaged:
        network.deliver(each, 0)
        first.read(network.now)
    assert sum(first.rejected.values()) - before == len(damaged)


def test_a_flood_costs_a_scan_a_few_reads_and_makes_the_link_stale(network):
    first = network.ends[0]

    def flood(packed, sender):
        for _ in range(2 * MOST_DATAGRAMS_A_SCAN):
            network.deliver(b"noise", 0)
        return [(0, 1 - sender)]

    carry, network.route = network.route, flood
    for scans in range(70):
        network.scan()
        assert first.rejected.get("malformed", 0) <= scans * MOST_DATAGRAMS_A_SCAN
    assert first.number is None
    network.route = carry
    network.scan(300)
    assert first.number == 0


def test_a_halted_end_says_nothing(network):
    network.ends[1].field.silence_neighbours()
    said = len(network.recorded[1])
    network.scan(50)
    assert len(network.recorded[1]) == said
    assert network.ends[0].number is None
    assert network.ends[0].cause.startswith("no word from cima at 127.0.0.1:")


def test_words_are_stale_before_the_scan_in_which_they_would_be_too_old(network):
    first = network.ends[0]
    network.route = lambda packed, sender: []
    network.scan(2)
    asked_at = network.now - first.field.health(network.now)[TRACK].age_s
    first.read(asked_at + 0.97)
    assert first.number == 0
    first.read(asked_at + 0.99)
    assert first.number is None


def test_words_that_waited_through_our_own_stall_are_old(network):
    first = network.ends[0]
    network.scan(51, stalled=[0])
    for _ in range(3):
        network.scan()
        assert first.number is None
    network.scan(10)
    assert first.number == 0


def test_words_that_wait_behind_a_rack_recover_together_and_as_last_heard(line):
    rack = {f"section.{n}.clear": Wire("section", str(n), "clear", "in") for n in range(95)}
    words = {w.name: w for w in links_of(line)["bosco"][TRACK].wires if w.direction == "in"}
    recoveries, changed = Recoveries(rack | words, 1), {"block.East.answered": False}
    assert words.keys().isdisjoint(recoveries.admit(dict.fromkeys(rack | words, True)))
    admitted = recoveries.admit(changed)
    assert {name: admitted[name] for name in words} == dict.fromkeys(words, True) | changed


def test_an_end_between_two_steps_says_nothing(network):
    network.scan(10)
    said = len(network.recorded[0])
    network.ends[0].field.is_between_steps = True
    network.scan(3)
    assert len(network.recorded[0]) == said
    network.ends[0].field.is_between_steps = False
    network.scan()
    assert len(network.recorded[0]) == said + 1


def test_a_port_in_use_is_bad_input(network):
    with pytest.raises(BadInput, match=r"track bosco-cima: cannot listen on .* already in use"):
        End(network.ends[0].link)
