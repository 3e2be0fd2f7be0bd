# Turnouts for 30, 60 and 100 km/h, and signals that prove their lamps. T faces the end of its line.
#
#  LW ─A─ H> ─4───── I ─ E1> ─1─────2─────3───B─ LE
#              ╲ 60            ╲     ╲     ╲
#               ╲              L30   L60   L100
#                ╰── II ─ E2> ─5─C─ T> LT
#                               ╲
#                               LS (30)
format: 1
name: Speeds
lamp_proving: true
protection: {exit_zones: false}

tracks:
  A: {ends: [LW, a], length: 1000}
  I: {ends: [i, e1], length: 900}
  II: {ends: [ii, e2], length: 900}
  B: {ends: [b, LE], length: 1000}
  C: {ends: [c, LT], length: 1000}

points:
  "4": {tip: a, normal: i, reverse: ii, speed: 60}
  "1": {tip: e1, normal: t2, reverse: L30, speed: 30}
  "2": {tip: t2, normal: t3, reverse: L60, speed: 60}
  "3": {tip: t3, normal: b, reverse: L100, speed: 100}
  "5": {tip: e2, normal: c, reverse: LS, speed: 30}

signals:
  H: {at: a, into: "4", kind: home}
  E1: {at: e1, into: "1", kind: starter}
  E2: {at: e2, into: "5", kind: starter}
  T: {at: LT}

ends:
  LW: {kind: line, direction: in}
  LE: {kind: line, direction: out}
  L30: {kind: line, direction: out}
  L60: {kind: line, direction: out}
  L100: {kind: line, direction: out}
  LS: {kind: line, direction: out}
  LT: {kind: line, direction: out}
