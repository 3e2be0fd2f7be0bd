# ETCS L2. The departure from E ends at the board G, and B is already the open line.
#
#  LW ─A─ H> ─C─1── I ─ E> ─Z─K─ <G ─B─ LE
#                ╲
#                 S ─┤ BS
format: 1
name: Boards
signalling: etcs-l2
v422: {scheme: ACC}

tracks:
  A: {ends: [LW, a], length: 1500}
  C: {ends: [a, c], length: 400}
  I: {ends: [i, e], length: 600}
  S: {ends: [s, BS], length: 300}
  Z: {ends: [e, z], length: 70}
  K: {ends: [z, k], length: 200}
  B: {ends: [k, LE], length: 1500}

points:
  "1": {tip: c, normal: i, reverse: s}

signals:
  H: {at: a, into: C, kind: home}
  E: {at: e, into: Z, kind: starter}
  G: {at: k, into: K, kind: home}

ends:
  LW: {kind: line, block: automatic}
  LE: {kind: line, block: automatic}
  BS: {kind: buffer}
