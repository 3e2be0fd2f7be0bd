# What ZON-1 forbids cannot be run, since the station is refused. Each case changes a lawful station
# as a scenario's `with` lines would, and names the fault that `check` must report.
shows: ZON-1
station: ../stations/loop.yaml
cases:
  one too many:
    shunting_zones.ZB: "{sections: [SW]}"
    shunting_zones.ZC: "{sections: [SE]}"
  off an SCC line:
    control: ctc
  covers more than one track:
    shunting_zones.ZM.sections: "[SW, 3b, III, 4b, 9, SE, I]"
  lies on the through route H-E3:
    through: "[H-E3]"
  not made independent by stubs:
    ends.BE: "{kind: line, direction: out}"
  not a motor crossover:
    shunting_zones.ZM.boundary: "[3b, 4b, 9]"
  not a hand point:
    points.9.drive: electric
