# Low signals (small letters) on a running line and in a yard. PL crosses F, X is a diamond, point 2 is
# hydraulic, and DH is a hand derailer.
#
#  West ─A─ H> ─C─ <L ─D─F─ a> ─1─ <b ─I─ c> ─J─ E> ─3─ <K ─B─ East
#                                ╲                  ╱
#                                 ╲     Depot ─ DH U
#                                  ╰ <p ─II─ f> ─2─ <g ─III─ q> ─X─T─ Yard
#                                                 ╲
#                                                  V ─┤ Stub
format: 1
name: Yard

tracks:
  A: {ends: [West, w], length: 1200}
  C: {ends: [w, l], length: 100}
  D: {ends: [l, df], length: 200}
  F: {ends: [df, t1], length: 100}
  I: {ends: [n1, ij], length: 300}
  J: {ends: [ij, n3], length: 300}
  B: {ends: [t3, East], length: 1200}
  U: {ends: [r3, Depot], length: 40}
  II: {ends: [r1, t2], length: 200}
  III: {ends: [n2, x], length: 200}
  V: {ends: [r2, Stub], length: 100}
  T: {ends: [xt, Yard], length: 200}

points:
  "1": {tip: t1, normal: n1, reverse: r1}
  "2": {tip: t2, normal: n2, reverse: r2, drive: hydraulic}
  "3": {tip: t3, normal: n3, reverse: r3}

diamonds:
  X: {a: [x, xt], b: [North, South]}

derailers:
  DH: {at: Depot, protects: U, drive: hand}

signals:
  H: {at: w, into: C, kind: home}
  E: {at: n3, into: "3", kind: starter}
  K: {at: t3, into: "3", kind: home}
  L: {at: l, into: C, kind: limit}
  a: {at: t1, into: "1", kind: shunting}
  b: {at: n1, into: "1", kind: shunting}
  c: {at: ij, into: J, kind: shunting}
  p: {at: r1, into: "1", kind: shunting}
  f: {at: t2, into: "2", kind: shunting}
  g: {at: n2, into: "2", kind: shunting}
  q: {at: x, into: X, kind: shunting}

ends:
  West: {kind: line}
  East: {kind: line}
  Stub: {kind: buffer}
  Yard: {kind: siding}
  Depot: {kind: siding}
  North: {kind: siding}
  South: {kind: siding}

level_crossings:
  PL: {sections: [F]}

maintenance_zones:
  M: {sections: [III]}
