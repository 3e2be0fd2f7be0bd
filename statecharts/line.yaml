format: 1
about: A line end. Its block is three wires, or, where a track joins it to a neighbour, `block.yaml`.

machines:
  direction:
    about: >-
      Whether a departure is bound for the line, which is asked for if it is reversible. That
      outlasts the route, and a restart, while the train is short of the block, so that the
      neighbour cannot take the line in its face. After a restart that train is `astray`: it may be
      on any departure's path.
    for: takes_departures
    states:
      - unasked
      - asked:
          - for_route
          - for_train: [followed, astray]
    retain: [for_route, followed, astray]
    when_lost: astray
    transitions:
      - {from: asked, to: astray, rule: BLK-1, when: not station.started}
      - {from: astray, to: astray, rule: BLK-1, when: any s in departure_sections (not s.clear)}
      - {to: for_train, rule: BLK-1, when: any r in departures (r.occupied)}
      - {from: for_train, to: followed, rule: BLK-1, when: any s in last_sections (not s.clear)}
      - {to: for_route, rule: BLK-1, when: any r in departures (r.holds_track)}
      - {to: unasked, rule: BLK-1}

  inhibition:
    about: Holds every departure towards the line, so that the neighbour may send a train by order.
    states:
      - allowed
      - withheld: [inhibited, inhibited_locally]
    retain: [inhibited, inhibited_locally]
    when_lost: inhibited
    transitions:
      - {to: inhibited, rule: BLK-2, when: command.inhibit_on and by.dco}
      - {from: allowed, to: inhibited_locally, rule: BLK-2, when: command.inhibit_on}
      - {to: allowed, rule: BLK-2, when: command.inhibit_off}

  bar:
    about: The track is out of service. No departure registers or clears for it, from either end.
    states: [unbarred, barred]
    retain: [barred]
    transitions:
      - {to: barred, rule: BLK-6, when: command.bar_on}
      - {to: unbarred, rule: BLK-6, when: command.bar_off}

  scmt:
    about: SCMT's balises on this line.
    states: [scmt_sound, scmt_reported, scmt_excluded]
    retain: [scmt_excluded]
    transitions:
      - {to: scmt_excluded, rule: SCMT-3, when: command.scmt_exclude}
      - {to: scmt_sound, rule: SCMT-3, when: command.scmt_restore}
      - from: scmt_sound
        to: scmt_reported
        rule: SCMT-3
        when: command.scmt_line or command.scmt_between or command.scmt_clear or command.scmt_stop

terms:
  not_inhibited:
    - allowed: BLK-2/inhibited departures to line {name} are inhibited

  in_service:
    - unbarred: BLK-6/barred the track of line {name} is barred
    - all b in blocks (b.not_barred_there)

  nothing_sent: not for_train and all r in departures (r.unshown and not r.command.pass)

  no_train_leaving:
    - all r in departures (not r.occupied and not r.may_bring_train)
    - not for_train or followed and fresh.clear and not wire.clear and all s in last_sections (s.clear or s.leaving)

  block_ready:
    - joined or wire.clear: RTE-3/block_occupied the block of line {name} is not clear
    - joined or not reversible or wire.outbound: BLK-1/not_outbound the block of line {name} is not set outbound
    - all b in blocks (b.ready)

  block_known: fresh.clear or any b in blocks (b.linked)
  block_clear: wire.clear or any b in blocks (b.entry_clear)

  may_send_by_order:
    - not (reversible and (regime.remote or regime.P)) or all b in blocks (b.neighbour_inhibited)
    - not reversible or regime.remote or regime.P or all b in blocks (b.neighbour_sends_none)
  nothing_inbound:
    - all b in blocks (b.holds or b.last_clear and b.rest_clear): BLK-7/may_be_inbound line {name} is set inbound and is not clear; make sure that no train is coming

  may_inhibit: by.dco and not regime.cut_off or regime.in_charge

  report_goes_ahead:
    - never: SCMT-2/report_to_next the report goes to the DM of the next station, or to the DCO who works it
    - never: SCMT-3/tell_maintainer tell the maintainer at once
  obey_the_signal:
    - never: SCMT-2/obey_signal authorise the train to go on with "Rispettate l'indicazione del segnale"

commands:
  inhibit_on: {typed: inhibit LINE on, stored: true, needs: may_inhibit}
  inhibit_off:
    typed: inhibit LINE off
    stored: true
    needs:
      - may_inhibit
      - not inhibited or by.dco or regime.cut_off: BLK-2/dco_lifts only the DCO lifts the DCO's inhibition of line {name}
      - allowed or not reversible or all b in blocks (b.may_lift)
  bar_on: {typed: bar line LINE on REF, stored: true, needs: may_inhibit}
  bar_off:
    typed: bar line LINE off
    stored: true
    needs:
      - may_inhibit
      - barred: BLK-6/not_barred the track of line {name} is not barred at this end
  reset:
    typed: reset line LINE REF
    confirm: true
    needs:
      - regime.supervises
      - joined: BLK-6/not_joined the block of line {name} is not worked by this station
      - all r in departures (r.idle): BLK-6/departure_set route {r} is set towards line {name}
      - all b in blocks (b.by_order or b.may_reset)
  scmt_line:
    typed: scmt report 37|39|trip line LINE
    needs: regime.takes_scmt_report
    notes:
      - report_goes_ahead
      - automatic_block: SCMT-2/check_line make sure that the line is clear to the next station, then authorise the train to the next signal
      - not automatic_block: SCMT-2/on_sight authorise the train to run on sight to the next signal
      - never: SCMT-2/orders_on_line give any other orders needed, for level crossings and points on the line
  scmt_between:
    typed: scmt report 37|39|trip between LINE
    needs: regime.takes_scmt_report
    notes:
      - report_goes_ahead
      - never: SCMT-2/on_sight_to_post order the train to run on sight to the second kilometre post, or to a signal met before it
      - never: SCMT-2/orders_between_posts give any other orders needed, for level crossings and points between the two posts
  scmt_clear:
    typed: scmt report 37|39|trip block-signal LINE clear
    needs: regime.takes_scmt_report
    notes: [report_goes_ahead, obey_the_signal]
  scmt_stop:
    typed: scmt report 37|39|trip block-signal LINE stop
    needs: regime.takes_scmt_report
    notes:
      - report_goes_ahead
      - obey_the_signal
      - never: SCMT-2/block_signal_at_stop the block signal is not clear, so the common rules for a signal at stop apply
  scmt_exclude:
    typed: scmt exclude LINE REF
    stored: true
    needs: regime.by_maintainer
  scmt_restore:
    typed: scmt restore LINE
    stored: true
    needs:
      - regime.by_maintainer
      - not scmt_sound: SCMT-3/no_line_fault no SCMT fault is recorded on line {name}

outputs:
  request: {rule: BLK-1, when: asked}

shows:
  clear: takes_departures and block_clear
  occupied: takes_departures and not block_clear
  requested: asked and reversible
  outbound: takes_departures and (not reversible or wire.outbound or any b in blocks (b.holds))
  inbound: any b in blocks (not b.holds)
  inhibited: withheld and no_train_leaving
  inhibiting: withheld and not no_train_leaving
  barred: barred
  out_of_service: not in_service
  unlinked: any b in blocks (not b.linked)
  by_order: any b in blocks (b.by_order)
  reset_given: any b in blocks (not b.no_reset)
  scmt_excluded: scmt_excluded

alarms:
  scmt_fault:
    - scmt_sound: SCMT-3/line_fault SCMT has a ground fault on line {name}, for the maintainer
