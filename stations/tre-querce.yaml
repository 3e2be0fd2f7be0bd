# A fictional junction on a double-track SCC line. A single-track branch comes in from the west over
# a double slip (1b and 1c); a double-track branch leaves to the east at 100 km/h over a diamond
# (X1). A train meets a home signal (H), an inner one (J) and two starters (E or W, then X). Both
# loops are shunting zones, and V is a bay.
#
# No signal stands between the crossovers 2 and 1, so some routes have a second path (H1-J1/2), and
# `check` warns of the flank demands that cannot be met there. The home signals guard those flanks.
#
# West end:                      ╭ <W5 ─V─┤ BV       BW3 ├─SW3─3b <W3 III
#                               ╱                             ╱
#  LW1 ─A1─ H1> ─2a───M1────1a─11─D1─ <XW1 J1> ─────────F1─3a─── <W1 I
#                  ╲        ╱
#  LW2 ─A2─ H2> ─C2─2b─1b─1c──────D2─ <XW2 J2> ─────────F2─5a─── <W2 II
#                      ╱                                      ╲
#  LW3 ─A3─ H5> ──C5──╯                              BW4 ├─SW4─5b <W4 IV
#
# East end:        ╱ Yard3
#  III E3> 4b────13─SE3─┤ BE3
#            ╲
#  I   E1> ───4a─G1─ <J3 XE1> ─K1───8a──9──────C3─ <H3 ─B1─ LE1
#                                  ╱     ╲
#  II  E2> ───6a─G2─ <J4 XE2> ─K2─8b─10───X1───C4─ <H4 ─B2─ LE2
#            ╱                         ╲   ╲
#  IV  E4> 6b────14─SE4─┤ BE4           ╲   ╰──────────B3─ LB1
#                  ╲ Yard4               ╰─────C6─ <H6 ─B4─ LB2
format: 1
name: Tre Querce
control: scc
lamp_proving: true
v422: {scheme: V350M, circuit: provisional}

tracks:
  A1: {ends: [LW1, w1], length: 1200}
  A2: {ends: [LW2, w2], length: 1200}
  A3: {ends: [LW3, w3], length: 1200}
  C2: {ends: [w2, c2], length: 60}
  C5: {ends: [w3, c5], length: 120}
  M1: {ends: [m1, n1], length: 120}
  V: {ends: [v, BV], length: 320}
  D1: {ends: [d1, j1], length: 450}
  D2: {ends: [d2, j2], length: 570}
  F1: {ends: [j1, f1], length: 150}
  F2: {ends: [j2, f2], length: 150}
  I: {ends: [a1, b1], length: 650}
  II: {ends: [a2, b2], length: 650}
  III: {ends: [a3, b3], length: 530}
  IV: {ends: [a4, b4], length: 530}
  SW3: {ends: [BW3, s3], length: 100}
  SW4: {ends: [BW4, s4], length: 100}
  SE3: {ends: [u3, BE3], length: 120}
  SE4: {ends: [u4, BE4], length: 120}
  G1: {ends: [g1, j3], length: 450}
  G2: {ends: [g2, j4], length: 450}
  K1: {ends: [j3, k1], length: 180}
  K2: {ends: [j4, k2], length: 120}
  C3: {ends: [c3, e1], length: 160}
  C4: {ends: [c4, e2], length: 100}
  C6: {ends: [c6, e4], length: 180}
  B1: {ends: [e1, LE1], length: 1200}
  B2: {ends: [e2, LE2], length: 1200}
  B3: {ends: [e3, LB1], length: 1200}
  B4: {ends: [e4, LB2], length: 1200}

