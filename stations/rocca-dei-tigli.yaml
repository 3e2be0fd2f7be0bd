# A fictional junction where a single-track branch (LB) meets a double-track main line, worked both
# ways. II and III are the running lines; I, IV, V, VI and the bay T have platforms too. Goods
# trains use VII, and the yard (S1 to S3) is shunted from the headshunt AM meanwhile.
#
# Each line has a distant (DH), a home (H) and a limit of shunting (LM). Each starter (W, E) has a
# low signal at its foot (mW, mE). D1 to D3 are derailers, and 4b and 5 are a double slip.
#
# West end:                                                     ╭ <WT ─ T ─┤ BT
#                                               BW1 ├─SW1─3b────8 <W1 ─ I
#                                                        ╱
#  LW1 ─ DH1> ─ H1> ─ <LM1 ─ m1> 1a ─ <m3 ─M1─ m5> ─ 2a─3a─────── <W2 ─ II
#                                  ╲                ╱
#  LW2 ─ DH2> ─ H2> ─ <LM2 ─ m2> ───1b─────────────2b───4a─────── <W3 ─ III
#                                                         ╲
#  LB ── DH5> ─ H5> ─ PL1 ─ <LM5 ─ m7> ────────────────────4b─5── <W4 ─ IV
#                                                              ╲
#                                                               6── <W5 ─ V
#                                                                ╲
#                                                                 7a─ <W6 ─ VI
#                                                                   ╲
#                                     Locomotives BL ├─SL─ m9> D1 ───7b─ <W7 ─ VII
#
# East end:
#  I    E1> ─────────21b─SE1─┤ BE1
#                       ╲
#  II   E2> ─────────────21a─22a ─ <m14 ─M2─ m16> ─ 23a <m11 ─ LM3> ─ <H3 ─ <DH3 ─ LE1
#                               ╲                  ╱
#  III  E3> ─────────────────24a─22b────────────23b ─── <m12 ─ LM4> ─ <H4 ─ <DH4 ─ LE2
#                           ╱
#  IV   E4> ───────────25─24b─ D2 <m18 ─SC─┤ BC Carriages
#                     ╱
#  V    E5> ────────26
#                  ╱
#  VI   E6> ────27a
#              ╱
#  VII  E7> 27b──────────────31 <m20 ─AM─┤ BA Headshunt
#                           ╱
#        B1 ├─S1─ m21> ───32
#                        ╱
#        B2 ├─S2─ m22> 33
#                     ╱
#      B3 ├─S3─ m23> 34
#                   ╱
# Works ─SR─ m24> D3
format: 1
name: Rocca dei Tigli
aspects: full
point_indicators: true

tracks:
  # The lines, from their ends to the first points.
  A01: {ends: [LW1, v1], length: 400}
  A1: {ends: [v1, w1], length: 1200}
  C1: {ends: [w1, l1], length: 100}
  F1: {ends: [l1, f1], length: 300}
  A02: {ends: [LW2, v2], length: 400}
  A2: {ends: [v2, w2], length: 1200}
  C2: {ends: [w2, l2], length: 100}
  F2: {ends: [l2, f2], length: 360}
  A05: {ends: [LB, v5], length: 400}
  A5: {ends: [v5, w5], length: 1000}
  C5: {ends: [w5, l5], length: 150}
  F5: {ends: [l5, f5], length: 300}
  A03: {ends: [v3, LE1], length: 400}
  A3: {ends: [w3, v3], length: 1200}
  C3: {ends: [l3, w3], length: 100}
  F3: {ends: [f3, l3], length: 300}
  A04: {ends: [v4, LE2], length: 400}
  A4: {ends: [w4, v4], length: 1200}
  C4: {ends: [l4, w4], length: 100}
  F4: {ends: [f4, l4], length: 410}
  M1: {ends: [m3, m5], length: 120}
  M2: {ends: [m14, m16], length: 220}
  # The station tracks.
  T: {ends: [at, BT], length: 180}
  I: {ends: [a1, b1], length: 600}
  II: {ends: [a2, b2], length: 780}
  III: {ends: [a3, b3], length: 780}
  IV: {ends: [a4, b4], length: 600}
  V: {ends: [a5, b5], length: 520}
  VI: {ends: [a6, b6], length: 460}
  VII: {ends: [a7, b7], length: 440}
  # The trap stubs of track I, the spurs and the yard.
  SW1: {ends: [BW1, s1], length: 50}
  SE1: {ends: [t1, BE1], length: 50}
  SL: {ends: [BL, sl], length: 90}
  SC: {ends: [sc, BC], length: 250}
  AM: {ends: [am, BA], length: 400}
  S1: {ends: [B1, y1], length: 380}
  S2: {ends: [B2, y2], length: 340}
  S3: {ends: [B3, y3], length: 300}
  SR: {ends: [Works, y4], length: 200}

