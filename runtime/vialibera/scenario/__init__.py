"""Scenarios: the `.scn` language, and its runner on simulated time."""

from vialibera.scenario.line_rig import LineRig
from vialibera.scenario.rig import Rig
from vialibera.scenario.runner import Failure, Outcome, run_on, run_scenario
from vialibera.scenario.script import (
    Claim,
    Scenario,
    find_scenarios,
    load_scenario,
    parse_scenario,
)

__all__ = [
    "Claim",
    "Failure",
    "LineRig",
    "Outcome",
    "Rig",
    "Scenario",
    "find_scenarios",
    "load_scenario",
    "parse_scenario",
    "run_on",
    "run_scenario",
]
