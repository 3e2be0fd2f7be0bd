# A fictional line: double track from Alba to Bosco, and single track beyond.
#
#  ══ alba ══════ bosco ────── cima ────── dosso ──
format: 1
name: Val Serena
stations: {alba: alba.yaml, bosco: bosco.yaml, cima: cima.yaml, dosso: dosso.yaml}
tracks:
  odd: {from: alba.East1, to: bosco.West1, block: automatic, sections: [1350, 1350, 1350]}
  even: {from: bosco.West2, to: alba.East2, block: automatic, sections: [1350, 1350, 1350]}
  bosco-cima: {from: bosco.East, to: cima.West, block: axle-counter, sections: [3000]}
  cima-dosso: {from: cima.East, to: dosso.West, block: automatic, sections: [1350, 1350]}
