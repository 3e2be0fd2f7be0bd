format: 1
about: >-
  One piece of track behind a signal, which a train that starts there may cover. After a release or
  a restart no route holds that track. It has no state of its own.

terms:
  covered:
    - not section.clear and all l in lie (l.point.spring or not l.opposite.detected)
    - at_signal or any n in nearer (n.covered)

  moves_off: covered and any r in signal.routes (r.running)
  may_move_off: not covered or section.in_service and all p in points (p.may_be_run_over)

  at_a_stand:
    - all r in signal.routes (not covered or r.idle and (r.has_sequence or not r.running_in)): RTE-7/leaving_berth a train may be leaving section {section} on route {r}
