format: 1
about: A signal of automatic block. It works by itself in the direction held, and is dark against it.

machines:
  aspect:
    about: The last one guards the track up to the home signal too, and announces that signal.
    states:
      - dark
      - lit:
          - R
          - proceed: [G, GV, V]
    transitions:
      - {to: dark, rule: BLK-5, when: not faces_direction}
      - {to: R, rule: BLK-5, when: not may_proceed}
      - {to: V, rule: BLK-5, when: any s in next (s.may_proceed) or is_last and home_clear and home_direct}
      - {to: GV, rule: BLK-5, when: is_last and home_clear}
      - {to: G, rule: BLK-5}

terms:
  faces_direction: outward and block.with_keeper or not outward and block.with_other
  may_proceed:
    - faces_direction and section.clear and link.proceed
    - not is_last or outward and block.clear_up_to_neighbour or not outward and block.approach_clear
  home_clear: outward and block.wire.heard_home_clear or not outward and block.home_clear
  home_direct: outward and block.wire.heard_home_direct or not outward and block.home_direct

outputs:
  lit: {rule: BLK-5, when: lit}
  proceed: {rule: BLK-5, when: proceed and link.proceed}
  next_clear: {rule: BLK-5, when: GV or V}
  next_direct: {rule: BLK-5, when: V}

shows:
  dark: dark
  stop: R
  proceed: proceed
  G: G
  GV: GV
  V: V
