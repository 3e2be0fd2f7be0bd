format: 1
about: >-
  The station's key circuit, in the three forms of Schema V422: unmodified (`none`), provisional and
  definitive. It is reconstructed from the schema's covering prescription, not from its drawings.
  The definitive circuit proves keys one by one, in each route's own conditions (V422-5).

machines:
  circuit:
    about: >-
      The provisional circuit proves all keys together after MD, a flashing movement, an artificial
      release, and a start, which may have interrupted any of them.
    states: [proving, proved, md]
    transitions:
      - {to: md, rule: KEY-3, when: command.md_on}
      - {from: md, to: proving, rule: V422-3, when: command.md_off and cannot_prove}
      - {from: md, to: proved, rule: KEY-3, when: command.md_off}
      - {from: proved, to: proving, rule: V422-3, when: cannot_prove and function_ended}
      - {from: proving, to: proved, rule: V422-3, when: not cannot_prove}

  chain:
    about: >-
      The key contacts in series. Unmodified, any key breaks the chain; the provisional circuit
      bridges keys that are under work or faulty.
    for: unmodified or provisional
    states: [whole, broken]
    transitions:
      - {to: broken, rule: V422-1, when: not chain_closed}
      - {to: whole, rule: V422-2}

terms:
  function_ended: any r in station.routes (r.release_ended or r.movement_ended)

  all_in:
    - all k in motor_keys (k.present): V422-3/prove_first key {k} must be back in its unit before any signal clears
  cannot_prove: provisional and not all_in

  chain_closed:
    - all k in chained_keys (not unmodified or k.present): V422-1/key_out key {k} is not in its unit, which holds every signal at stop
    - all k in motor_keys (not provisional or not k.out or k.under_work): V422-2/key_out_without_work key {k} is out and not under work, which holds every signal at stop

  allow_signals:
    - not md: KEY-3/md_on MD is on
    - not proving or all_in
    - whole or chain_closed

  none_faulty:
    - all k in motor_keys (not provisional or k.sound): V422-4/faulty_key the provisional circuit forbids this while key {k} is faulty

commands:
  md_on:
    typed: md on
    confirm: true
    needs:
      - regime.supervises
      - all s in station.signals (not s.proceed and not s.steady): KEY-3/signal_open signal {s} shows an authority
      - none_faulty
  md_off:
    typed: md off
    needs: regime.supervises

shows:
  proved: proved
  md: md
  proving: proving
