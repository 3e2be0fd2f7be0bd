format: 1
about: One position of one point, as routes need it. It has no state of its own.

terms:
  unclaimed:
    - all l in legs (l.free): RTE-1/point_held point {point} is held by {l.route}
    - all x in exits (not x.held): RTE-1/point_in_exit_zone point {point} is held by the exit zone of {x.route}

  obtainable: [opposite.unclaimed, not reverse or point.no_zone_lock]

  # True for one scan only, so that no throw is stored (PNT-2).
  asked: any l in legs (l.route.new) or any x in exits (x.claimed and x.route.new)

  thrown:
    - is_set or point.unbarred: AUX-2/waits_for_barred point {point} is barred, and lies the other way
    - is_set: RTE-2/not_thrown point {point} has not been thrown as the route needs it
  is_set: reverse and point.set_reverse or not reverse and point.set_normal

  detected: reverse and point.lies_reverse or not reverse and point.lies_normal

  proved:
    - detected: RTE-3/not_detected point {point} is not detected as the route needs it
    - point.key.accounted_for

  under_flashing: any l in passing_legs (l.locked and l.route.flashing_movement)
  blue: >-
    detected and any l in passing_legs (l.locked and l.route.flashing_movement and l.route.not_being_freed)
