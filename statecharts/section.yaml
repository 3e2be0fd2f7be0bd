format: 1
about: A train detection section.

machines:
  track:
    about: Occupied counts at once, clear only after a delay. Stale data is never taken for a train.
    states:
      - unknown: [stale, returning]
      - train: [present, leaving]
      - clear
    timers: {returning: clear, leaving: clear}
    transitions:
      - {to: stale, rule: SAF-1, when: not fresh.clear}
      - {to: present, rule: RTE-6, when: not wire.clear}
      - {from: stale, to: returning, rule: SAF-1}
      - {from: present, to: leaving, rule: RTE-6}
      - {from: [returning, leaving], to: clear, rule: RTE-6, after: clear}

terms:
  proved_clear:
    - not train: RTE-3/occupied section {name} is occupied
    - not unknown: SAF-1/section_unknown the state of section {name} is not known

  no_path:
    - all l in legs (l.free): RTE-1/held section {name} is held by {l.route}

  no_exit_zone:
    - all x in exits (not x.held): RTE-1/held_by_exit_zone section {name} is held by the exit zone of {x.route}

  locked: any l in legs (l.locked) or any x in exits (x.locked)

  in_service: all z in zones (z.open_to_routes)

  degraded: any z in degrading_zones (z.excluded)

outputs:
  full_code:
    rule: ZON-3
    when: not degraded

shows:
  clear: clear
  occupied: not clear
  locked: locked
  free: not locked
  reserved: not locked and not (no_path and no_exit_zone)
  unknown: unknown
  degraded: degraded
