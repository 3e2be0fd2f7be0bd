format: 1
about: A point or a derailer. Its position counts only where the detection agrees with the last command.

machines:
  position:
    about: The last command. At start, and after a hand operation, it is taken from the detection.
    states:
      - uncommanded
      - at_rest: [set_normal, set_reverse]
      - moving: [to_normal, to_reverse]
      - cut_off: [short_of_normal, short_of_reverse]
    timers: {moving: throw}
    transitions:
      - {to: uncommanded, rule: PNT-5, when: command.reset}
      - {to: to_normal, rule: PNT-1, when: any l in lever (l.to_normal) and not detected_normal}
      - {to: to_reverse, rule: PNT-1, when: any l in lever (l.to_reverse) and not detected_reverse}
      - {to: set_normal, rule: PNT-1, when: any l in lever (l.to_normal)}
      - {to: set_reverse, rule: PNT-1, when: any l in lever (l.to_reverse)}
      - {from: [uncommanded, to_normal, short_of_normal], to: set_normal, rule: PNT-3, when: detected_normal}
      - {from: [uncommanded, to_reverse, short_of_reverse], to: set_reverse, rule: PNT-3, when: detected_reverse}
      - {from: to_normal, to: short_of_normal, rule: KEY-1, when: not may_be_driven}
      - {from: to_reverse, to: short_of_reverse, rule: KEY-1, when: not may_be_driven}
      - {from: to_normal, to: short_of_normal, rule: PNT-3, after: throw}
      - {from: to_reverse, to: short_of_reverse, rule: PNT-3, after: throw}
      - {to: set_normal, rule: PNT-3, when: by_hand and detected_normal}
      - {to: set_reverse, rule: PNT-3, when: by_hand and detected_reverse}
      - {to: uncommanded, rule: PNT-3, when: by_hand}

  damage:
    about: Blades that lie against the last command, with the key in its unit, were forced over.
    for: not spring
    states: [intact, trailed]
    retain: [trailed]
    transitions:
      - {to: intact, rule: PNT-5, when: command.reset}
      - to: trailed
        rule: PNT-5
        when:
          - set_normal and detected_reverse or set_reverse and detected_normal
          - key.present and all l in lever (l.rest)

  watch:
    about: A loss of detection is told of until the point is seen to be detected, or is worked.
    states: [detection_sound, detection_lost]
    transitions:
      - {to: detection_sound, rule: PNT-3, when: not lost or cut_off or key.taken}
      # A train trails a spring point out of its position.
      - {to: detection_lost, rule: PNT-3, when: readable and not (spring and not section.clear)}

  work:
    about: Work on the point, under form M45 or a recorded verbal agreement.
    states: [no_work, under_work]
    retain: [under_work]
    transitions:
      - {to: under_work, rule: KEY-4, when: command.work_on}
      - {to: no_work, rule: KEY-4, when: command.work_off}

  bar:
    about: No throw begins, and no key is freed but for work.
    states: [unbarred, barred]
    retain: [barred]
    transitions:
      - {to: barred, rule: AUX-2, when: command.bar_on}
      - {to: unbarred, rule: AUX-2, when: command.bar_off}

terms:
  readable: fresh.normal and fresh.reverse
  detected_normal: readable and wire.normal and not wire.reverse
  detected_reverse: readable and wire.reverse and not wire.normal
  lies_normal: set_normal and detected_normal and intact
  lies_reverse: set_reverse and detected_reverse and intact
  lost: not (lies_normal or lies_reverse or moving)
  by_hand: spring or key.taken

  no_zone_lock: all z in locking_zones (z.boundary_free)
  not_needed:
    - all l in legs (not l.locked): PNT-1/locked_by_route point {name} is locked by {l.route}
    - all x in exits (not x.locked): PNT-1/locked_by_exit_zone point {name} is locked by the exit zone of {x.route}
  section_free:
    - not section.locked: PNT-1/in_locked_section point {name} lies in the locked section {section}
  no_route_lock: [not_needed, section_free]
  not_zoned:
    - no_zone_lock: PNT-1/locked_by_zone point {name} is locked by a zone
  unlocked: [no_route_lock, not_zoned]

  not_trailed:
    - intact: PNT-5/trailed point {name} was trailed, and must be inspected and reset

  # A drive whose device was lost must not start again when the link returns.
  may_be_driven:
    - key.held: PNT-1/key_not_held the key of point {name} is not held in its unit
    - readable and link.drive_normal and link.drive_reverse: SAF-1/point_link_lost the link to point {name} is lost

  section_clear:
    - section.clear: PNT-1/section_not_clear section {section} is not clear

  # The operator vouches for this one section, and only where no train is known to be moving.
  despite: command.normal_despite or command.reverse_despite
  waivable:
    - section.known
    - section.no_moving_train
    - all p in coupled_elsewhere (p.section_clear)

  wanted_normal: command.normal or command.normal_despite or normal_lie.asked and not set_normal
  wanted_reverse: command.reverse or command.reverse_despite or reverse_lie.asked and not set_reverse

  movable:
    - unbarred: AUX-2/point_barred point {name} is barred
    - not_needed
    - not_zoned
    - not_trailed
    - may_be_driven
    - not moving: PNT-1/moving point {name} is still moving

  frees_key:
    - not moving
    - no_zone_lock
    - under_work or unbarred and (opened_by_zone or motor and (keys.md and no_route_lock or under_flashing))
  opened_by_zone: no_route_lock and any z in access_to (z.excluded and z.key.out)
  under_flashing:
    - normal_lie.under_flashing or reverse_lie.under_flashing
    - all l in legs (not l.locked or l.route.flashing_movement)
    - all x in exits (not x.overrun and (not x.locked or x.route.flashing_movement))
    - all l in guarded_legs (not l.locked) and all x in guarded_exits (not x.locked)

  # A crew that checks the points itself may work this one; any other train counts on it.
  relied_on: >-
    any l in legs (l.locked and not l.route.crew_checks)
    or any x in exits (x.overrun or x.locked and not x.route.crew_checks)

  may_be_run_over:
    - not under_work or keys.trains_over_work: KEY-5/under_work point {name} is under work

  blue: normal_lie.blue or reverse_lie.blue

  may_be_thrown:
    - regime.in_charge
    - motor: PNT-4/no_motor point {name} has no motor

