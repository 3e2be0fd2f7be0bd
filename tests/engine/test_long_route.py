"""Nothing nests as deeply as a route is long."""

import pytest

from support import run_cli
from vialibera.engine import Interlocking
from vialibera.proof.stimuli import at_rest
from vialibera.proof.system import System
from vialibera.railway import Logic, load_charts, parse_charts, parse_station

SECTIONS = 300
TRACKS = "\n".join(f"  T{n}: {{ends: [j{n}, j{n + 1}], length: 300}}" for n in range(SECTIONS))
STATION = f"""
format: 1
name: Long
tracks:
  A: {{ends: [West, j0], length: 1500}}
{TRACKS}
  B: {{ends: [j{SECTIONS}, East], length: 500}}
signals:
  H: {{at: j0, into: T0, kind: home}}
  E: {{at: j{SECTIONS}, into: B, kind: starter}}
ends:
  West: {{kind: line, direction: in}}
  East: {{kind: line, direction: out}}
"""
SCENARIO = """
station long.yaml
dco set H-E
wait 5s until signal H proceed
field train T from West
wait 2h until route H-E idle
"""
# Read to the far end of the route by both channels, and by the explanation.
TERM = """terms:
  probed:
    - all p in previous (p.probed)
    - section.clear: RTE-3/probed section {section} is in the way
"""
COMMAND = "commands:\n  probe: {typed: probe ROUTE, needs: last.probed}\n"


@pytest.fixture(scope="module")
def logic():
    texts = dict(load_charts().texts)
    texts["leg.yaml"] = texts["leg.yaml"].replace("terms:\n", TERM)
    texts["route.yaml"] = texts["route.yaml"].replace("\ncommands:\n", f"\n{COMMAND}")
    return Logic(parse_station(STATION, "long.yaml"), parse_charts(texts))


def test_a_train_runs_over_it(tmp_path):
    (tmp_path / "long.yaml").write_text(STATION)
    (tmp_path / "long.scn").write_text(SCENARIO)
    done = run_cli("test", tmp_path / "long.scn")
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_term_is_followed_from_one_end_to_the_other(logic):
    interlocking, probe = Interlocking(logic, hold=False), logic.parse("probe H-E", "dco")
    interlocking.step(at_rest(logic), None, 0)
    interlocking.step({}, None, 60_000)
    assert interlocking.step({}, probe, 60_020).answer.accepted
    refusal = interlocking.step({"section.T0.clear": False}, probe, 60_040).answer
    assert refusal.reasons[0].text == "section T0 is in the way"
    assert not interlocking.halted


def test_the_proof_s_circuit_is_built(logic):
    assert System(logic).outputs.keys() == logic.equations.outputs.keys()