points:
  2a: {tip: w1, normal: m1, reverse: x2, speed: 60}
  2b: {tip: m2, normal: c2, reverse: x2, speed: 60}
  1a: {tip: p1, normal: n1, reverse: x1}
  # The double slip: two points tip to tip, in one section.
  1b: {tip: n2, normal: m2, reverse: c5, length: 30, section: DS}
  1c: {tip: n2, normal: d2, reverse: x1, length: 30, section: DS}
  "11": {tip: p1, normal: d1, reverse: v}
  3a: {tip: f1, normal: a1, reverse: x3}
  3b: {tip: a3, normal: s3, reverse: x3}
  4a: {tip: g1, normal: b1, reverse: x4}
  4b: {tip: b3, normal: t3, reverse: x4}
  5a: {tip: f2, normal: a2, reverse: x5, speed: 60}
  5b: {tip: a4, normal: s4, reverse: x5, speed: 60}
  6a: {tip: g2, normal: b2, reverse: x6, speed: 60}
  6b: {tip: b4, normal: t4, reverse: x6, speed: 60}
  8a: {tip: q1, normal: k1, reverse: x8, speed: 60}
  8b: {tip: k2, normal: q2, reverse: x8, speed: 60}
  "9": {tip: q1, normal: c3, reverse: x9, length: 110, speed: 100, drive: hydraulic}
  "10": {tip: q2, normal: r2, reverse: c6, length: 110, speed: 100, drive: hydraulic}
  "13": {tip: t3, normal: u3, reverse: Yard3, drive: hand}
  "14": {tip: t4, normal: u4, reverse: Yard4, drive: hand}

diamonds:
  X1: {a: [r2, c4], b: [x9, e3]}

coupled: [[1a, 1c], [2a, 2b], [3a, 3b], [4a, 4b], [5a, 5b], [6a, 6b], [8a, 8b]]

signals:
  H1: {at: w1, into: 2a, kind: home}
  H2: {at: w2, into: C2, kind: home}
  H3: {at: e1, into: C3, kind: home}
  H4: {at: e2, into: C4, kind: home}
  H5: {at: w3, into: C5, kind: home}
  H6: {at: e4, into: C6, kind: home}
  J1: {at: j1, into: F1, kind: inner}
  J2: {at: j2, into: F2, kind: inner}
  J3: {at: j3, into: G1, kind: inner}
  J4: {at: j4, into: G2, kind: inner}
  E1: {at: b1, into: 4a, kind: starter}
  E2: {at: b2, into: 6a, kind: starter}
  E3: {at: b3, into: 4b, kind: starter}
  E4: {at: b4, into: 6b, kind: starter}
  W1: {at: a1, into: 3a, kind: starter}
  W2: {at: a2, into: 5a, kind: starter}
  W3: {at: a3, into: 3b, kind: starter}
  W4: {at: a4, into: 5b, kind: starter}
  W5: {at: v, into: "11", kind: starter}
  XE1: {at: j3, into: K1, kind: starter, shared: true}
  XE2: {at: j4, into: K2, kind: starter, shared: true}
  XW1: {at: j1, into: D1, kind: starter, shared: true}
  XW2: {at: j2, into: D2, kind: starter, shared: true}

ends:
  LW1: {kind: line, block: coded}
  LW2: {kind: line, block: coded}
  LW3: {kind: line, block: manual}
  LE1: {kind: line, block: automatic}
  LE2: {kind: line, block: automatic}
  LB1: {kind: line, direction: out, block: axle-counter}
  LB2: {kind: line, direction: in, block: axle-counter}
  BV: {kind: buffer}
  BW3: {kind: buffer}
  BW4: {kind: buffer}
  BE3: {kind: buffer}
  BE4: {kind: buffer}
  Yard3: {kind: siding}
  Yard4: {kind: siding}

level_crossings:
  PL1: {sections: [C5]}
  PL2: {sections: [K1, K2]}

through: [H1-J1, J1-E1, E1-XE1, XE1-LE1, H4-J4, J4-W2, W2-XW2, XW2-LW2]

# The western branch is not in the DCO's stretch, and its bay is worked locally in regime J-DL.
dco_lines: [LW1, LW2, LE1, LE2, LB1]
local_control:
  dm: [H5-BV, W5-LW3]
  both: [H5-J2, XW2-LW3]

shunting_zones:
  ZM1:
    sections: [SW3, 3b, III, 4b, "13", SE3]
    boundary: [3b, 4b]
    access: ["13"]
    degrade: [I]
  ZM2:
    sections: [SW4, 5b, IV, 6b, "14", SE4]
    boundary: [5b, 6b]
    access: ["14"]
    degrade: [II]

maintenance_zones:
  MV: {sections: [V]}
  M3: {sections: [SW3, 3b, III, 4b, "13", SE3], boundary: [3b, 4b]}
