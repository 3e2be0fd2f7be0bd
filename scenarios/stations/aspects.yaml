# Full aspects, with proved lamps. M stands 600 m from E, and 1000 m from H.
#
#  LW ─A0─ D> ─A─ H> ─1───── I ─ DM> ─J─ M> ─3───K─ E> ─B─ LE
#                      ╲ 60                   ╲ 100
#                       ╲                      S ─┤ Bay
#                        ╰─ II ─ N> ─4───5───6─C─ T> ─G─ LT
#                                     ╲   ╲   ╲
#                                     L30 L60 L100
format: 1
name: Aspects
aspects: full
lamp_proving: true
protection: {exit_zones: false}

tracks:
  A0: {ends: [LW, d], length: 200}
  A: {ends: [d, a], length: 1200}
  I: {ends: [i, j], length: 140}
  J: {ends: [j, m], length: 800}
  K: {ends: [k, e], length: 540}
  S: {ends: [s, Bay], length: 900}
  B: {ends: [e, LE], length: 1000}
  II: {ends: [ii, n], length: 900}
  C: {ends: [c, t], length: 400}
  G: {ends: [t, LT], length: 1000}

points:
  "1": {tip: a, normal: i, reverse: ii, speed: 60}
  "3": {tip: m, normal: k, reverse: s, speed: 100}
  "4": {tip: n, normal: t5, reverse: L30, speed: 30}
  "5": {tip: t5, normal: t6, reverse: L60, speed: 60}
  "6": {tip: t6, normal: c, reverse: L100, speed: 100}

signals:
  D: {at: d, into: A, kind: distant}
  H: {at: a, into: "1", kind: home}
  DM: {at: j, into: J, kind: distant}
  M: {at: m, into: "3"}
  E: {at: e, into: B, kind: starter}
  N: {at: n, into: "4", kind: starter}
  T: {at: t, into: G, kind: starter}

ends:
  LW: {kind: line, direction: in}
  LE: {kind: line, direction: out}
  LT: {kind: line, direction: out}
  L30: {kind: line, direction: out}
  L60: {kind: line, direction: out}
  L100: {kind: line, direction: out}
  Bay: {kind: buffer}
