format: 1
about: >-
  A main signal or an ETCS marker board, with its avanzamento or avvio light; a low signal; or a
  distant signal.

machines:
  light:
    about: The authority of whichever of its routes has one.
    for: starts_routes or guides
    states:
      - stop: [unlit, steady, flashing]
      - proceed
    transitions:
      - {to: proceed, rule: RTE-3, when: any r in routes (r.proceed)}
      - {to: proceed, rule: SHN-5, when: cleared_for_train}
      - {to: steady, rule: SCC-2, when: any r in routes (r.steady)}
      - {to: flashing, rule: SCC-3, when: any r in routes (r.flashing)}
      - {to: unlit, rule: RTE-4}

  aspect:
    about: >-
      Every aspect with green falls back to yellow if that lamp fails. A diverging route shows RV
      only if the next signal asks for no lower speed. A distant signal is one whose route is always
      clear and straight.
    for: has_lamps and (starts_routes or distant)
    states:
      - R
      - diverging:
          - RG
          - RV
          - RGG
          - RGx
          - RGV: [RGV30, RGV60, RGV100]
      - direct:
          - G
          - V
          - GG
          - Gx
          - GV: [GV30, GV60, GV100]
    transitions:
      - {to: R, rule: SIG-1, when: stop and not distant}
      - {to: G, rule: SIG-2, when: distant and (held or proves_lamps and not wire.yellow_ok)}
      - {to: RGG, rule: SIG-3, when: into_dead_end and diverges}
      - {to: GG, rule: SIG-3, when: into_dead_end}
      - {to: RGV100, rule: SIG-3, when: both_diverge and next_allows_100}
      - {to: RGV60, rule: SIG-3, when: both_diverge and next_allows_60}
      - {to: RGV30, rule: SIG-3, when: both_diverge}
      - {to: RGx, rule: SIG-3, when: diverges and green_sound and next_stops_soon}
      - {to: RV, rule: SIG-1, when: diverges and green_sound and next_asks_no_slowing}
      - {to: RG, rule: SIG-1, when: diverges}
      - {to: G, rule: SIG-1, when: not green_sound}
      - {to: Gx, rule: SIG-3, when: next_asks_no_slowing and next_stops_soon}
      - {to: V, rule: SIG-1, when: next_asks_no_slowing}
      - {to: GV100, rule: SIG-1, when: next_allows_100}
      - {to: GV60, rule: SIG-1, when: next_allows_60}
      - {to: GV30, rule: SIG-1, when: next_is_clear}
      - {to: G, rule: SIG-1}

  hold:
    about: An operator keeps it at its most restrictive aspect. Its route stays as it is.
    for: wired
    states: [unheld, held]
    retain: [held]
    transitions:
      - {to: held, rule: AUX-2, when: command.hold_on}
      - {to: unheld, rule: AUX-2, when: command.hold_off}

  revocation:
    about: >-
      A restart forgets the routes, but not that a board may have `granted` an authority: nothing
      moves until that is revoked. With the radio down, `revoke` vouches for a revocation.
    for: starts_routes and board
    states: [settled, granted, vouched, outstanding]
    retain: [granted, vouched, outstanding]
    when_lost: outstanding
    transitions:
      - {from: [granted, vouched], to: outstanding, rule: RTE-10, when: station.starting}
      - {from: outstanding, to: outstanding, rule: RTE-10, when: not (wire.revoked or command.revoke)}
      - {from: [granted, vouched], to: vouched, rule: RTE-10, when: command.revoke or vouched and revoking}
      - {to: granted, rule: RTE-10, when: station.running and any r in routes (r.may_be_set)}
      - {to: settled, rule: RTE-10}

  watch:
    about: A vehicle has passed it at stop, and is still on the section beyond.
    for: starts_routes
    states: [obeyed, passed_at_stop]
    transitions:
      - {to: obeyed, rule: ALM-1, when: all s in ahead (s.clear)}
      - to: passed_at_stop
        rule: ALM-1
        when:
          - unlit and any s in rear (s.train) and any s in ahead (s.arriving)
          - all r in routes (not r.by_order)
          - any r in routes (r.entering) or all s in ahead (all l in s.legs (not l.entered))

  lamps:
    about: A failed lamp is told of until all are seen to be sound.
    for: proves_lamps
    states: [lamps_sound, lamp_failed]
    transitions:
      - {to: lamps_sound, rule: SIG-1, when: (distant or wire.red_ok) and wire.yellow_ok and wire.green_ok}
      - {to: lamp_failed, rule: SIG-1, when: not no_lamp_reads_failed}

  scmt:
    about: SCMT's balises at this signal.
    states: [scmt_sound, scmt_reported, scmt_excluded]
    retain: [scmt_excluded]
    transitions:
      - {to: scmt_excluded, rule: SCMT-3, when: command.scmt_exclude}
      - {to: scmt_sound, rule: SCMT-3, when: command.scmt_restore}
      - from: scmt_sound
        to: scmt_reported
        rule: SCMT-3
        when: command.scmt_signal or command.scmt_arrival or command.scmt_before or command.scmt_beyond

