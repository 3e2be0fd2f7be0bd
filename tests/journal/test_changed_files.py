"""Restrictions across a change of the station file, the I/O map or the statecharts."""

from functools import cache

import pytest

from journal.runs import LOOP, Run, after, bound, files
from support import ROOT
from support.devices import small_map, tcp
from support.layouts import edited
from vialibera.files import BadInput
from vialibera.journal.recovery import recover
from vialibera.railway import load_charts, parse_charts


def reworded(old, new):
    return parse_charts({f: text.replace(old, new) for f, text in load_charts().texts.items()})


def test_work_outlasts_its_point_through_confirmation_pruning_and_other_edits(folder):
    after(folder, "work 4a on M45")
    for edit in ("a renamed point", "a renamed point", "another station"):
        run = Run(folder, files(edit))
        run.give("confirm setup M40")
        run.checkpoint_and_prune()
        run.end(cleanly=False)
    assert Run(folder).shows("key", "4a", "work")


def test_a_changed_io_map_holds_and_says_so_and_a_harmless_edit_needs_no_confirmation(folder):
    after(folder, "work 4a on M45", "exclude M1")
    for edit, cause in (("an I/O map", "the I/O map has"), ("a comment", "the station file has")):
        run = Run(folder, files(edit))
        assert (run.start.hold, run.is_unconfirmed) == (True, False)
        assert run.alarms["changed"].startswith(cause)
        run.end()


@pytest.mark.parametrize(
    ("old", "new", "is_changed"),
    [("register: 9", "register: 8", True), ("00100", "00200", True), ("mine", "ours", False)],
)
def test_an_edited_watchdog_profile_is_a_changed_io_map(folder, tmp_path, old, new, is_changed):
    def with_profile(text):
        (tmp_path / "mine.yaml").write_text(text)
        return bound(io_map=small_map({"io": tcp("mine.yaml")}, wires, tmp_path))

    wires = {"signal.S.proceed": "io 00001"}
    profile = "# mine\nformat: 1\nprotocol: modbus\noutputs: [00001-00100]\n"
    profile += "arm: [{register: 9, value: time}]\n"
    after(folder, logic_and_setup=with_profile(profile))
    run = Run(folder, with_profile(profile.replace(old, new)))
    assert run.start.hold == is_changed
    assert run.alarms.get("changed", "").startswith("the I/O map has") == is_changed


def test_a_name_that_now_means_other_track_needs_confirming(folder):
    after(folder, "exclude M1", "work 4a on M45")
    moved = LOOP.replace("M1: {sections: [I]}", "M1: {sections: [A]}")
    run = Run(folder, bound(moved.replace("4a: {", "4a: {section: B, ")))
    assert run.is_unconfirmed
    assert "point 4a (under_work), zone M1 (in_use)" in run.alarms["orphaned"]


@pytest.mark.parametrize(
    ("addresses", "orphaned"),
    [
        ((2, 1, 3, 4, 5), "point 4a (under_work)"),
        ((1, 2, 4, 3, 5), "zone M1 (in_use)"),
        ((1, 2, 3, 5, 4), "section A (barred)"),
        # Moved to spare terminals, or a swap that no restriction lies on.
        ((6, 2, 7, 4, 8), ""),
        ((1, 4, 3, 2, 5), ""),
    ],
)
def test_renumbered_track_is_known_by_its_terminals(folder, addresses, orphaned):
    def wired(*addresses):
        places = zip(("4a", "4b", "I", "III", "A"), addresses, strict=True)
        wires = {f"section.{name}.clear": f"io 1000{at}" for name, at in places}
        return bound(io_map=small_map({"io": tcp()}, wires))

    restrictions = "exclude M1", "work 4a on M45", "bar section A on M45"
    after(folder, *restrictions, logic_and_setup=wired(1, 2, 3, 4, 5))
    run = Run(folder, wired(*addresses))
    assert run.is_unconfirmed == bool(orphaned)
    assert not orphaned or f": {orphaned}. " in run.alarms["orphaned"]
    assert run.shows("key", "4a", "work")


def divided(track, near, far):
    """The change that puts the far half of a track in a section of its own."""
    halves = f"N: {{ends: [mid, {far}]}}\n  {track}: {{ends: [{near}, mid]"
    return f"{track}: {{ends: [{near}, {far}]", halves


@pytest.mark.parametrize(
    ("command", "changes", "orphaned"),
    [
        ("bar section B on M45", [divided("B", "t3", "East")], "section B (barred)"),
        ("close PL on", [divided("F", "df", "t1")], "crossing PL (by_hand)"),
        ("hold b on", [("  b: {", "  z: {")], "signal b (held)"),
        ("hold b on", [("  p: {", "  b: {"), ("  b: {", "  p: {")], "signal b (held)"),
        (
            "bar point DH on M45",
            [("at: Depot, protects", "at: r3, protects")],
            "point DH (barred)",
        ),
        # A barred section's neighbour may change, and so may its length.
        ("bar section C on M45", [divided("D", "l", "df")], ""),
        ("bar section C on M45", [("[w, l], length: 100", "[w, l], length: 90")], ""),
    ],
)
def test_a_hold_bar_or_closing_whose_name_has_moved_needs_confirming(
    folder, command, changes, orphaned
):
    after(folder, command, logic_and_setup=yard())
    run = Run(folder, yard(*changes))
    assert run.is_unconfirmed == bool(orphaned)
    assert f": {orphaned}. " in run.alarms["orphaned"] if orphaned else "orphaned" not in run.alarms


@cache
def yard(*changes):
    return bound(edited((ROOT / "scenarios" / "stations" / "yard.yaml").read_text(), *changes))


def test_a_state_that_the_charts_no_longer_know_is_lost(folder):
    after(folder, "exclude M1", "work 4a on M45")
    texts = {
        file: text.replace("under_work", "worked_on").replace("in_use", "taken_over")
        for file, text in load_charts().texts.items()
    }
    run = Run(folder, bound(charts=parse_charts(texts)))
    assert run.is_unconfirmed
    assert run.shows("zone", "M1", "unconfirmed")
    assert "point 4a (under_work), zone M1 (in_use)" in run.alarms["orphaned"]


def test_charts_that_cannot_wait_for_a_confirmation_do_not_start_in_doubt(folder):
    unretained = reworded("    retain: [unconfirmed]\n    when_lost: unconfirmed\n", "")
    after(folder, logic_and_setup=bound(charts=unretained))
    (folder / "journal.head").unlink()
    with pytest.raises(BadInput, match="have no confirm setup"):
        recover(folder, *bound(charts=unretained))


def test_a_machine_that_an_upgrade_adds_starts_at_rest(folder):
    unretained = reworded("    retain: [unconfirmed]\n    when_lost: unconfirmed\n", "")
    after(folder, logic_and_setup=bound(charts=unretained))
    assert not Run(folder).is_unconfirmed
