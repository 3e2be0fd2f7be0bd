format: 1
about: A main signal or an ETCS marker board, with its avanzamento or avvio light.

machines:
  light:
    about: The authority of whichever of its routes has one.
    for: starts_routes
    states:
      - stop: [unlit, steady, flashing]
      - proceed
    transitions:
      - {to: proceed, rule: RTE-3, when: any r in routes (r.proceed)}
      - {to: steady, rule: SCC-2, when: any r in routes (r.steady)}
      - {to: flashing, rule: SCC-3, when: any r in routes (r.flashing)}
      - {to: unlit, rule: RTE-4}

  aspect:
    about: >-
      Every aspect with green falls back to yellow if that lamp fails. A diverging route shows RV
      only if the next signal asks for no lower speed.
    for: starts_routes and not station.etcs
    states:
      - R
      - diverging: [RG, RV]
      - direct:
          - G
          - V
          - GV: [GV30, GV60, GV100]
    transitions:
      - {to: R, rule: SIG-1, when: stop}
      - {to: RV, rule: SIG-1, when: diverges and green_sound and next_asks_no_slowing}
      - {to: RG, rule: SIG-1, when: diverges}
      - {to: G, rule: SIG-1, when: not green_sound}
      - {to: V, rule: SIG-1, when: next_asks_no_slowing}
      - {to: GV100, rule: SIG-1, when: any r in routes (r.proceed and any s in r.next_signal (s.allows_100))}
      - {to: GV60, rule: SIG-1, when: any r in routes (r.proceed and any s in r.next_signal (s.allows_60))}
      - {to: GV30, rule: SIG-1, when: any r in routes (r.proceed and any s in r.next_signal (s.proceed))}
      - {to: G, rule: SIG-1}

  revocation:
    about: >-
      A restart forgets the routes, but not that a board may have `granted` an authority: nothing
      moves until that is revoked. With the radio down, `revoke` vouches for a revocation.
    for: starts_routes and station.etcs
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
    for: wired and station.lamp_proving
    states: [lamps_sound, lamp_failed]
    transitions:
      - {to: lamps_sound, rule: SIG-1, when: wire.red_ok and wire.yellow_ok and wire.green_ok}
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
  next_asks_no_slowing: >-
    any r in routes (r.proceed and (r.departure or any n in r.onward_no_slower (n.proceed)))

  green_sound: not station.lamp_proving or wire.green_ok

  # With its red lamp dark, RG or RV would read as G or V, and stop would not read at all.
  can_show_stop:
    - not (station.lamp_proving and wired) or wire.red_ok: SIG-1/red_not_proved the red lamp of signal {name} is not proved

  can_show_proceed:
    - not station.lamp_proving or wire.yellow_ok: SIG-1/yellow_not_proved the yellow lamp of signal {name} is not proved
    # A confirmation that is stuck on would pass for the next one.
    - not station.etcs or fresh.revoked and not wire.revoked and not vouched: RTE-10/revoking the last revocation at {name} has not ended

  reachable:
    - link.proceed and (not station.scc or link.steady and link.flashing): SAF-1/signal_link_lost the link to signal {name} is lost

  stop_confirmed: >-
    confirmed_off.proceed and (not station.scc or confirmed_off.steady and confirmed_off.flashing)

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

commands:
  revoke:
    typed: revoke SIGNAL REF
    confirm: true
    needs:
      - regime.supervises
      - revoking: RTE-10/nothing_to_revoke no revocation is awaited at {name}
  scmt_signal:
    typed: scmt report 37|39|trip signal SIGNAL
    needs: regime.takes_scmt_report
    notes: [report_goes_here, obey_the_signal]
  scmt_arrival:
    typed: scmt report 37|39|trip arrival SIGNAL
    needs: regime.takes_scmt_report
    notes:
      - report_goes_here
      - never: SCMT-2/arrival authorise the movement on the arrival route under the common rules
  scmt_before:
    typed: scmt report 37|39|trip before SIGNAL
    needs: regime.takes_scmt_report
    notes: [report_goes_here, obey_the_signal]
  scmt_beyond:
    typed: scmt report 37|39|trip beyond SIGNAL
    needs: regime.takes_scmt_report
    notes:
      - report_goes_here
      - never: SCMT-2/sudden_closing authorise the train to go on as after the sudden closing of a signal
  scmt_exclude:
    typed: scmt exclude SIGNAL REF
    stored: true
    needs: regime.by_maintainer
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
  next_clear: {rule: SIG-1, when: V or RV or GV}
  next_60: {rule: SIG-1, when: GV60 or GV100}
  next_100: {rule: SIG-1, when: GV100}
  next_direct: {rule: SIG-1, when: V or RV}
  revoke: {rule: RTE-10, when: revoking or station.starting and not settled}

shows:
  stop: stop
  proceed: proceed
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
