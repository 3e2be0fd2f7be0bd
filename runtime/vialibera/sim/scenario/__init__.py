"""Scenarios: the `.scn` language, and its runner on simulated time."""

from vialibera.sim.scenario.rig import Rig
from vialibera.sim.scenario.runner import Failure, Outcome, run_on, run_scenario
from vialibera.sim.scenario.script import (
    Claim,
    Scenario,
    find_scenarios,
    load_scenario,
    parse_scenario,
)

__all__ = [
    "Claim",
    "Failure",
    "Outcome",
    "Rig",
    "Scenario",
    "find_scenarios",
    "load_scenario",
    "parse_scenario",
    "run_on",
    "run_scenario",
]
