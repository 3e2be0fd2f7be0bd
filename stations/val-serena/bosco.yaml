# A fictional station at which double track ends, with a loop for eastbound trains.
#
#                       ╭─── III ── E3> ─ZIII─╮
#  West1 ─A1─ H1> ─C1─ 1 ──── I ─── E1> ──ZI── 2 ─╮
#  West2 ─A2─ <W2 ─────────── II ───────────────── 3 ─D─ <H2 ─B─ East
format: 1
name: Bosco

tracks:
  A1: {ends: [West1, w1], length: 1200}
  C1: {ends: [w1, c1], length: 150}
  I: {ends: [a1, b1], length: 600}
  III: {ends: [a3, b3], length: 600}
  ZI: {ends: [b1, z1], length: 60}
  ZIII: {ends: [b3, z3], length: 60}
  II: {ends: [a2, b2], length: 800}
  A2: {ends: [West2, a2], length: 300}
  D: {ends: [d, e], length: 150}
  B: {ends: [e, East], length: 1200}

points:
  "1": {tip: c1, normal: a1, reverse: a3, speed: 60}
  "2": {tip: y, normal: z1, reverse: z3, speed: 60}
  "3": {tip: d, normal: y, reverse: b2, speed: 60}

signals:
  H1: {at: w1, into: C1, kind: home}
  E1: {at: b1, into: ZI, kind: starter}
  E3: {at: b3, into: ZIII, kind: starter}
  H2: {at: e, into: D, kind: home}
  W2: {at: a2, into: A2, kind: starter}

ends:
  West1: {kind: line, direction: in}
  West2: {kind: line, direction: out}
  East: {kind: line}
