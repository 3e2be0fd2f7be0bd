format: 1
about: A section of the block between two stations, with a track circuit or an axle counter.

machines:
  track:
    about: As in a station, occupied counts at once and clear only after a delay.
    states: [stale, shunted, clearing, clear]
    timers: {clearing: clear}
    transitions:
      - {to: stale, rule: SAF-1, when: not fresh.clear}
      - {to: shunted, rule: BLK-5, when: not wire.clear}
      - {from: [stale, shunted], to: clearing, rule: BLK-5}
      - {from: clearing, to: clear, rule: BLK-5, after: clear}

outputs:
  reset: {rule: BLK-6, when: block.resetting}

shows:
  clear: clear
  occupied: not clear
  unknown: stale
