format: 1
about: >-
  Routes in a row, across their intermediate signals. One command registers them all in one scan, or
  none. Each then lives by itself, so the chain has no state.

commands:
  set:
    typed: set CHAIN
    needs:
      - all r in routes (r.may_be_asked_for)
      - all r in routes (not r.idle or r.path_obtainable): RTE-13/all_or_none route {r} cannot be set, so no route of {name} is
      - all x in exits (not x.route.idle or x.obtainable): RTE-13/no_exit_zone route {x.route} can have no exit zone, so no route of {name} is set
      - all r in last (not r.idle or r.may_register): RTE-13/all_or_none route {r} cannot be set, so no route of {name} is
    notes: all r in routes (r.scmt_in_order)
