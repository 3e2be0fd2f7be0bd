format: 1
about: The one command of a motor point and those coupled with it.

machines:
  throw:
    about: A pulse of one scan, which starts every point of the group or none.
    states:
      - rest
      - pulse: [to_normal, to_reverse]
    transitions:
      - {from: pulse, to: rest, rule: PNT-2}
      - {from: rest, to: to_normal, rule: PNT-1, when: any p in points (p.wanted_normal) and may_throw_normal}
      - {from: rest, to: to_reverse, rule: PNT-1, when: any p in points (p.wanted_reverse) and may_throw_reverse}

terms:
  # A route moves a point that nothing holds, even in a section locked for other points (RTE-7).
  sections_free: all p in points (p.section_free)

  track_clear: all p in points (any q in p.coupled_here (q.despite) or p.section_clear)
  movable: [station.started, all p in points (p.movable)]

  free_for_normal:
    - movable
    - all p in points (p.reverse_lie.unclaimed): PNT-1/needed_reverse point {p} is needed reverse

  free_for_reverse:
    - movable
    - all p in points (p.normal_lie.unclaimed): PNT-1/needed_normal point {p} is needed normal

  may_throw_normal: [track_clear, free_for_normal]
  may_throw_reverse: [track_clear, free_for_reverse]
