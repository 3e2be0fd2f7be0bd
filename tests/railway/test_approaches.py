"""The track behind a signal (RTE-8)."""

import pytest

from support.layouts import edited, station

# Behind S lie 100 m of track and a point of 60 m, whose legs lead to 500 m and 300 m more.
APPROACH = """
tracks:
  A: {ends: [LA, a], length: 500}
  B: {ends: [LB, b], length: 300}
  C: {ends: [c, s]}
  D: {ends: [s, LE]}
points: {P: {tip: c, normal: a, reverse: b}}
signals:
  S: {at: s, into: D}
ends: {LA: {kind: line}, LB: {kind: line}, LE: {kind: line}}
"""


@pytest.mark.parametrize(
    ("distance", "signal", "zone"),
    [
        ("100", "", "C"),
        ("100.5", "", "CP"),
        ("160", "", "CP"),
        ("161", "", "ABCP"),
        ("1200", "H: {at: a, into: P}", "BCP"),
        ("1200", "H: {at: c, into: C}", "C"),
        ("1200", "W: {at: c, into: P}", "ABCP"),
    ],
)
def test_rte_8_the_approach_zone(distance, signal, zone):
    loaded = station(
        edited(APPROACH, ("signals:", f"signals:\n  {signal}")), approach_distance=distance
    )
    assert sorted(loaded.routes["S-LE"].approach) == list(zone)
