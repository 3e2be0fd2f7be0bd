"""Small stations for tests, and the faults that loading them gives."""

import pytest

from support import STATIONS
from vialibera.files import BadInput
from vialibera.railway import parse_station

BORGO = (STATIONS / "borgo-alto.yaml").read_text("utf-8")
SCALO = (STATIONS / "scalo-verde.yaml").read_text("utf-8")

LOOP = """
tracks:
  A: {ends: [LW, w]}
  I: {ends: [w1, e1]}
  II: {ends: [w2, e2]}
  B: {ends: [e, LE]}
points:
  P: {tip: w, normal: w1, reverse: w2}
  Q: {tip: e, normal: e1, reverse: e2}
signals:
  H: {at: w, into: P, kind: home}
ends: {LW: {kind: line}, LE: {kind: line}}
"""

# Signal S has 30 m of track, a facing point and 200 m of track beyond it.
EXIT = """
tracks:
  A: {ends: [LW, h]}
  I: {ends: [h, s]}
  Z: {ends: [s, z], length: 30}
  B: {ends: [n, LE], length: 200}
points:
  P: {tip: z, normal: n, reverse: LB, length: 40}
signals:
  H: {at: h, into: I, kind: home}
  S: {at: s, into: Z, kind: starter}
ends: {LW: {kind: line}, LE: {kind: line}, LB: {kind: line}}
"""


CROSSED = ("normal: e1, reverse: e2", "normal: e2, reverse: e1")


def station(body, **overrides):
    return parse_station(f"format: 1\nname: Test\n{body}", "test.yaml", overrides)


def edited(text, *changes):
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def faults(text, overrides=None):
    with pytest.raises(BadInput) as refusal:
        parse_station(text, "test.yaml", overrides)
    return refusal.value.problems


def line_of(text, fragment):
    return text[: text.index(fragment)].count("\n") + 1


def warnings(loaded):
    return "\n".join(warning.cause for warning in loaded.warnings)
