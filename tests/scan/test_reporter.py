"""An alarm of the scan's own is journalled when it comes and when it goes, and not between."""

from types import SimpleNamespace

import pytest

from support import STATIONS
from vialibera.engine import Interlocking
from vialibera.field import DeviceHealth, LinkEvent
from vialibera.journal.records import changes_of
from vialibera.railway import Logic, load_charts, load_station
from vialibera.scan.reporter import Reporter
from vialibera.web.view import View


@pytest.fixture(scope="module")
def interlocking():
    return Interlocking(Logic(load_station(STATIONS / "borgo-alto.yaml"), load_charts()))


def told(entries):
    """Of each entry: what the journal gets, and the words that a panel gets."""
    view = View("station", 1, 20)
    return [
        (
            [x.value for x in changes_of(entry.body)],
            view.take_entry(entry)["alarms"][0]["reason"]["text"],
        )
        for entry in entries
    ]


def test_a_link_that_fails_in_two_ways_by_turns(interlocking):
    causes = ["reset", "closed", "reset", "closed", "", "closed"]
    events, entries = [LinkEvent("io1", not cause, cause) for cause in causes], []
    field = SimpleNamespace(take_link_events=lambda: events)
    Reporter(interlocking, field, SimpleNamespace(record=entries.append), ()).device_changes()
    assert told(entries) == [
        (["raised"], "device io1 is stale: reset"),
        ([], "device io1 is stale: closed"),
        (["cleared"], "device io1 is stale: closed"),
        (["raised"], "device io1 is stale: closed"),
    ]
    view = View("station", 1, 20)
    lost = [view.take_entry(entry) and view.lost_links() for entry in entries]
    assert lost == [["io1"], ["io1"], [], ["io1"]]


def test_only_a_further_unconfirmed_output_is_news(interlocking):
    entries = []
    reporter = Reporter(interlocking, None, SimpleNamespace(record=entries.append), ())
    for wires in ("ab", "ab", "a", "ac", ""):
        reporter._tend_unconfirmed({"io1": DeviceHealth(False, None, "", 1, 1, tuple(wires))})
    assert [(values, text.partition(": ")[2]) for values, text in told(entries)] == [
        (["raised"], "a, b"),
        ([], "a"),
        (["raised"], "a, c"),
        (["cleared"], "a, c"),
    ]
