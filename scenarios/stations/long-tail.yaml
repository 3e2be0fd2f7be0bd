# A loop that is shorter than the longest train, with a zone behind its first point.
format: 1
name: Long Tail
tracks:
  A: {ends: [West, a], length: 1200}
  Z: {ends: [a, b], length: 100}
  I: {ends: [c, d], length: 300}
  II: {ends: [e, f], length: 300}
  C: {ends: [g, h], length: 100}
  D: {ends: [h, i], length: 150}
  E: {ends: [i, j], length: 400}
  B: {ends: [j, East], length: 1200}
points:
  "1": {tip: b, normal: c, reverse: e}
  "2": {tip: g, normal: d, reverse: f}
signals:
  H: {at: a, into: Z, kind: home}
  W1: {at: c, into: "1", kind: starter}
  W2: {at: e, into: "1", kind: starter}
  E1: {at: d, into: "2", kind: starter}
  E2: {at: f, into: "2", kind: starter}
  X: {at: h, into: D, kind: starter}
  K: {at: j, into: E, kind: home}
ends:
  West: {kind: line}
  East: {kind: line}
maintenance_zones:
  M: {sections: [Z]}
