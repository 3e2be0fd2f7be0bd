format: 1
about: A shunting zone or a maintenance zone. Its boundary is both ends of each crossover.

machines:
  service:
    about: >-
      A zone is `unconfirmed` when the record of it was lost: closed to routes, with its key not
      freed, until an operator includes or excludes it.
    states:
      - included
      - excluded: [in_use, handed_over, unconfirmed]
    retain: [in_use, handed_over, unconfirmed]
    when_lost: unconfirmed
    transitions:
      - {to: in_use, rule: ZON-2, when: command.exclude}
      - {to: included, rule: ZON-5, when: command.include}
      - {from: in_use, to: handed_over, rule: ZON-6, when: command.handover}
      - {from: handed_over, to: in_use, rule: ZON-6, when: regime.command.J}

terms:
  open_to_routes:
    - included or not shunting: ZON-3/excluded shunting zone {name} is excluded
    - included or shunting: MNT-1/excluded maintenance zone {name} is excluded

  boundary_free:
    - included or not shunting: ZON-3/boundary_locked shunting zone {name} locks its boundary crossovers normal
    - included or shunting: MNT-1/boundary_locked maintenance zone {name} locks its boundary crossovers normal

  isolated:
    - all p in boundary (p.lies_normal): RTE-3/not_normal point {p} is not detected normal

  unused:
    - all s in sections (s.no_path and s.no_exit_zone and s.no_moving_train)
    - all p in boundary (p.reverse_lie.unclaimed and p.key.held)
    - isolated

  frees_key: excluded and not unconfirmed and isolated and (not shunting or regime.J)

  keys_in:
    - all k in own_keys (k.present): KEY-2/not_in_unit key {k} is not in its unit

  # With one of these keys away, vehicles or people may be on the zone's track.
  keys_safe: all k in own_keys (k.accounted_for)

  lets_regime_change:
    - included or handed_over or keys_in: ZON-6/keys_not_in the keys of zone {name} are neither in nor handed over

commands:
  exclude:
    typed: exclude ZONE
    stored: true
    needs:
      - regime.supervises
      - included or unconfirmed: ZON-2/already_excluded zone {name} is already excluded
      - not shunting or regime.J: ZON-2/regime_j_only a shunting zone is excluded in regime J only
      - not shunting or unused: ZON-2/not_isolated zone {name} is in use, or not isolated
      - shunting or unused: MNT-1/not_isolated zone {name} is in use, or not isolated
      - all r in station.routes (not shunting or not r.flashing_movement): ZON-2/flashing a flashing movement is under way on route {r}
      - all z in overlapping (not shunting or z.included): ZON-2/maintenance maintenance zone {z} is excluded
      - all z in overlapping (shunting or z.included): ZON-3/zone_excluded shunting zone {z} is excluded
  include:
    typed: include ZONE
    stored: true
    needs:
      - regime.supervises
      - excluded: ZON-5/not_excluded zone {name} is not excluded
      - not shunting or keys_in: ZON-5/keys_not_back the keys of zone {name} are not both back
      - shunting or keys_in: MNT-1/key_not_back the key of zone {name} is not back
  handover:
    typed: handover ZONE REF
    stored: true
    needs:
      - by.dco or by.dm or by.ai: ZON-6/who_records a dispatcher or the local agent records a handover
      - shunting and in_use: ZON-6/nothing_to_hand_over {name} is not an excluded shunting zone with keys to hand over

shows:
  included: included
  excluded: excluded
  handed_over: handed_over
  unconfirmed: unconfirmed
