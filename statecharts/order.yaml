# The order of one scan. Each machine takes at most one transition; its guards see this scan's state
# of the machines above it, and the last scan's state of those below.
format: 1
order:
  # What the field says.
  - station.runtime
  - section.track
  - block_section.track
  - key.unit
  # The scan's one command is accepted or refused here.
  - commands
  # What operators have decided.
  - station.setup
  - regime.regime
  - zone.service
  - point.work
  - point.bar
  - section.bar
  - signal.hold
  - crossing.hand
  - line.bar
  - line.inhibition
  - line.scmt
  - signal.scmt
  - signal.revocation
  # What routes hold.
  - route.release
  - route.automatic
  - route.life
  - route.passage
  - route.run_in
  - exit.overrun
  - exit.claim
  - leg.hold
  - route.movement
  - route.order
  - route.consent
  # What may move, and what may be handled.
  - keys.circuit
  - keys.chain
  - lever.throw
  - point.damage
  - point.position
  - key.lock
  - key.local
  - crossing.barriers
  - crossing.road
  - line.direction
  - block.order
  - block.promise
  - block.turn
  - block.agreement
  - block.caller
  - block.reset
  # What operators must be told.
  - section.watch
  - point.watch
  - signal.watch
  - signal.lamps
  # Signals come last, so that they drop in the scan that loses a condition.
  - route.authority
  - route.guidance
  - route.watch
  - route.record
  - signal.light
  - signal.aspect
  - block_signal.aspect
