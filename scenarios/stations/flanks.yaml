# No point is coupled, so each is needed on its own account: 3 is the flank of 1, and 4 that of 2.
# Beyond E, 2 starts at 0 m, the hand point 5 at 30 m, Z at 60 m and B at 110 m. Points 3 and 6 lie
# in section II.
#
#                                  Yard ╲
#  LW ─A─ H> ─1───────── I ───── E> ─2────5─Z─B─ LE
#              ╲                      ╲
#   B1 ├──6─────3── II ─┤ BII   B3 ├───4─C─ LB
#   B2 ├─╯
format: 1
name: Flanks

tracks:
  A: {ends: [LW, a], length: 1000}
  I: {ends: [i, e], length: 500}
  II: {ends: [t3, BII], length: 300}
  Z: {ends: [t5, z], length: 50}
  B: {ends: [z, LE], length: 1000}
  C: {ends: [t4, LB], length: 1000}

points:
  "1": {tip: a, normal: i, reverse: x1}
  "3": {tip: t3, normal: t6, reverse: x1, section: II}
  "6": {tip: t6, normal: B1, reverse: B2, section: II}
  "2": {tip: e, normal: n2, reverse: x2, length: 30}
  "4": {tip: t4, normal: B3, reverse: x2}
  "5": {tip: t5, normal: n2, reverse: Yard, length: 30, drive: hand}

signals:
  H: {at: a, into: "1", kind: home}
  E: {at: e, into: "2", kind: starter}

ends:
  LW: {kind: line, direction: in}
  LE: {kind: line, direction: out}
  LB: {kind: line, direction: out}
  BII: {kind: buffer}
  B1: {kind: buffer}
  B2: {kind: buffer}
  B3: {kind: buffer}
  Yard: {kind: siding}
