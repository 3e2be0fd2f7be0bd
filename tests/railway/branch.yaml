# ZON-1 refuses this: with zone Z excluded, no train could reach line LB.
format: 1
name: Zone on the only link to a branch
tracks:
  A: {ends: [LW, w], length: 1200}
  I: {ends: [a1, LE], length: 1650}
  III: {ends: [a3, b3], length: 450}
  SW: {ends: [BW, s3], length: 120}
  SE: {ends: [u3, BE], length: 120}
  SB: {ends: [BB, sb], length: 120}
  BR: {ends: [d2, LB], length: 1200}
points:
  3a: {tip: w, normal: a1, reverse: x3}
  3b: {tip: a3, normal: s3, reverse: x3}
  4a: {tip: d2, normal: sb, reverse: x4}
  4b: {tip: b3, normal: t3, reverse: x4}
  "9": {tip: t3, normal: u3, reverse: Yard, drive: hand}
coupled: [[3a, 3b], [4a, 4b]]
signals:
  H: {at: w, into: 3a, kind: home}
  HB: {at: d2, into: 4a, kind: home}
  E3: {at: b3, into: 4b, kind: starter}
  W3: {at: a3, into: 3b, kind: starter}
ends: {LW: {kind: line}, LE: {kind: line, direction: out}, LB: {kind: line}, BW: {kind: buffer}, BE: {kind: buffer}, BB: {kind: buffer}, Yard: {kind: siding}}
through: [H-LE]
shunting_zones:
  Z: {sections: [SW, 3b, III, 4b, "9", SE], boundary: [3b, 4b], access: ["9"]}
