"""The end of a play raises no false alarm."""

from vialibera.hunt.play import Ground, Play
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


SHORT_BRANCH = """
format: 1
name: Short branch
tracks:
  A: {ends: [L1, j1], length: 1200}
  I: {ends: [j1, j2], length: 500}
  S: {ends: [j3, B1], length: 250}
  T: {ends: [j4, j5], length: 10}
  U: {ends: [j5, B2], length: 250}
points:
  P: {tip: j2, normal: j3, reverse: j4, length: 20}
signals:
  H: {at: j1, into: I, kind: home}
  E1: {at: j2, into: P, kind: inner}
  E2: {at: j5, into: U, kind: inner}
ends: {L1: {kind: line}, B1: {kind: buffer}, B2: {kind: buffer}}
"""


def test_an_exit_zone_that_reaches_across_the_next_route_may_keep_out_a_third():
    ground = Ground(Logic(parse_station(SHORT_BRANCH, "branch.yaml")))
    routes = ground.station.routes
    assert "E2-B2" not in routes["H-E1"].conflicts | routes["E1-E2"].conflicts
    play = Play(ground, draft=True)
    assert [play.command(f"set {name}") for name in ("H-E2", "E2-B2")] == [True, False]
    assert replay(ground, ["wait 1s"], ("H-E2", "E2-B2"), draft=True) is None


def test_a_second_train_further_back_in_the_approach_zone_may_keep_it_too():
    text = HALT.format(signalling="etcs-l2").replace(
        "A: {ends: [L1, j1], length: 800}",
        "A: {ends: [L1, j0], length: 800}\n  C: {ends: [j0, j1], length: 300}",
    )
    ground = Ground(Logic(parse_station(text.replace("into: A,", "into: C,"), "halt.yaml")))
    steps = ["try field wagons W on A", "try field train T at H1", "try dco set H1-E1", "wait 200s"]
    steps += ["try dco set E1-B1", "wait 200s"]
    play = Play(ground, draft=True)
    for step in steps:
        play.step(step)
    assert play.words("route", "H1-E1")[0] == "occupied"
    assert replay(ground, steps, ("W1-L1",), draft=True) is None
