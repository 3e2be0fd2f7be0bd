format: 1
about: >-
  A route of the control table. It holds its track through its legs, one for each section, and
  the track beyond its end signal through one of its exit zones.

machines:
  life:
    about: From registration to release. `new`, `entering` and `arrived` last one scan.
    states:
      - idle: [rest, arrived]
      - registered: [new, waiting]
      - secured:
          - locked
          - occupied: [entering, running]
          - cancelling: [confirming, approach_locked]
    timers: {cancelling: approach}
    transitions:
      - {to: rest, rule: RTE-9, when: run_out}
      - {from: [idle, registered], to: new, rule: RTE-1, when: command.set}
      - {from: idle, to: new, rule: REG-1, when: sets_itself}
      - {from: arrived, to: rest, rule: RTE-5}
      - {from: registered, to: rest, rule: RTE-8, when: command.cancel}
      - {from: registered, to: locked, rule: SCC-1, when: command.steady or command.flashing}
      - {from: registered, to: locked, rule: RTE-2, when: may_lock}
      - {from: new, to: waiting, rule: PNT-2}
      - {from: [locked, cancelling], to: entering, rule: RTE-5, when: any l in legs (l.marks_entry)}
      - {from: locked, to: rest, rule: RTE-8, when: command.cancel and not shown}
      - {from: locked, to: confirming, rule: RTE-8, when: command.cancel and no_train_near}
      - {from: locked, to: approach_locked, rule: RTE-8, when: command.cancel}
      - {from: confirming, to: approach_locked, rule: RTE-8, when: not no_train_near}
      - {from: confirming, to: rest, rule: RTE-8, when: signal.stop_confirmed and revoked}
      - {from: cancelling, to: rest, rule: RTE-8, after: approach, when: revoked}
      - {from: occupied, to: arrived, rule: RTE-5, when: last.entered and last.is_rearmost}
      - {from: entering, to: running, rule: RTE-5}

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
      - {to: no_authority, rule: RTE-5, when: not awaits_train}
      - {from: [no_authority, asked, steady], to: wants_flashing, rule: SCC-1, when: command.flashing}
      - {from: proceed, to: no_authority, rule: RTE-4, when: not may_proceed}
      - {from: steady, to: no_authority, rule: SCC-2, when: not may_steady}
      - {from: flashing, to: no_authority, rule: SCC-3, when: not may_flash}
      - {from: [no_authority, asked], to: wants_steady, rule: SCC-1, when: command.steady}
      - {from: [no_authority, asked, steady], to: wants_proceed, rule: RTE-4, when: new or command.set}
      - {from: wants_proceed, to: proceed, rule: RTE-3, when: may_proceed}
      - {from: wants_steady, to: steady, rule: SCC-2, when: may_steady}
      - {from: wants_flashing, to: flashing, rule: SCC-3, when: may_flash}

  record:
    about: Whether a driver may have seen an authority. Blue point lights count as one.
    states: [unshown, shown]
    transitions:
      - {to: unshown, rule: RTE-8, when: idle}
      - {to: shown, rule: RTE-8, when: lit or flashing_movement}

  movement:
    about: A flashing movement lasts from the command until the route has freed its track.
    for: station.scc
    states: [no_movement, flashing_movement, movement_ended]
    transitions:
      - {to: flashing_movement, rule: SCC-3, when: command.flashing}
      - {from: flashing_movement, to: movement_ended, rule: SCC-3, when: not holds_track}
      - {from: movement_ended, to: no_movement, rule: SCC-3}

  order:
    about: The order that tells the crew their track. One order serves one movement.
    for: station.scc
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
      - {to: armed, rule: REG-1, when: regime.selected or command.set}

