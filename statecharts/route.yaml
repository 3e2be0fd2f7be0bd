format: 1
about: >-
  A route of the control table, for a train or for shunting. It holds its track through its legs,
  one for each section, and the track beyond its end signal through one of its exit zones.

machines:
  life:
    about: From registration to release. `new`, `entering` and `arrived` last one scan.
    states:
      - idle: [rest, arrived]
      - registered: [new, waiting]
      - secured:
          - locked
          - occupied: [entering, running, reversing]
          - cancelling: [confirming, approach_locked]
    timers: {cancelling: approach}
    transitions:
      - {to: rest, rule: RTE-9, when: run_out}
      - {from: [idle, registered], to: new, rule: RTE-1, when: is_set}
      - {from: idle, to: new, rule: REG-1, when: sets_itself}
      - {from: arrived, to: rest, rule: RTE-5}
      - {from: registered, to: rest, rule: RTE-8, when: command.cancel}
      - {from: registered, to: locked, rule: SCC-1, when: waives_track}
      - {from: registered, to: locked, rule: RTE-2, when: may_lock}
      - {from: new, to: waiting, rule: PNT-2}
      - {from: [locked, cancelling], to: entering, rule: RTE-5, when: any l in legs (l.marks_entry)}
      - {from: [locked, cancelling], to: entering, rule: SCC-1, when: awaited and not first.section.clear and all s in rear (s.clear)}
      - {from: locked, to: rest, rule: RTE-8, when: command.cancel and not shown}
      - {from: locked, to: confirming, rule: RTE-8, when: command.cancel and no_train_near and not by_order}
      - {from: locked, to: approach_locked, rule: RTE-8, when: command.cancel}
      - {from: confirming, to: approach_locked, rule: RTE-8, when: not no_train_near}
      - {from: confirming, to: rest, rule: RTE-8, when: all_at_stop and revoked and empty}
      - {from: cancelling, to: rest, rule: RTE-8, after: approach, when: revoked and empty}
      - {from: cancelling, to: arrived, rule: RTE-8, after: approach, when: revoked and path_clear}
      - {from: cancelling, to: arrived, rule: SHN-3, after: approach, when: shunting and path_left}
      - {from: occupied, to: arrived, rule: RTE-5, when: behind_train and last.entered and last.is_rearmost}
      - {from: reversing, to: rest, rule: RTE-12, when: behind_train and path_clear and exit_zone_clear}
      - {from: reversing, to: arrived, rule: RTE-12, when: behind_train and path_left}
      - {from: running, to: reversing, rule: RTE-12, when: any r in turning_back (r.occupied)}
      - {from: entering, to: running, rule: RTE-5}

  passage:
    about: >-
      Nothing is freed until the authority is `spent`: no train can still come in on it. Only a
      train keeps two track circuits down together, and one of them for `timers.clear`. A route that
      is too short or too blind to show that waits until no train is near, or any has had time to
      stop. Under a light over a blind first section, the train is `awaited` to leave the one in rear.
    states: [unseen, awaited, overlap, suspected, spent]
    timers: {overlap: clear, suspected: approach}
    transitions:
      - {to: unseen, rule: RTE-5, when: not secured}
      - {from: unseen, to: awaited, rule: SCC-1, when: not occupied and shown and first.blind and any s in rear (s.train)}
      - {from: awaited, to: unseen, rule: SCC-1, when: occupied or not first.blind}
      - {from: overlap, to: unseen, rule: RTE-5, when: not any l in legs (l.shows_train)}
      - {from: overlap, to: spent, rule: RTE-5, after: clear}
      - {from: suspected, to: spent, rule: RTE-5, when: nobody_coming and signal.stop_confirmed and looks_like_train}
      - {from: suspected, to: spent, rule: RTE-8, after: approach, when: doubted and not by_order and not etcs}
      - {from: [unseen, suspected], to: overlap, rule: RTE-5, when: any l in legs (l.shows_train and any n in l.next (n.shows_train or n.ahead and n.section.shunted))}
      - {from: unseen, to: suspected, rule: RTE-5, when: occupied and not propelling and (brief or partly_blind or reversing)}

  run_in:
    about: >-
      After the route has ended, its train may be moving in the last section and the exit zone,
      until it has had time to stop or has been seen to pass on.
    states:
      - stopped
      - running_in: [stopping, passing_on]
    timers: {running_in: exit_zone}
    transitions:
      - {to: stopping, rule: RTE-7, when: arrived, restart: true}
      - {from: running_in, to: stopped, rule: RTE-7, after: exit_zone}
      - {from: stopping, to: passing_on, rule: RTE-7, when: not has_exit_zone or any r in onward (r.occupied or r.arrived)}
      - {from: passing_on, to: stopped, rule: RTE-7, when: last.section.clear and all x in exits (not x.overrun or x.clear)}

  release:
    about: Artificial release. A train that enters meanwhile gets the whole delay again.
    states:
      - no_release
      - under_release
      - release_ended: [run_out, overtaken]
    timers: {under_release: release}
    transitions:
      - {from: release_ended, to: no_release, rule: RTE-9}
      - {from: no_release, to: under_release, rule: RTE-9, when: command.release}
      - {from: under_release, to: overtaken, rule: RTE-9, when: not holds_track}
      - {from: under_release, to: under_release, rule: RTE-9, when: entering, restart: true}
      - from: under_release
        to: run_out
        rule: RTE-9
        after: release
        when: not awaits_revocation or revoked

  authority:
    about: What the route asks its signal to show. A light that drops is asked for again by hand.
    states:
      - no_authority
      - asked: [wants_proceed, wants_steady, wants_flashing]
      - lit: [proceed, steady, flashing]
    transitions:
      - {to: no_authority, rule: RTE-5, when: not (awaits_train or propelling and tail_to_come) or command.pass or command.cancel}
      - {from: [no_authority, asked, steady], to: wants_flashing, rule: SCC-1, when: command.flashing}
      - {from: proceed, to: wants_proceed, rule: REG-1, when: armed and waits_for_block_alone}
      - {from: proceed, to: wants_proceed, rule: AUX-2, when: locked and signal.held}
      - {from: proceed, to: no_authority, rule: RTE-4, when: not may_proceed}
      - {from: steady, to: no_authority, rule: SCC-2, when: not may_steady}
      - {from: flashing, to: no_authority, rule: SCC-3, when: not may_flash}
      - {from: [no_authority, asked], to: wants_steady, rule: SCC-1, when: command.steady}
      - {from: [no_authority, asked, steady], to: wants_proceed, rule: RTE-4, when: new or is_set}
      - {from: wants_proceed, to: no_authority, rule: RTE-4, when: any s in sections (s.arriving)}
      - {from: wants_proceed, to: proceed, rule: RTE-3, when: may_proceed}
      - {from: wants_steady, to: steady, rule: SCC-2, when: may_steady}
      - {from: wants_flashing, to: flashing, rule: SCC-3, when: may_flash}

  guidance:
    about: >-
      The low signals along a train route clear with its main signal, and stay clear behind that
      for the train which has passed it.
    for: guides
    states: [unguided, guided]
    transitions:
      - {to: guided, rule: SHN-5, when: proceed}
      - {to: unguided, rule: SHN-5, when: not may_guide}

  record:
    about: Whether a driver may have an authority, be it a light, blue point lights, or a written order.
    states:
      - unshown
      - shown: [signalled, by_order]
    transitions:
      - {to: unshown, rule: RTE-8, when: idle}
      - {to: by_order, rule: RTE-11, when: command.pass}
      - {from: unshown, to: signalled, rule: RTE-8, when: lit or flashing_movement}

  watch:
    about: >-
      A train may be on the route if one was near while the first section was not proved clear, or
      is short enough to be crossed unseen.
    states: [trusted, doubted]
    transitions:
      - {to: trusted, rule: RTE-8, when: idle}
      - {to: doubted, rule: RTE-8, when: shown and not nobody_coming and (short_first or not first.section.clear)}
      - {to: trusted, rule: RTE-8, when: not occupied and track_clear}

  movement:
    about: A flashing movement lasts from the command until the route has freed its track.
    for: signal.has_light
    states: [no_movement, flashing_movement, movement_ended]
    transitions:
      - {to: flashing_movement, rule: SCC-3, when: command.flashing}
      - {from: flashing_movement, to: movement_ended, rule: SCC-3, when: not holds_track}
      - {from: movement_ended, to: no_movement, rule: SCC-3}

  order:
    about: The order that tells the crew their track. One order serves one movement.
    for: signal.has_light
    states: [no_order, ordered]
    transitions:
      - {to: no_order, rule: SCC-4, when: given_up}
      - {to: ordered, rule: SCC-4, when: command.order}

  consent:
    about: The DCO's consent, good for one movement under the regime it was given in.
    states: [no_consent, consented]
    transitions:
      - {to: no_consent, rule: REG-1, when: given_up or regime.selected}
      - {to: consented, rule: REG-1, when: command.consent}

  automatic:
    about: A through route under a TP regime. Cancelled, released or restarted, it waits for `set`.
    for: through
    states: [manual, armed]
    transitions:
      - {to: manual, rule: REG-1, when: not regime.permanent or command.cancel or command.release}
      - {to: armed, rule: REG-1, when: regime.selected or is_set}

