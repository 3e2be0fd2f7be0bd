"""Shunting, chains and the auxiliary commands are recorded, and replay."""

from journal.runs import Run, bound
from support.layouts import SCALO
from vialibera.journal.reader import Filter, read_journal
from vialibera.journal.replay import replay

COMMANDS = (
    "throw D1 reverse despite seen clear by the driver",
    "set H-East",
    "hold H on",
    "bar section S on M45-1",
    "bar point 3 on M45-2",
)


def test_they_are_journalled_with_user_and_reference_and_replay(folder):
    run = Run(folder, bound(SCALO), for_replay=True)
    assert run.give("set m1-E1")
    run.step({})
    assert run.shows("signal", "m1", "proceed")
    for changes in ({"1": False}, {"I": False}, {}, {"1": True}, {}, {"Y": False}):
        run.step({f"section.{name}.clear": on for name, on in changes.items()})
    assert run.shows("route", "m1-E1", "idle")
    assert all(map(run.give, COMMANDS))
    assert not run.give("set m4-Stop")
    run.end()

    with read_journal(folder) as reader:
        given = list(reader.records(Filter(("command",))))[1:-1]
        assert [(record.subject, record.user) for record in given] == [(c, "u") for c in COMMANDS]
        outcome = replay(reader)
    assert (outcome.differences, outcome.commands) == ([], len(COMMANDS) + 2)
