# A fictional overtaking station on an ETCS L2 line. Every signal is a marker board. A train meets
# two home boards (H, then J) and two starting boards (E or W, then X). A departure is named after
# its line, but ends at the outer home board of the opposite direction.
#
#                                    BW ├─SW─3b <W3 III E3> 4b─SE─┤ BE
#                                           ╱                 ╲
#  LW1 ─A1─ H1> ─C1─1a──D1─ <XW1 J1> ─F1─3a─── <W1  I  E1> ────4a─G1─ <J3 XE1> ─K1──2a─C3─ <H3 ─B1─ LE1
#                     ╲                                                            ╱
#  LW2 ─A2─ H2> ─C2───1b─D2─ <XW2 J2> ─F2───── <W2  II E2> ───────G2─ <J4 XE2> ─K2─2b──C4─ <H4 ─B2─ LE2
format: 1
name: Campo Ginestra
control: scc
signalling: etcs-l2
v422: {scheme: ACC, circuit: definitive}

tracks:
  A1: {ends: [LW1, w1], length: 1500}
  A2: {ends: [LW2, w2], length: 1500}
  C1: {ends: [w1, c1], length: 120}
  C2: {ends: [w2, c2], length: 240}
  D1: {ends: [d1, j1], length: 620}
  D2: {ends: [d2, j2], length: 500}
  F1: {ends: [j1, f1], length: 200}
  F2: {ends: [j2, a2], length: 280}
  I: {ends: [a1, b1], length: 650}
  II: {ends: [a2, b2], length: 650}
  III: {ends: [a3, b3], length: 490}
  SW: {ends: [BW, s3], length: 120}
  SE: {ends: [t3, BE], length: 120}
  G1: {ends: [g1, j3], length: 500}
  G2: {ends: [b2, j4], length: 580}
  K1: {ends: [j3, k1], length: 320}
  K2: {ends: [j4, k2], length: 200}
  C3: {ends: [c3, e1], length: 120}
  C4: {ends: [c4, e2], length: 240}
  B1: {ends: [e1, LE1], length: 1500}
  B2: {ends: [e2, LE2], length: 1500}

points:
  1a: {tip: c1, normal: d1, reverse: x1, length: 120, speed: 100, drive: hydraulic}
  1b: {tip: d2, normal: c2, reverse: x1, length: 120, speed: 100, drive: hydraulic}
  2a: {tip: c3, normal: k1, reverse: x2, length: 120, speed: 100, drive: hydraulic}
  2b: {tip: k2, normal: c4, reverse: x2, length: 120, speed: 100, drive: hydraulic}
  3a: {tip: f1, normal: a1, reverse: x3, length: 80, speed: 60}
  3b: {tip: a3, normal: s3, reverse: x3, length: 80, speed: 60}
  4a: {tip: g1, normal: b1, reverse: x4, length: 80, speed: 60}
  4b: {tip: b3, normal: t3, reverse: x4, length: 80, speed: 60}

coupled: [[1a, 1b], [2a, 2b], [3a, 3b], [4a, 4b]]

signals:
  H1: {at: w1, into: C1, kind: home}
  H2: {at: w2, into: C2, kind: home}
  H3: {at: e1, into: C3, kind: home}
  H4: {at: e2, into: C4, kind: home}
  J1: {at: j1, into: F1, kind: home}
  J2: {at: j2, into: F2, kind: home}
  J3: {at: j3, into: G1, kind: home}
  J4: {at: j4, into: G2, kind: home}
  E1: {at: b1, into: 4a, kind: starter}
  E2: {at: b2, into: G2, kind: starter}
  E3: {at: b3, into: 4b, kind: starter}
  W1: {at: a1, into: 3a, kind: starter}
  W2: {at: a2, into: F2, kind: starter}
  W3: {at: a3, into: 3b, kind: starter}
  XE1: {at: j3, into: K1, kind: starter}
  XE2: {at: j4, into: K2, kind: starter}
  XW1: {at: j1, into: D1, kind: starter}
  XW2: {at: j2, into: D2, kind: starter}

ends:
  LW1: {kind: line, block: automatic}
  LW2: {kind: line, block: automatic}
  LE1: {kind: line, block: automatic}
  LE2: {kind: line, block: automatic}
  BW: {kind: buffer}
  BE: {kind: buffer}

through: [H1-J1, J1-E1, E1-XE1, XE1-LE1, H4-J4, J4-W2, W2-XW2, XW2-LW2]

maintenance_zones:
  M3: {sections: [SW, 3b, III, 4b, SE], boundary: [3b, 4b]}
