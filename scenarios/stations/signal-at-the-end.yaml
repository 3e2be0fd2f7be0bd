# No track lies in rear of H, so nothing shows whether a train is coming.
format: 1
name: Signal at the end
tracks:
  I: {ends: [LW, b], length: 600}
  B: {ends: [b, LE], length: 1000}
signals:
  H: {at: LW, into: I, kind: home}
  E: {at: b, into: B, kind: starter}
ends: {LW: {kind: line}, LE: {kind: line, direction: out}}
