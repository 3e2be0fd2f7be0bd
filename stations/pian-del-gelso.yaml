# A fictional crossing station on a single line under simplified CTC. Its end points are spring
# points laid for the left: a train enters over the normal leg and leaves by trailing the other
# point. Each starter stands 60 m short of its point, so two trains may enter at once.
#
#                     ╱ Yard
#                 ╭──3───────── I ───── E1> ─ZE─╮
#  LW ─A─ HW> ─C─1                               2─D─ <HE ─B─ LE
#                 ╰─ZW─ <W2 ─── II ─────────────╯
format: 1
name: Pian del Gelso
control: ctc
approach_distance: 1000
v422: {scheme: V351, circuit: definitive}

tracks:
  A: {ends: [LW, w], length: 1000}
  C: {ends: [w, c], length: 150}
  I: {ends: [y1, b1], length: 400}
  ZE: {ends: [b1, z1], length: 60}
  ZW: {ends: [z2, a2], length: 60}
  II: {ends: [a2, b2], length: 440}
  D: {ends: [d, e], length: 150}
  B: {ends: [e, LE], length: 1000}

points:
  "1": {tip: c, normal: a1, reverse: z2, length: 40, drive: spring}
  "2": {tip: d, normal: b2, reverse: z1, length: 40, drive: spring}
  "3": {tip: a1, normal: y1, reverse: Yard, length: 40, drive: hand}

signals:
  HW: {at: w, into: C, kind: home}
  HE: {at: e, into: D, kind: home}
  E1: {at: b1, into: ZE, kind: starter}
  W2: {at: a2, into: ZW, kind: starter}

ends:
  LW: {kind: line, block: axle-counter}
  LE: {kind: line, block: manual}
  Yard: {kind: siding}

level_crossings:
  PL1: {sections: [C]}

through: [HW-E1, E1-LE]