commands:
  normal:
    typed: throw POINT normal
    needs:
      - may_be_thrown
      - not motor or all l in lever (l.sections_free and l.may_throw_normal): PNT-2/cannot_move point {name} cannot move now, and no throw is stored
  reverse:
    typed: throw POINT reverse
    needs:
      - may_be_thrown
      - not motor or all l in lever (l.sections_free and l.may_throw_reverse): PNT-2/cannot_move point {name} cannot move now, and no throw is stored
  normal_despite:
    typed: throw POINT normal despite REF
    confirm: true
    needs:
      - may_be_thrown
      - not motor or waivable and all l in lever (l.sections_free and l.free_for_normal): PNT-2/cannot_move point {name} cannot move now, and no throw is stored
  reverse_despite:
    typed: throw POINT reverse despite REF
    confirm: true
    needs:
      - may_be_thrown
      - not motor or waivable and all l in lever (l.sections_free and l.free_for_reverse): PNT-2/cannot_move point {name} cannot move now, and no throw is stored
  bar_on: {typed: bar point POINT on REF, stored: true, needs: regime.supervises}
  bar_off:
    typed: bar point POINT off
    stored: true
    needs:
      - regime.supervises
      - barred: AUX-2/point_not_barred point {name} is not barred
  reset:
    typed: reset point POINT REF
    stored: true
    confirm: true
    needs:
      - regime.supervises
      - trailed: PNT-5/not_trailed point {name} was not trailed
  work_on:
    typed: work POINT on REF
    stored: true
    needs:
      - regime.supervises
      - not keys.unmodified: V422-1/unmodified the key circuit is not modified to Schema V422, so no key is freed for work
      - unlocked: KEY-4/point_locked the key of point {name} cannot be freed while the point is locked
      - all b in berths (b.at_a_stand)
  work_off:
    typed: work POINT off
    stored: true
    needs:
      - regime.supervises
      - under_work: KEY-4/not_under_work point {name} is not under work
      - key.present: KEY-4/key_not_back key {name} is not back in its unit

outputs:
  drive_normal: {rule: PNT-1, when: to_normal}
  drive_reverse: {rule: PNT-1, when: to_reverse}
  blue: {rule: SCC-5, when: blue}
  local_enable: {rule: KEY-6, when: key.handle_live}
  facing_normal: {rule: SCC-7, when: lies_normal}
  facing_reverse: {rule: SCC-7, when: lies_reverse}
  trailing_normal: {rule: SCC-7, when: lies_normal}
  trailing_reverse: {rule: SCC-7, when: lies_reverse}

shows:
  normal: lies_normal
  reverse: lies_reverse
  moving: moving
  lost: lost
  locked: not unlocked
  free: unlocked
  reserved: unlocked and not (normal_lie.unclaimed and reverse_lie.unclaimed)
  blue: motor and blue
  trailed: trailed
  barred: barred
  indicated: has_indicators and (lies_normal or lies_reverse)

alarms:
  trailed: not_trailed
  throw_failed:
    - not cut_off: PNT-3/throw_cut_off the throw of point {name} was cut off before it was detected
  detection_lost:
    - detection_sound: PNT-3/detection_lost point {name} has lost its detection
