format: 1
about: The station as a whole.

machines:
  runtime:
    about: After a start nothing is known of the trains, so everything waits for them to stop.
    states: [starting, running]
    timers: {starting: startup}
    transitions:
      - {from: starting, to: running, rule: SAF-3, after: startup}

terms:
  started:
    - running: SAF-3/startup_hold the start-up hold is still running

  # Read at a clean stop: if true, the next start needs no hold (SAF-3).
  holds_nothing:
    - running
    - all r in routes (not r.holds_track)
    - all s in sections (not s.locked)
    - all p in points (not p.moving)
    - not keys.md

shows:
  starting: starting
  running: running