terms:
  holds_track: not idle or last.standing
  awaits_train: (registered or locked) and not under_release
  given_up: entering or command.cancel or command.release

  may_register:
    - station.started and station.setup_confirmed
    - all s in sections (s.no_path and s.in_service)
    - all x in exits_across (not x.held): RTE-1/exit_zone_on_path the exit zone of {x.route} lies on the path of {name}
    - all x in exits_against (not x.held): RTE-7/moves_exit_zone {name} would move a point of the exit zone of {x.route}
    - all l in lies (l.obtainable)
    - any x in other_exits (x.available) or all x in table_exit (x.available)
    - all l in line (l.not_inhibited)

  # Rivals register one to a scan, since each sees the other's legs only in the next.
  sets_itself:
    - armed
    - may_register
    - all r in rivals (not r.new and not r.command.set)

  exit_zone_held:
    - not has_exit_zone or any x in exits (x.claimed): RTE-7/no_exit_zone {name} holds no exit zone; set it again

  track_clear:
    - all s in sections (s.proved_clear)
    - all x in exits (not x.claimed or x.clear)

  may_lock:
    - all l in lies (l.thrown)
    - all x in exits (not x.claimed or x.thrown)
    - track_clear

  # What every authority needs, the flashing light included.
  way_open:
    - locked: RTE-2/not_locked route {name} is not locked yet
    - exit_zone_held
    - all c in crossings (c.proved_closed)
    - all l in line (l.accepts_train)
    - all s in line_sections (s.proved_clear)
    - signal.reachable

  points_proved:
    - all l in lies (l.proved)
    - all p in points (p.may_be_run_over)
    - all x in exits (not x.claimed or x.proved)
    - all z in zones (z.keys_safe)
    - keys.allow_signals

  may_proceed:
    - way_open
    - track_clear
    - points_proved
    - signal.can_show_proceed
    - not diverging or signal.can_show_stop
    - all s in next_signal (s.can_show_stop)

  may_steady: [way_open, points_proved]

  may_flash:
    - way_open
    - all l in lies (l.point.motor or l.proved)
    - all p in points (p.motor or p.may_be_run_over)
    - all x in exits (not x.claimed or x.hand_points_proved)
    - all p in points (not p.moving): SCC-3/point_moving point {p} is still moving

  why_at_stop:
    - not under_release: RTE-9/releasing route {name} is under artificial release
    - not cancelling: RTE-8/cancelled route {name} has been cancelled
    - not occupied: RTE-5/entered a train has entered route {name}
    - not (awaits_train and no_authority): RTE-4/dropped the signal of {name} dropped, and must be asked for again
    - not (steady or flashing): SCC-1/main_signal_at_stop the main signal stays at stop under the light of {name}
    - not registered or may_lock
    - not (wants_proceed or awaits_train and no_authority) or may_proceed
    - not wants_steady or may_steady
    - not wants_flashing or may_flash

  no_train_near:
    - all s in sections (s.clear)
    - any s in rear (s.clear)
    - all r in inward (r.idle)

  # Disposizione 30/2005 art. 2 b): until the train has engaged the points.
  awaits_revocation: station.etcs and shown and (cancelling or under_release and points_ahead)
  # A section that shows occupied may only have failed, until the train has left the one before it.
  points_ahead: >-
    locked or any l in legs (l.holds_points and not l.free and not (l.entered and l.is_rearmost))
  revoked: not station.etcs or signal.wire.revoked

  by_its_operator:
    - regime.in_charge
    - not regime.J_DL or local or by.dco: REG-1/dco_route in regime J-DL route {name} belongs to the DCO
    - not regime.J_DL or not local or by.dm: REG-1/dm_route in regime J-DL route {name} is set by the DM

  needs_consent: regime.P or regime.J_DL and joint or regime.gateway_station and into_dco_stretch

  not_being_freed:
    - not under_release: RTE-9/releasing route {name} is under artificial release
    - not cancelling: RTE-8/not_yet_free route {name} has been cancelled, and is not yet free

  by_remote_dco:
    - station.scc: SCC-1/not_scc only a station on an SCC line has avanzamento and avvio lights
    - regime.remote: SCC-1/remote_only these lights are worked in remote control only
    - by_its_operator
    - by.dco: SCC-1/dco_only only the DCO works these lights

  may_ask_for_light:
    - by_remote_dco
    - not_being_freed
    - not idle: SCC-1/not_set route {name} is not set
    - not occupied: SCC-1/entered a train has already entered route {name}
    - not proceed: SCC-1/not_at_stop signal {signal} is not at stop

  scmt_in_order:
    - all s in end_signals (not s.scmt_excluded): SCMT-3/excluded_at_signal SCMT is excluded at signal {s}; notify the train
    - all l in line (not l.scmt_excluded): SCMT-3/excluded_on_line SCMT is excluded on line {l}; notify the train

commands:
  set:
    typed: set ROUTE
    needs:
      - by_its_operator
      - not needs_consent or consented: REG-1/needs_consent route {name} needs the DCO's consent
      - not_being_freed
      - not occupied: RTE-1/train_on_route a train is still on route {name}
      - not flashing_movement: SCC-3/flashing a flashing movement is under way on route {name}
      - not idle or may_register
    notes: scmt_in_order
  cancel:
    typed: cancel ROUTE
    needs:
      - regime.P and by.dco or regime.J_DL and joint and by.dco or by_its_operator
      - not_being_freed
      - not occupied: RTE-8/entered a train has entered route {name}
      - not idle or consented or ordered or armed: RTE-8/not_set route {name} is not set
  release:
    typed: release ROUTE
    confirm: true
    needs:
      - by_its_operator
      - holds_track: RTE-9/holds_nothing route {name} holds nothing
      - no_release: RTE-9/already_releasing route {name} is already under artificial release
      - not by.dco or keys.none_faulty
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
    needs: by_remote_dco
  flashing:
    typed: flashing ROUTE
    confirm: true
    needs:
      - may_ask_for_light
      - ordered: SCC-4/no_order no order is recorded for route {name}
      - all z in station.shunting_zones (z.included): ZON-3/zone_excluded shunting zone {z} is excluded
      - keys.none_faulty

shows:
  idle: idle and not under_release
  registered: registered and not under_release
  locked: locked and not under_release
  occupied: occupied and not under_release
  releasing: cancelling or under_release
  consent: consented
  ordered: ordered
  automatic: armed
  exit_zone: any x in exits (x.overrun)

alarms:
  scmt_notice: idle or scmt_in_order