points:
  1a: {tip: f1, normal: m3, reverse: x1, speed: 60}
  1b: {tip: n2, normal: f2, reverse: x1, speed: 60}
  2a: {tip: p1, normal: m5, reverse: x2, speed: 60}
  2b: {tip: n2, normal: p2, reverse: x2, speed: 60}
  3a: {tip: p1, normal: a2, reverse: x3, speed: 60}
  3b: {tip: q1, normal: s1, reverse: x3, speed: 60}
  4a: {tip: p2, normal: a3, reverse: x4, speed: 60}
  4b: {tip: ds, normal: f5, reverse: x4, length: 30, section: DS}
  "5": {tip: ds, normal: a4, reverse: r5, length: 30, section: DS}
  "6": {tip: r5, normal: a5, reverse: r6, length: 40}
  7a: {tip: r6, normal: a6, reverse: x7, length: 40}
  7b: {tip: a7, normal: sl, reverse: x7, length: 50}
  "8": {tip: q1, normal: a1, reverse: at}
  21a: {tip: g1, normal: b2, reverse: x21, speed: 60}
  21b: {tip: b1, normal: t1, reverse: x21, speed: 60}
  22a: {tip: g1, normal: m14, reverse: x22, length: 110, speed: 100, drive: hydraulic}
  22b: {tip: n4, normal: g2, reverse: x22, length: 110, speed: 100, drive: hydraulic}
  23a: {tip: f3, normal: m16, reverse: x23, length: 110, speed: 100, drive: hydraulic}
  23b: {tip: n4, normal: f4, reverse: x23, length: 110, speed: 100, drive: hydraulic}
  24a: {tip: g2, normal: b3, reverse: x24, speed: 60}
  24b: {tip: g4, normal: sc, reverse: x24, speed: 60}
  "25": {tip: g4, normal: b4, reverse: r25}
  "26": {tip: r25, normal: b5, reverse: r26, length: 40}
  27a: {tip: r26, normal: b6, reverse: x27, length: 40}
  27b: {tip: b7, normal: r31, reverse: x27, length: 50}
  "31": {tip: am, normal: r32, reverse: r31, length: 40}
  # The yard's ladder is detected as a whole.
  "32": {tip: r32, normal: y1, reverse: r33, length: 30, section: Y}
  "33": {tip: r33, normal: y2, reverse: r34, length: 30, section: Y}
  "34": {tip: r34, normal: y3, reverse: y4, length: 30, section: Y}

derailers:
  D1: {at: sl, protects: 7b}
  D2: {at: sc, protects: 24b}
  D3: {at: y4, protects: "34"}

coupled: [[1a, 1b], [2a, 2b], [3a, 3b], [4a, 4b], [7a, 7b],
          [21a, 21b], [22a, 22b], [23a, 23b], [24a, 24b], [27a, 27b]]

