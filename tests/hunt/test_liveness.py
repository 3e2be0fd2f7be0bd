"""The end of a play raises no false alarm."""

from vialibera.hunt.play import Ground
from vialibera.hunt.shrinking import replay
from vialibera.railway import Logic, parse_station

HALT = """
format: 1
name: Halt
control: scc
signalling: {signalling}
v422: {{circuit: none}}
tracks:
  A: {{ends: [L1, j1], length: 800}}
  I: {{ends: [j1, j2], length: 500}}
  B: {{ends: [j2, B1], length: 250}}
signals:
  H1: {{at: j1, into: I, kind: home}}
  W1: {{at: j1, into: A, kind: starter}}
  E1: {{at: j2, into: B, kind: inner}}
ends:
  L1: {{kind: line, direction: both}}
  B1: {{kind: buffer}}
"""


def found(signalling, steps):
    station = parse_station(HALT.format(signalling=signalling), "halt.yaml")
    case = replay(Ground(Logic(station)), steps.split("; "), ("W1-L1",), draft=True)
    return case and case.breach.text


def test_an_inhibition_that_waits_for_a_train_astray_is_lifted():
    steps = "try field train T from L1 length 20; restart lost; try dco confirm setup M1; wait 200s"
    assert found("lineside", steps) is None


def test_a_second_train_behind_an_etcs_board_may_keep_the_route():
    steps = (
        "try field train T from L1 length 300; try dco set H1-E1; wait 1200s;"
        " try field train U from L1 length 150; wait 61s; try dco set H1-E1;"
        " try field train T stop; try dco order H1-E1 M40; try dco flashing H1-E1;"
        " try field train U order E1; wait 242s; try field train U reverse;"
        " try dco set W1-L1; wait 55s"
    )
    assert found("etcs-l2", steps) is None
