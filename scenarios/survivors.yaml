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
    reason: No transition leads into the timed state from the added one, so the timer starts as before.
    mutants:
      - "route.life timer approach: start at occupied"
      - "route.passage timer clear: start at awaited"
      - "route.passage timer approach: start at overlap"
      - "leg.hold timer approach: start at standing"
      - "crossing.barriers timer 1min: start at closing"

  - kind: equivalent
    reason: The one transition into `running_in` restarts the timer.
    mutants:
      - "route.run_in timer exit_zone: start at stopped"

  - kind: equivalent
    reason: A route that has `arrived` is `running_in` earlier in the same scan.
    mutants:
      - "exit.overrun *>no_overrun: put below *>overrun"

  - kind: untested
    reason: >-
      The last leg but one is freed only with the train in the last. So it takes a route of one
      section that is entered while that section's state is not known.
    mutants:
      - "route.life occupied>arrived: drop last.entered"

  - kind: untested
    reason: >-
      It takes a point that one route both runs over and needs for its exit zone. The next line of
      the term covers every other exit zone.
    mutants:
      - "point.terms.under_flashing: negate x.route.flashing_movement"

  - kind: untested
    reason: The machine changes state in every scan while the crossing is open, so runs are given up.
    mutants:
      - "crossing.road *>passable: put below passable>waiting"

  - kind: untested
    reason: The route then always counts a train as near, and no scenario cancels it with none.
    mutants:
      - "table split-platform H-B2: drop the section in rear"

  - kind: untested
    reason: >-
      It matters only if two exit zones of one route are available at once. In the stations here any
      two differ in the position of a point, so holding one rules out the other.
    mutants:
      - "exit.claim unclaimed>claimed: drop x.unclaimed"
