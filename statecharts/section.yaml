format: 1
about: A train detection section.

machines:
  track:
    about: >-
      Occupied counts at once, clear only after a delay. Stale data is never taken for a train.
      `arriving` lasts one scan.
    states:
      - unknown: [stale, returning]
      - train:
          - shunted: [arriving, present]
          - leaving
      - clear
    timers: {returning: clear, leaving: clear}
    transitions:
      - {to: stale, rule: SAF-1, when: not fresh.clear}
      - {from: clear, to: arriving, rule: RTE-6, when: not wire.clear}
      - {to: present, rule: RTE-6, when: not wire.clear}
      - {from: stale, to: returning, rule: SAF-1}
      - {from: shunted, to: leaving, rule: RTE-6}
      - {from: [returning, leaving], to: clear, rule: RTE-6, after: clear}

  watch:
    about: Whether some movement accounts for its turning occupied.
    states: [explained, unexplained]
    transitions:
      - {to: explained, rule: ALM-1, when: clear or any b in berths (b.moves_off)}
      - {to: unexplained, rule: ALM-1, when: arriving and not expects_vehicle}

  bar:
    about: No route registers over it or has its exit zone in it, and no signal clears for one.
    states: [unbarred, barred]
    retain: [barred]
    transitions:
      - {to: barred, rule: AUX-2, when: command.bar_on}
      - {to: unbarred, rule: AUX-2, when: command.bar_off}

terms:
  expects_vehicle: >-
    entry or any f in feeders (f.train) or any l in legs (l.entered) or not in_service

  known:
    - not unknown: SAF-1/section_unknown the state of section {name} is not known

  proved_clear:
    - not train: RTE-3/occupied section {name} is occupied
    - known

  not_barred:
    - unbarred: AUX-2/section_barred section {name} is barred

  no_path:
    - all l in legs (l.free): RTE-1/held section {name} is held by {l.route}

  no_exit_zone:
    - all x in exits (not x.held): RTE-1/held_by_exit_zone section {name} is held by the exit zone of {x.route}

  no_moving_train:
    - all l in legs (not (l.is_last and l.route.running_in)): RTE-7/still_moving the train of {l.route} may still be moving in section {name}
    - all b in berths (b.at_a_stand)

  # A shunting move may join only what stands, or runs on sight.
  no_train_arriving:
    - all l in legs (l.route.shunting or not (l.is_last and l.route.running_in)): RTE-7/still_moving the train of {l.route} may still be moving in section {name}

  locked: any l in legs (l.locked) or any x in exits (x.locked)

  in_service: all z in zones (z.open_to_routes)

  degraded: any z in degrading_zones (z.excluded)

commands:
  bar_on: {typed: bar section SECTION on REF, stored: true, needs: regime.supervises}
  bar_off:
    typed: bar section SECTION off
    stored: true
    needs:
      - regime.supervises
      - barred: AUX-2/section_not_barred section {name} is not barred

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
  barred: barred

alarms:
  unexplained:
    - explained: ALM-1/unexplained section {name} turned occupied with no movement to explain it
