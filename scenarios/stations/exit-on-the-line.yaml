# The exit zone beyond E is the track on which trains from the East wait at K.
format: 1
name: Exit on the Line
tracks:
  A: {ends: [West, a], length: 1200}
  C: {ends: [a, c], length: 20}
  Ia: {ends: [c, m], length: 300}
  Ib: {ends: [m, e], length: 300}
  B: {ends: [e, East], length: 1200}
signals:
  H: {at: a, into: C, kind: home}
  W: {at: c, into: C, kind: starter}
  E: {at: e, into: B, kind: starter}
  K: {at: e, into: Ib, kind: home}
ends:
  West: {kind: line}
  East: {kind: line}
