# The mutants that neither a scenario nor the proof catches. None of them counts as caught.
# `equivalent` ones cannot change what a step does; `untested` ones could, but nothing shows it.
format: 1
survivors:
  - kind: equivalent
    reason: >-
      The `chain` machine only remembers `chain_closed`, earlier in the same scan, so that routes
      need not go through every key again.
    mutants:
      - "keys.chain *>broken: drop not chain_closed"
      - "keys.terms.allow_signals: drop whole"

  - kind: equivalent
    reason: >-
      An access point lies inside its zone, behind boundary points that end every flank search. No
      route can lock it while the zone is excluded.
    mutants:
      - "point.terms.opened_by_zone: drop no_route_lock"

  - kind: equivalent
    reason: >-
      A zone's key becomes `out` only while the zone is excluded, and must be back before it is
      included.
    mutants:
      - "point.terms.opened_by_zone: drop z.excluded"

  - kind: equivalent
    reason: A point without a motor has no lever, and `all` of no levers holds anyway.
    mutants:
      - "point.commands.normal.needs: drop not motor"
      - "point.commands.reverse.needs: drop not motor"

  - kind: equivalent
    reason: >-
      The route withdraws its authority in the same step, for the same lost link. The term lets the
      scan switch the output off before that step has run.
    mutants:
      - "signal.outputs.proceed: drop link.proceed"
      - "signal.outputs.steady: drop link.steady"
      - "signal.outputs.flashing: drop link.flashing"

  - kind: equivalent
    reason: >-
      The last leg but one is freed only with the train in the last, which is entered in the same
      scan at the latest.
    mutants:
      - "route.life occupied>arrived: drop last.entered"

  - kind: equivalent
    reason: Off ETCS, `revoked` always holds and no signal has a `revoke` wire.
    mutants:
      - "route.terms.awaits_revocation: drop station.etcs"

  - kind: untested
    reason: >-
      It matters only if two exit zones of one route are available at once. In the stations here any
      two differ in the position of a point, so holding one rules out the other.
    mutants:
      - "exit.claim unclaimed>claimed: drop x.unclaimed"
