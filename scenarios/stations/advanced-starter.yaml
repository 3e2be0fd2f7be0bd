format: 1
name: Adv
tracks:
  A: {ends: [LW, x], length: 1300}
  K: {ends: [x, a], length: 400}
  C: {ends: [a, c], length: 100}
  I: {ends: [c, BE], length: 400}
signals:
  H: {at: a, into: C, kind: home}
  W: {at: c, into: C, kind: starter}
  X: {at: x, into: A, kind: starter}
ends:
  LW: {kind: line}
  BE: {kind: buffer}
