#  Yard ─A─ m> ─B─ <n ─C─D─E─┤ Stop
format: 1
name: Long Siding
tracks:
  A: {ends: [Yard, a], length: 200}
  B: {ends: [a, b], length: 100}
  C: {ends: [b, c], length: 100}
  D: {ends: [c, d], length: 100}
  E: {ends: [d, Stop], length: 200}
signals:
  m: {at: a, into: B, kind: shunting}
  n: {at: b, into: B, kind: shunting}
ends: {Yard: {kind: siding}, Stop: {kind: buffer}}
