format: 1
about: >-
  An exit zone of a route: the one of the control table, or the one that lies along an onward route
  which is already set. A route claims one of them.

machines:
  claim:
    about: Held with the route.
    states: [unclaimed, claimed]
    transitions:
      - from: unclaimed
        to: claimed
        rule: RTE-7
        when:
          - route.new and available and all x in route.exits (x.unclaimed)
          - all c in passed_over_by (not c.command.set)
      - {from: claimed, to: unclaimed, rule: RTE-7, when: route.idle}

  overrun:
    about: Held after the route has ended, while its train may still be running in.
    states: [no_overrun, overrun]
    transitions:
      - {to: no_overrun, rule: RTE-7, when: not route.running_in}
      - {to: overrun, rule: RTE-7, when: claimed and route.arrived}

terms:
  held: claimed or overrun
  locked: claimed and route.secured or overrun

  available: [from_table or any r in along (r.awaits_train), obtainable]
  obtainable:
    - all l in rival_legs (l.free): RTE-1/section_held section {l.section} is held by {l.route}
    - all x in rival_exits (not x.held): RTE-1/exit_zones_overlap the exit zones of {route} and {x.route} overlap
    - all s in sections (s.in_service and s.not_barred)
    - all l in lies (l.obtainable)

  clear: all s in sections (s.proved_clear)
  thrown: all l in lies (l.thrown)
  proved: all l in lies (l.proved) and all z in zones (z.keys_safe)
  way_open: all c in crossings (c.proved_closed) and all s in sections (s.not_barred)
  hand_points_proved: all l in lies (l.point.motor or l.proved)