terms:
  revoking: outstanding or any r in routes (r.awaits_revocation)
  nothing_outstanding:
    - not outstanding: RTE-10/outstanding an authority given at {name} before the restart is not yet revoked

  no_lamp_reads_failed:
    - not fresh.red_ok or wire.red_ok: SIG-1/red_failed the red lamp of signal {name} has failed
    - not fresh.yellow_ok or wire.yellow_ok: SIG-1/yellow_failed the yellow lamp of signal {name} has failed
    - not fresh.green_ok or wire.green_ok: SIG-1/green_failed the green lamp of signal {name} has failed

  diverges: any r in routes (r.proceed and r.diverging)
  allows_60: any r in routes (r.proceed and r.allows_60)
  allows_100: any r in routes (r.proceed and r.allows_100)
  into_dead_end: station.full_aspects and any r in routes (r.proceed and r.dead_end)

  # Of the next signal: the one that the clear route ends at, or that a distant signal announces.
  next_is_clear: any r in routes (r.proceed and any s in r.next_signal (s.proceed)) or any s in announced (s.proceed)
  next_allows_60: any r in routes (r.proceed and any s in r.next_signal (s.allows_60)) or any s in announced (s.allows_60)
  next_allows_100: any r in routes (r.proceed and any s in r.next_signal (s.allows_100)) or any s in announced (s.allows_100)
  next_asks_no_slowing: >-
    any r in routes (r.proceed and (r.line_is_open or any n in r.onward_no_slower (n.proceed)))
    or any s in announced (s.proceed and not s.diverges)
  next_stops_soon:
    - station.full_aspects
    - any r in routes (r.proceed and any n in r.onward (n.stops_soon)) or any s in announced (any n in s.routes (n.stops_soon))
  both_diverge:
    - station.full_aspects and diverges and green_sound
    - any r in routes (r.proceed and any s in r.next_signal (s.diverges))

  green_sound: not proves_lamps or wire.green_ok

  # A low signal along a train route stays clear until the train has left the section in rear.
  cleared_for_train: any r in starting_beside (r.proceed) or any l in rear_legs (l.route.guided and not l.free)

  # With its red lamp dark, RG or RV would read as G or V, and stop would not read at all.
  can_show_stop:
    - not proves_lamps or wire.red_ok: SIG-1/red_not_proved the red lamp of signal {name} is not proved

  can_show_proceed:
    - not proves_lamps or wire.yellow_ok: SIG-1/yellow_not_proved the yellow lamp of signal {name} is not proved
    # A confirmation that is stuck on would pass for the next one.
    - not board or fresh.revoked and not wire.revoked and not vouched: RTE-10/revoking the last revocation at {name} has not ended

  workable:
    - unheld: AUX-2/held signal {name} is held at stop
    - link.proceed and (not has_light or link.steady and link.flashing): SAF-1/signal_link_lost the link to signal {name} is lost

  stop_confirmed: >-
    confirmed_off.proceed and (not has_light or confirmed_off.steady and confirmed_off.flashing)

  why_at_stop:
    - any r in routes (not r.idle): RTE-3/no_route no route is set from signal {name}
    - all r in routes (r.why_at_stop)

  report_goes_here:
    - regime.remote: SCMT-2/report_to_dm the report goes to the DM of this station
    - not regime.remote: SCMT-2/report_to_dco the report goes to the DCO, who works this station
    - never: SCMT-3/tell_maintainer tell the maintainer at once
  obey_the_signal:
    - never: SCMT-2/obey_signal authorise the train to go on with "Rispettate l'indicazione del segnale"
    - proceed: SCMT-2/signal_at_stop signal {name} is not clear, so the common rules for a signal at stop apply

  has_balises:
    - main: SCMT-2/not_main signal {name} is not a main signal
  takes_scmt_report: [regime.takes_scmt_report, has_balises]

