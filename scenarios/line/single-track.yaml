# Two crossing stations, with three sections of reversible automatic block between them.
format: 1
name: Single track
stations:
  west: ../../stations/val-serena/cima.yaml
  east: ../../stations/val-serena/cima.yaml
tracks:
  mid: {from: west.East, to: east.West, block: automatic, sections: [1350, 1350, 1350]}
