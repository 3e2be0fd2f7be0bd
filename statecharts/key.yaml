format: 1
about: A key unit, of a point or of a zone.

machines:
  unit:
    about: Where the key is. Over a lost link the unit remembers why the key was away.
    states:
      - unknown: [silent, silent_out, silent_faulty]
      - present
      - taken: [out, faulty]
    transitions:
      - {from: [silent, present], to: silent, rule: SAF-1, when: not fresh.in}
      - {from: [silent_out, out], to: silent_out, rule: SAF-1, when: not fresh.in}
      - {from: [silent_faulty, faulty], to: silent_faulty, rule: SAF-1, when: not fresh.in}
      - {to: present, rule: KEY-2, when: wire.in and not wire.turned}
      - {from: [silent, present], to: out, rule: KEY-2, when: freed}
      - {from: silent, to: out, rule: SAF-3, when: on_loan}
      - {from: silent_out, to: out, rule: KEY-2}
      - {from: [unknown, present], to: faulty, rule: KEY-2}

  lock:
    about: The unit's release coil.
    states: [locked_in, freed]
    transitions:
      - {to: freed, rule: KEY-1, when: station.started and may_be_freed}
      - {to: locked_in, rule: KEY-1}

  local:
    about: >-
      Local electric operation of a hydraulic point, with the key turned in the Tch/Mm lock. A key
      that nothing frees enables the handle only after five minutes.
    for: hydraulic
    states:
      - disabled
      - delayed
      - enabled: [at_once, after_delay]
    timers: {delayed: 5min}
    transitions:
      - {to: disabled, rule: KEY-6, when: not may_be_turned}
      - {from: [disabled, delayed, at_once], to: at_once, rule: KEY-6, when: out and freed}
      - {from: [disabled, at_once], to: delayed, rule: KEY-6}
      - {from: delayed, to: after_delay, rule: KEY-6, after: 5min}

terms:
  under_work: any p in point (p.under_work)
  may_be_freed: any p in point (p.frees_key) or any z in zone (z.frees_key)

  # What a restart remembers of keys that were freed before it.
  on_loan: >-
    under_work or any z in zone (z.excluded) or any p in point (any z in p.access_to (z.excluded))

  sound:
    - not faulty: KEY-2/faulty key {name} is faulty
    - not unknown: SAF-1/key_unknown the state of key {name} is not known

  held:
    - sound
    - not out: KEY-1/out key {name} is out of its unit
    - out or not freed: KEY-1/freed key {name} is freed

  accounted_for: under_work and sound or held

  handle_live: enabled and all p in point (not p.relied_on)
  may_be_turned: [station.started, wire.turned, taken, all p in point (p.no_zone_lock)]

  wanted: motor and (keys.proving and taken or out and not freed and not under_work)

outputs:
  release: {rule: KEY-1, when: freed}
  lamp_steady: {rule: KEY-6, when: handle_live or freed and sound}
  lock_release:
    rule: KEY-6
    when: wire.turned and any p in point (p.detected_normal or p.detected_reverse)

shows:
  held: present and not freed
  released: present and freed
  out: out
  faulty: faulty
  unknown: unknown
  work: under_work
  wanted: wanted
  lamp_steady: hydraulic and (handle_live or freed and sound)
  lamp_flashing: hydraulic and not (handle_live or freed and sound)
  turned: wire.turned
  enabled: handle_live

alarms:
  key_faulty:
    - not (faulty or silent_faulty): KEY-2/missing key {name} is not in its unit, although nothing freed it
  key_wanted:
    - not (wanted or motor and silent_out and (keys.proving or not freed and not under_work)): V422-3/ask_back ask for key {name} to be put back in its unit
