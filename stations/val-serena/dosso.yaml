# A fictional crossing station on single track. Each starter stands 60 m short of its point, so two
# trains may enter at once.
#
#  West ─A─ HW> ─C─ 1 ─W─ <W1 ── I ─── E1> ─E─ 2 ─D─ <HE ─B─ East
#                    ╰─X─ <W2 ── II ── E2> ─Y─╯
format: 1
name: Dosso

tracks:
  A: {ends: [West, w], length: 1200}
  C: {ends: [w, c], length: 150}
  W: {ends: [w1, a1], length: 60}
  X: {ends: [w2, a2], length: 60}
  I: {ends: [a1, b1], length: 550}
  II: {ends: [a2, b2], length: 550}
  E: {ends: [b1, e1], length: 60}
  Y: {ends: [b2, e2], length: 60}
  D: {ends: [d, e], length: 150}
  B: {ends: [e, East], length: 1200}

points:
  "1": {tip: c, normal: w1, reverse: w2, speed: 60}
  "2": {tip: d, normal: e1, reverse: e2, speed: 60}

signals:
  HW: {at: w, into: C, kind: home}
  HE: {at: e, into: D, kind: home}
  E1: {at: b1, into: E, kind: starter}
  E2: {at: b2, into: Y, kind: starter}
  W1: {at: a1, into: W, kind: starter}
  W2: {at: a2, into: X, kind: starter}

ends:
  West: {kind: line}
  East: {kind: line}

level_crossings:
  PL1: {sections: [D]}