terms:
  holds_track: not idle or last.standing
  awaits_train: (registered or locked) and not under_release
  given_up: entering or command.cancel or command.release
  is_set: command.set or any c in chains (c.command.set)
  may_be_set: not idle or is_set or through and regime.permanent
  crew_checks: flashing_movement or by_order
  waives_track: command.steady or command.flashing or command.pass

  # A low signal stays clear until the tail has passed it: the track in rear is then clear, or, if
  # wagons are left there, the first section is. Nothing is freed meanwhile.
  propelling: shunting and occupied and proceed
  tail_to_come:
    - not reversing and not under_release
    - all s in rear (not s.clear) and not first.section.clear and any l in legs (l.seen)
  behind_train: spent and not propelling

  not_barred: all s in sections (s.not_barred) and all s in line_sections (s.not_barred)
  may_register: [path_obtainable, any x in other_exits (x.available) or all x in table_exit (x.available)]
  path_obtainable:
    - station.started and station.setup_confirmed
    - all s in sections (s.no_path and s.in_service)
    - not_barred
    - all x in exits_across (not x.held): RTE-1/exit_zone_on_path the exit zone of {x.route} lies on the path of {name}
    - all x in exits_against (not x.held): RTE-7/moves_exit_zone {name} would move a point of the exit zone of {x.route}
    - all l in lies (l.obtainable)
    - all l in line (l.not_inhibited and l.in_service)

  # Rivals register one to a scan, since each sees the other's legs only in the next.
  sets_itself:
    - armed
    - may_register
    - all r in rivals (not r.new and not r.is_set)

  exit_zone_held:
    - not has_exit_zone or any x in exits (x.claimed): RTE-7/no_exit_zone {name} holds no exit zone; set it again

  # What is in the exit zone alone may have overrun, or have come from the line. The route then
  # ends as after an arrival, which holds the exit zone for its time.
  path_clear: all l in legs (l.free or l.section.clear)
  # So it does with vehicles in the last section alone, if a shunting move may join them there.
  path_left: all l in legs (l.free or l.section.clear or l.is_last and l.on_sight)
  exit_zone_clear: all x in exits (not x.claimed or x.clear)

  track_clear:
    - all s in sections (s.proved_clear)
    - exit_zone_clear

  track_fit:
    - all l in legs (l.fit)
    - exit_zone_clear

  may_lock:
    - all l in lies (l.thrown)
    - all x in exits (not x.claimed or x.thrown)
    - track_fit

  # What every authority needs, the flashing light included.
  way_open:
    - propelling or locked: RTE-2/not_locked route {name} is not locked yet
    - exit_zone_held
    - all c in crossings (c.proved_closed)
    - all x in exits (not x.claimed or x.way_open)
    - not_barred
    - all b in signal.berths (b.may_move_off)
    - all l in line (l.not_inhibited and l.in_service)
    - signal.workable

  block_ready:
    - all l in line (l.block_ready)
    - all s in line_sections (s.proved_clear)

  points_proved:
    - all l in lies (l.proved)
    - all p in points (p.may_be_run_over)
    - all x in exits (not x.claimed or x.proved)
    - all z in zones (z.keys_safe)
    - keys.allow_signals

  may_proceed: [station_ready, block_ready]
  waits_for_block_alone: station_ready and not block_ready and all l in line (l.block_known)

  station_ready:
    - way_open
    - track_fit
    - not shunting or all s in sections (s.no_train_arriving)
    - all s in low_signals (s.workable)
    - all s in flank_area (s.clear or s.locked): TAB-8/flank_area section {s}, at the side of route {name}, is not clear
    - points_proved
    - signal.can_show_proceed
    - not diverging or signal.can_show_stop
    - shunting or all s in next_signal (s.can_show_stop)

  may_guide:
    - occupied and not under_release and keys.allow_signals
    - all l in legs (l.still_fit and (l.free or all s in l.low_signals (s.workable)))

  # BLK-5: where there is a block signal ahead, it is clear.
  line_is_open: departure and all l in line (all b in l.blocks (b.next_is_clear))

  # SIG-3: its own signal is clear, and the place to stop is near.
  stops_soon: proceed and reduced_distance and not departure and all s in next_signal (s.stop)

  may_steady: [way_open, block_ready, points_proved]

  may_flash:
    - way_open
    - block_ready
    - all l in lies (l.point.motor or l.proved)
    - all p in points (p.motor or p.may_be_run_over)
    - all x in exits (not x.claimed or x.hand_points_proved)
    - all p in points (not p.moving): SCC-3/point_moving point {p} is still moving

  why_at_stop:
    - not under_release: RTE-9/releasing route {name} is under artificial release
    - not cancelling: RTE-8/cancelled route {name} has been cancelled
    - not occupied: RTE-5/entered a train has entered route {name}
    - not by_order: RTE-11/stands a written order stands for route {name}, and its signal stays at stop
    - by_order or not (awaits_train and no_authority): RTE-4/dropped the signal of {name} dropped, and must be asked for again
    - not (steady or flashing): SCC-1/main_signal_at_stop the main signal stays at stop under the light of {name}
    - not registered or may_lock
    - not (wants_proceed or awaits_train and no_authority) or may_proceed
    - not wants_steady or may_steady
    - not wants_flashing or may_flash

  nobody_coming:
    - any s in rear (s.clear)
    - all s in approach (s.clear)
    - all r in inward (r.unshown)
  no_train_near: nobody_coming and all r in inward (r.idle) and all l in legs (l.section.clear or l.on_sight)
  empty: trusted or track_clear
  all_at_stop: signal.stop_confirmed and all s in low_signals (s.stop_confirmed)
  may_bring_train: shown and (by_order or doubted or not nobody_coming)

  partly_blind: any l in legs (l.assumed)
  looks_like_train: doubted or not by_order and (not has_sequence or partly_blind)

  # Disposizione 30/2005 art. 2 b): until the train has engaged the points.
  awaits_revocation: etcs and shown and (cancelling or under_release and points_ahead)
  # A section that shows occupied may only have failed, until the train has left the one before it.
  points_ahead: >-
    locked
    or any l in legs (l.holds_points and not l.free and not (spent and l.entered and l.is_rearmost))
  revoked: not etcs or signal.wire.revoked or signal.vouched

  by_its_operator:
    - regime.in_charge
    - not regime.J_DL or local or by.dco: REG-1/dco_route in regime J-DL route {name} belongs to the DCO
    - not regime.J_DL or not local or by.dm: REG-1/dm_route in regime J-DL route {name} is set by the DM

  needs_consent: regime.P or regime.J_DL and joint or regime.gateway_station and into_dco_stretch

  not_being_freed:
    - not under_release: RTE-9/releasing route {name} is under artificial release
    - not cancelling: RTE-8/not_yet_free route {name} has been cancelled, and is not yet free

  works_lights:
    - station.scc: SCC-1/not_scc only a station on an SCC line has avanzamento and avvio lights
    - not shunting: SCC-1/low_signal a low signal has no avanzamento or avvio light
    - by_its_operator

  may_ask_for_light:
    - works_lights
    - not_being_freed
    - not idle: SCC-1/not_set route {name} is not set
    - not occupied: SCC-1/entered a train has already entered route {name}
    - not proceed: SCC-1/not_at_stop signal {signal} is not at stop

  scmt_in_order:
    - all s in end_signals (not s.scmt_excluded): SCMT-3/excluded_at_signal SCMT is excluded at signal {s}; notify the train
    - all l in line (not l.scmt_excluded): SCMT-3/excluded_on_line SCMT is excluded on line {l}; notify the train

  may_be_asked_for:
    - by_its_operator
    - not needs_consent or consented: REG-1/needs_consent route {name} needs the DCO's consent
    - not_being_freed
    - not occupied: RTE-1/train_on_route a train is still on route {name}
    - not flashing_movement: SCC-3/flashing a flashing movement is under way on route {name}

