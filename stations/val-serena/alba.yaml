# A fictional station on double track, with a loop in which eastbound trains are overtaken.
#
#                       ╭─── III ── E3> ─╮
#  West1 ─A1─ H1> ─C1─ 1 ──── I ─── E1> ─ 2 ─D1─ East1
#  West2 ─A2─ <W2 ─────────── II ──────── <H2 ─B2─ East2
format: 1
name: Alba

tracks:
  A1: {ends: [West1, w1], length: 1200}
  C1: {ends: [w1, c1], length: 150}
  I: {ends: [a1, b1], length: 600}
  III: {ends: [a3, b3], length: 600}
  D1: {ends: [d1, East1], length: 200}
  B2: {ends: [e2, East2], length: 1200}
  II: {ends: [a2, e2], length: 800}
  A2: {ends: [West2, a2], length: 400}

points:
  "1": {tip: c1, normal: a1, reverse: a3, speed: 60}
  "2": {tip: d1, normal: b1, reverse: b3, speed: 60}

signals:
  H1: {at: w1, into: C1, kind: home}
  E1: {at: b1, into: "2", kind: starter}
  E3: {at: b3, into: "2", kind: starter}
  H2: {at: e2, into: II, kind: home}
  W2: {at: a2, into: A2, kind: starter}

ends:
  West1: {kind: line, direction: in}
  East1: {kind: line, direction: out}
  East2: {kind: line, direction: in}
  West2: {kind: line, direction: out}

through: [H1-E1, E1-East1, H2-W2, W2-West2]
