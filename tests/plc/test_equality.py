"""The exported text against the real step, scan by scan.

With VIALIBERA_EXPORT=all it runs every scenario and long random plays.
"""

import os
import re
import warnings
from functools import cache
from pathlib import Path

import pytest

from plc.twin import Comparison, Differs, Loaded, transitions_of
from support import ROOT, STATIONS
from vialibera import shipped
from vialibera.plc.exporting import export
from vialibera.railway import Logic, load_charts, load_line, load_station
from vialibera.scenario import find_scenarios, load_scenario

IS_LONG = os.environ.get("VIALIBERA_EXPORT") == "all"
SCENARIOS = ROOT / "scenarios"
HERE = Path(__file__).parent
# Enough to take every transition.
COVERING = (HERE / "covering.txt").read_text().split()
SHIPPED = sorted(path.stem for path in STATIONS.glob("*.yaml"))

pytestmark = pytest.mark.timeout(0 if IS_LONG else 600)


@cache
def logic_of(name):
    if name in SHIPPED:
        return Logic(load_station(STATIONS / f"{name}.yaml"))
    return Logic(load_line(shipped.LINE).station(name))


@pytest.fixture(scope="module")
def comparison():
    return Comparison()


def test_scenarios_run_alike_and_take_every_transition(comparison):
    """Where the charts have outgrown `covering.txt`, other scenarios are run until all are."""
    wanted = transitions_of(load_charts())
    comparison.starts(logic_of("borgo-alto"))
    for path in find_scenarios([HERE / "seldom"]):
        assert comparison.scenario(load_scenario(path)).failures == ()
    files = {path.relative_to(SCENARIOS).as_posix(): path for path in find_scenarios([SCENARIOS])}
    for name in sorted(files, key=lambda name: name not in COVERING):
        if not IS_LONG and name not in COVERING and wanted <= comparison.taken:
            break
        missing = wanted - comparison.taken
        comparison.scenario(load_scenario(files[name]))
        if name not in COVERING and missing & comparison.taken:
            warnings.warn(f"add {name} to covering.txt", stacklevel=1)
    print(f"{len(wanted)} transitions, {len(comparison.reasons)} reasons, {comparison.counts}")
    assert wanted - comparison.taken == set()


@pytest.mark.parametrize("name", [*SHIPPED, *load_line(shipped.LINE).stations])
def test_random_plays_run_alike(comparison, name):
    logic, before = logic_of(name), comparison.counts["accepted"]
    for seed in range(5 if IS_LONG else 1):
        comparison.random_play(logic, seed, scans=2000 if IS_LONG else 100)
    assert comparison.counts["accepted"] > before
    print(comparison.counts)


@cache
def sound_export():
    return export(logic_of("pian-del-gelso"), "st", None)


BREAKS = {
    "a transition's target": (r"THEN life_state := life_locked;", "THEN life_state := life_rest;"),
    "a section left out": (r"(track_fit := )leg_\w+\.fit AND ", r"\1"),
    "a term not worked out": (r"\t\w+\.may_lock :=[^;]*;", ""),
    "the order of the stages": (
        r"(?s)(\(\* ==== step_route_life .*?)(\(\* ==== .*?)(?=\(\* ==== step_signal_aspect)",
        r"\2\1",
    ),
    "a stale input believed": (r"(:= in_\w+) AND fresh_\w+", r"\1"),
    "a timer a millisecond long": (r"(timer_clear_ms := )2000", r"\g<1>2001"),
    "a lost record believed": (r"(kept_\w+ := )-1;", r"\g<1>0;"),
    "a bar not retained": (r"(kept_section_\w+ := )section_\w+\.bar_to_keep", r"\g<1>0"),
    "the refusing rule": (r":= REG_1_dco_only;", ":= 1;"),
    "a bit of a state word": (r"state_word OR 16#0002", "state_word OR 16#0004"),
    "an output": (r"(out_crossing_PL1_open := )crossing_PL1.out_open", r"\1TRUE"),
}


@pytest.mark.parametrize("what", BREAKS)
def test_a_broken_export_is_caught(what):
    def broken(text):
        text, count = re.subn(*BREAKS[what], text)
        assert count
        return text

    comparison = Comparison(lambda logic: Loaded(logic, edit=broken, exported=sound_export()))
    with pytest.raises(Differs):
        comparison.random_play(logic_of("pian-del-gelso"), seed=0, scans=1000)
