# No points: only sections keep these routes apart. The exit zones beyond E and F lie on the diamond.
#
#                     LN
#                     N
#                     K (southwards)
#  LW ─A─ H> ─P─ E> ──X── <F ─Q─ <G ─B─ LE
#                     S
#                     LS
format: 1
name: Diamond

tracks:
  A: {ends: [LW, a], length: 1000}
  P: {ends: [a, p], length: 400}
  Q: {ends: [q, b], length: 400}
  B: {ends: [b, LE], length: 1000}
  N: {ends: [LN, n], length: 1000}
  S: {ends: [s, LS], length: 1000}

diamonds:
  X: {a: [p, q], b: [n, s]}

signals:
  H: {at: a, into: P, kind: home}
  E: {at: p, into: X, kind: starter}
  G: {at: b, into: Q, kind: home}
  F: {at: q, into: X, kind: starter}
  K: {at: n, into: X, kind: inner}

ends:
  LW: {kind: line, block: axle-counter}
  LE: {kind: line, block: automatic}
  LN: {kind: line, direction: in}
  LS: {kind: line, direction: out, block: manual}

level_crossings:
  PL: {sections: [P]}

through: [H-E, E-LE]

dco_lines: [LE, LS]
local_control:
  dm: [F-LW]
  both: [G-F]

maintenance_zones:
  MX: {sections: [X]}
