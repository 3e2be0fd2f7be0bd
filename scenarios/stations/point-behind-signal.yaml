format: 1
name: Bay
tracks:
  A: {ends: [LW, a], length: 1300}
  C: {ends: [a, c], length: 100}
  I: {ends: [r, B1], length: 600}
  II: {ends: [n, B2], length: 100, section: I}
points:
  "1": {tip: c, normal: n, reverse: r, section: I}
signals:
  H: {at: a, into: C, kind: home}
  W: {at: c, into: C, kind: starter}
ends:
  LW: {kind: line}
  B1: {kind: buffer}
  B2: {kind: buffer}