commands:
  set:
    typed: set ROUTE
    needs: [may_be_asked_for, not idle or may_register]
    notes: scmt_in_order
  cancel:
    typed: cancel ROUTE
    needs:
      - by.dco and (regime.P or regime.J_DL and joint or regime.gateway_station and consented) or by_its_operator
      - not_being_freed
      - not occupied: RTE-8/entered a train has entered route {name}
      - not idle or consented or ordered or armed: RTE-8/not_set route {name} is not set
    notes:
      - not by_order: RTE-11/take_back take the written order for route {name} back from the crew
  release:
    typed: release ROUTE
    confirm: true
    needs:
      - by_its_operator
      - holds_track: RTE-9/holds_nothing route {name} holds nothing
      - no_release: RTE-9/already_releasing route {name} is already under artificial release
      - not by.dco or keys.none_faulty
  pass:
    typed: pass ROUTE REF
    confirm: true
    needs:
      - by_its_operator
      - not_being_freed
      - registered or locked: RTE-11/not_awaiting route {name} is not set, or a train has entered it
      - not proceed: RTE-11/not_at_stop signal {signal} is not at stop
      - all l in line (l.not_inhibited and l.in_service)
      - not_barred
      - not departure or all l in line (l.may_send_by_order)
    notes: all l in line (l.nothing_inbound)
  consent:
    typed: consent ROUTE
    needs:
      - by.dco: REG-1/dco_consents only the DCO gives a consent
      - needs_consent: REG-1/no_consent_needed route {name} needs no consent in this regime
  steady:
    typed: steady ROUTE
    needs:
      - may_ask_for_light
      - not flashing_movement: SCC-3/flashing a flashing movement is under way on route {name}
  order:
    typed: order ROUTE REF
    needs: works_lights
  flashing:
    typed: flashing ROUTE
    confirm: true
    needs:
      - may_ask_for_light
      - ordered: SCC-4/no_order no order is recorded for route {name}
      - all z in station.shunting_zones (z.included): ZON-3/zone_excluded shunting zone {z} is excluded
      - not by.dco or keys.none_faulty

shows:
  idle: idle and not under_release
  registered: registered and not under_release
  locked: locked and not under_release
  occupied: occupied and not under_release
  releasing: cancelling or under_release
  consent: consented
  ordered: ordered
  by_order: by_order
  automatic: armed
  exit_zone: stopping and any x in exits (x.overrun)

alarms:
  scmt_notice: idle or scmt_in_order