commands:
  hold_on:
    typed: hold SIGNAL on
    stored: true
    needs:
      - regime.supervises
      - wired: AUX-2/never_clears signal {name} never clears
  hold_off:
    typed: hold SIGNAL off
    stored: true
    needs:
      - regime.supervises
      - held: AUX-2/not_held signal {name} is not held
  revoke:
    typed: revoke SIGNAL REF
    confirm: true
    needs:
      - regime.supervises
      - revoking: RTE-10/nothing_to_revoke no revocation is awaited at {name}
  scmt_signal:
    typed: scmt report 37|39|trip signal SIGNAL
    needs: takes_scmt_report
    notes: [report_goes_here, obey_the_signal]
  scmt_arrival:
    typed: scmt report 37|39|trip arrival SIGNAL
    needs: takes_scmt_report
    notes:
      - report_goes_here
      - never: SCMT-2/arrival authorise the movement on the arrival route under the common rules
  scmt_before:
    typed: scmt report 37|39|trip before SIGNAL
    needs: takes_scmt_report
    notes: [report_goes_here, obey_the_signal]
  scmt_beyond:
    typed: scmt report 37|39|trip beyond SIGNAL
    needs: takes_scmt_report
    notes:
      - report_goes_here
      - never: SCMT-2/sudden_closing authorise the train to go on as after the sudden closing of a signal
  scmt_exclude:
    typed: scmt exclude SIGNAL REF
    stored: true
    needs: [regime.by_maintainer, has_balises]
  scmt_restore:
    typed: scmt restore SIGNAL
    stored: true
    needs:
      - regime.by_maintainer
      - not scmt_sound: SCMT-3/no_signal_fault no SCMT fault is recorded at signal {name}

outputs:
  # With its link in series, an authority can be withdrawn before any machine has stepped.
  proceed: {rule: RTE-3, when: proceed and link.proceed}
  steady: {rule: SCC-2, when: steady and link.steady}
  flashing: {rule: SCC-3, when: flashing and link.flashing}
  direct: {rule: SIG-1, when: direct}
  next_clear: {rule: SIG-1, when: V or RV or Gx or RGx or GV or RGV}
  next_60: {rule: SIG-1, when: GV60 or GV100 or RGV60 or RGV100}
  next_100: {rule: SIG-1, when: GV100 or RGV100}
  next_direct: {rule: SIG-1, when: V or RV or Gx or RGx}
  next_far: {rule: SIG-3, when: V or RV}
  no_buffer: {rule: SIG-3, when: not (R or GG or RGG)}
  rappel_60: {rule: SIG-3, when: diverging and allows_60}
  rappel_100: {rule: SIG-3, when: diverging and allows_100}
  revoke: {rule: RTE-10, when: revoking or station.starting and not settled}

shows:
  stop: stop and not distant
  proceed: proceed or distant
  steady: steady
  flashing: flashing
  asked: any r in routes (r.wants_steady or r.wants_flashing)
  G: G
  V: V
  RG: RG
  RV: RV
  GV: GV
  GV30: GV30
  GV60: GV60
  GV100: GV100
  GG: GG
  RGG: RGG
  Gx: Gx
  RGx: RGx
  RGV: RGV
  RGV30: RGV30
  RGV60: RGV60
  RGV100: RGV100
  rappel_60: station.full_aspects and diverging and allows_60 and not allows_100
  rappel_100: station.full_aspects and diverging and allows_100
  with_train: proceed and cleared_for_train
  held: held
  scmt_excluded: scmt_excluded

alarms:
  scmt_fault:
    - scmt_sound: SCMT-3/signal_fault SCMT has a ground fault at signal {name}, for the maintainer
  lamp_failed:
    - no_lamp_reads_failed
    - lamps_sound: SIG-1/lamp_failed a lamp of signal {name} has failed
  passed_at_stop:
    - obeyed: ALM-1/passed_at_stop signal {name} was passed at stop
  unrevoked: station.starting or nothing_outstanding
