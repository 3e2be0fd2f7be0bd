# The reference station cut down to one direction: a running line, and a loop that is both a
# shunting zone and a maintenance zone. Crossover 3 is hydraulic.
#
#  LW ─A─ H> ─3a───── I ── E1> ─────4a─B─ LE
#               ╲                  ╱
#     BW ├─SW────3b─ III ─ E3> ─4b──9─SE─┤ BE
#                                    ╲ Yard
format: 1
name: Loop

tracks:
  A: {ends: [LW, a], length: 1200}
  I: {ends: [a1, b1], length: 550}
  III: {ends: [a3, b3], length: 450}
  B: {ends: [b, LE], length: 1200}
  SW: {ends: [BW, s3], length: 120}
  SE: {ends: [u3, BE], length: 120}

points:
  3a: {tip: a, normal: a1, reverse: x3, drive: hydraulic}
  3b: {tip: a3, normal: s3, reverse: x3, drive: hydraulic}
  4a: {tip: b, normal: b1, reverse: x4}
  4b: {tip: b3, normal: t3, reverse: x4}
  "9": {tip: t3, normal: u3, reverse: Yard, drive: hand}

coupled: [[3a, 3b], [4a, 4b]]

signals:
  H: {at: a, into: 3a, kind: home}
  E1: {at: b1, into: 4a, kind: starter}
  E3: {at: b3, into: 4b, kind: starter}

ends:
  LW: {kind: line, direction: in}
  LE: {kind: line, direction: out}
  BW: {kind: buffer}
  BE: {kind: buffer}
  Yard: {kind: siding}

through: [H-E1, E1-LE]

shunting_zones:
  ZM:
    sections: [SW, 3b, III, 4b, "9", SE]
    boundary: [3b, 4b]
    access: ["9"]
    degrade: [I]

maintenance_zones:
  M1: {sections: [I]}
  M3: {sections: [SW, 3b, III, 4b, "9", SE], boundary: [3b, 4b]}