signals:
  DH1: {at: v1, into: A1, kind: distant}
  DH2: {at: v2, into: A2, kind: distant}
  DH3: {at: v3, into: A3, kind: distant}
  DH4: {at: v4, into: A4, kind: distant}
  DH5: {at: v5, into: A5, kind: distant}
  H1: {at: w1, into: C1, kind: home}
  H2: {at: w2, into: C2, kind: home}
  H3: {at: w3, into: C3, kind: home}
  H4: {at: w4, into: C4, kind: home}
  H5: {at: w5, into: C5, kind: home}
  WT: {at: at, into: "8", kind: starter}
  W1: {at: a1, into: "8", kind: starter}
  W2: {at: a2, into: 3a, kind: starter}
  W3: {at: a3, into: 4a, kind: starter, exit_zone: 100}
  W4: {at: a4, into: "5", kind: starter}
  W5: {at: a5, into: "6", kind: starter}
  W6: {at: a6, into: 7a, kind: starter}
  W7: {at: a7, into: 7b, kind: starter}
  E1: {at: b1, into: 21b, kind: starter}
  E2: {at: b2, into: 21a, kind: starter, exit_zone: 100}
  E3: {at: b3, into: 24a, kind: starter}
  E4: {at: b4, into: "25", kind: starter}
  E5: {at: b5, into: "26", kind: starter}
  E6: {at: b6, into: 27a, kind: starter}
  E7: {at: b7, into: 27b, kind: starter}
  LM1: {at: l1, into: C1, kind: limit}
  LM2: {at: l2, into: C2, kind: limit}
  LM3: {at: l3, into: C3, kind: limit}
  LM4: {at: l4, into: C4, kind: limit}
  LM5: {at: l5, into: C5, kind: limit}
  mWT: {at: at, into: "8", kind: shunting}
  mW1: {at: a1, into: "8", kind: shunting}
  mW2: {at: a2, into: 3a, kind: shunting}
  mW3: {at: a3, into: 4a, kind: shunting}
  mW4: {at: a4, into: "5", kind: shunting}
  mW5: {at: a5, into: "6", kind: shunting}
  mW6: {at: a6, into: 7a, kind: shunting}
  mW7: {at: a7, into: 7b, kind: shunting}
  mE1: {at: b1, into: 21b, kind: shunting}
  mE2: {at: b2, into: 21a, kind: shunting}
  mE3: {at: b3, into: 24a, kind: shunting}
  mE4: {at: b4, into: "25", kind: shunting}
  mE5: {at: b5, into: "26", kind: shunting}
  mE6: {at: b6, into: 27a, kind: shunting}
  mE7: {at: b7, into: 27b, kind: shunting}
  m1: {at: f1, into: 1a, kind: shunting}
  m2: {at: f2, into: 1b, kind: shunting}
  m3: {at: m3, into: 1a, kind: shunting}
  m5: {at: m5, into: 2a, kind: shunting}
  m7: {at: f5, into: 4b, kind: shunting}
  m9: {at: sl, into: 7b, kind: shunting}
  m11: {at: f3, into: 23a, kind: shunting}
  m12: {at: f4, into: 23b, kind: shunting}
  m14: {at: m14, into: 22a, kind: shunting}
  m16: {at: m16, into: 23a, kind: shunting}
  m18: {at: sc, into: 24b, kind: shunting}
  m20: {at: am, into: "31", kind: shunting}
  m21: {at: y1, into: "32", kind: shunting}
  m22: {at: y2, into: "33", kind: shunting}
  m23: {at: y3, into: "34", kind: shunting}
  m24: {at: y4, into: "34", kind: shunting}

ends:
  LW1: {kind: line}
  LW2: {kind: line}
  LE1: {kind: line}
  LE2: {kind: line}
  LB: {kind: line, block: axle-counter}
  BT: {kind: buffer}
  BW1: {kind: buffer}
  BE1: {kind: buffer}
  BL: {kind: buffer}
  BC: {kind: buffer}
  BA: {kind: buffer}
  B1: {kind: buffer}
  B2: {kind: buffer}
  B3: {kind: buffer}
  Works: {kind: siding}

level_crossings:
  PL1: {sections: [C5]}

through: [H1-E2, E2-LE1, H4-W3, W3-LW2]

omit_routes: [
  # Out over one main-line crossover and back over the other.
  H1-BT/2, H1-E1/2, H1-E2/2, WT-LW1/2, W1-LW1/2, W2-LW1/2,
  H3-W1/2, H3-W2/2, E1-LE1/2, E2-LE1/2,
  m1-BT, m1-mE1, m1-mE2, mWT-LM1, mW1-LM1, mW2-LM1,
  m11-mW1, m11-mW2, mE1-LM3, mE2-LM3,
  # Into the trap stubs, which must stay empty.
  mWT-BW1, mW1-BW1, mE1-BE1,
]
