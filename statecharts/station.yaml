format: 1
about: The station as a whole.

machines:
  runtime:
    about: After a start nothing is known of the trains, so everything waits for them to stop.
    states: [starting, running]
    timers: {starting: startup}
    transitions:
      - {from: starting, to: running, rule: SAF-3, after: startup}

  setup:
    about: >-
      A start finds it `unconfirmed` when a restriction may be missing: its element has left the
      station file, or the record is lost or out of date. Nothing but a start leads there.
    states: [confirmed, unconfirmed]
    retain: [unconfirmed]
    when_lost: unconfirmed
    transitions:
      - {to: confirmed, rule: SAF-4, when: command.confirm_setup}

terms:
  setup_confirmed:
    - confirmed: SAF-4/unconfirmed a restriction may be missing since a restart, and no route registers until confirm setup

  started:
    - running: SAF-3/startup_hold the start-up hold is still running
    - not etcs or all s in signals (s.nothing_outstanding)

  # Read at a clean stop: if true, the next start needs no hold (SAF-3).
  holds_nothing:
    - started
    - all r in routes (not r.holds_track and not r.running_in)
    - all s in sections (not s.locked)
    - all p in points (not p.moving)
    - not keys.md
    - all b in blocks (b.line.unasked)

commands:
  confirm_setup:
    typed: confirm setup REF
    stored: true
    confirm: true
    needs:
      - regime.supervises
      - unconfirmed: SAF-4/nothing_to_confirm the setup needs no confirmation

shows:
  starting: starting
  running: running
  unconfirmed: unconfirmed

alarms:
  setup_unconfirmed: setup_confirmed
