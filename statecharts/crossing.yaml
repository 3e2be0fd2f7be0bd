format: 1
about: A level crossing.

machines:
  barriers:
    about: >-
      Open only while no route or exit zone holds it and its sections are proved clear. Its contact
      counts once it has read off since it was last open. At a start nothing is known of the
      contact, so it counts only when the barriers have had a minute to fall.
    states:
      - shut:
          - untested
          - doubted
          - closing: [falling, late]
          - closed
      - open: [rising, raised, stuck]
    timers: {untested: 1min, falling: 1min, rising: 1min}
    transitions:
      - {to: raised, rule: LVX-1, when: may_open and contact_off}
      - {from: rising, to: stuck, rule: LVX-2, after: 1min, when: may_open and wire.closed}
      - {from: stuck, to: stuck, rule: LVX-2, when: may_open}
      - {to: rising, rule: LVX-1, when: may_open}
      - {from: [open, untested, doubted], to: falling, rule: LVX-1, when: contact_off}
      - {from: open, to: doubted, rule: LVX-2}
      - {from: untested, to: falling, rule: LVX-2, after: 1min}
      - {from: closing, to: closed, rule: LVX-1, when: wire.closed}
      - {from: closed, to: falling, rule: LVX-1, when: not wire.closed}
      - {from: falling, to: late, rule: LVX-2, after: 1min, when: contact_off}

  road:
    about: How long the road has been shut.
    states: [passable, waiting, kept_waiting]
    timers: {waiting: 10min}
    transitions:
      - {to: passable, rule: LVX-2, when: open}
      - {from: passable, to: waiting, rule: LVX-2}
      - {from: waiting, to: kept_waiting, rule: LVX-2, after: 10min}

  hand:
    about: An operator keeps it closed, whatever the routes need.
    states: [by_routes, by_hand]
    retain: [by_hand]
    transitions:
      - {to: by_hand, rule: AUX-3, when: command.close_on}
      - {to: by_routes, rule: AUX-3, when: command.close_off}

terms:
  may_open:
    - station.started and by_routes
    - all s in sections (s.clear and s.no_path and s.no_exit_zone)
  contact_off: fresh.closed and not wire.closed

  contact_sound:
    - not (stuck or doubted): LVX-2/stuck the contact of level crossing {name} was not seen off while it was open

  proved_closed:
    - contact_sound
    - closed: LVX-1/not_closed level crossing {name} is not proved closed

commands:
  close_on: {typed: close CROSSING on, stored: true, needs: regime.supervises}
  close_off:
    typed: close CROSSING off
    stored: true
    needs:
      - regime.supervises
      - by_hand: AUX-3/not_closed level crossing {name} was not closed by hand

outputs:
  open: {rule: LVX-1, when: open}

shows:
  open: open
  closing: shut and not closed
  closed: closed
  by_hand: by_hand

alarms:
  contact_stuck: contact_sound
  not_closing:
    - not late: LVX-2/not_closing level crossing {name} does not close
  closed_long:
    - not kept_waiting: LVX-2/closed_long level crossing {name} has been shut for over ten minutes
