format: 1
about: Who works the station. A change of regime releases nothing.

machines:
  regime:
    about: Where the record is lost the station is in P, in which no route is set by one person alone.
    states:
      - remote: [J, TP_J, J_DL]
      - P
      - gateway_station: [SP, SPT]
      - cut_off: [EDCO, TP_EDCO]
    retain: [TP_J, J_DL, P, SP, SPT, EDCO, TP_EDCO]
    when_lost: P
    transitions:
      - {to: EDCO, rule: REG-2, when: command.EDCO}
      - {to: TP_EDCO, rule: REG-2, when: command.TP_EDCO}
      - {from: [remote, P, SPT], to: SP, rule: REG-2, when: gateway}
      - {from: SP, to: SPT, rule: REG-2, when: not gateway}
      - {to: J, rule: REG-2, when: command.J}
      - {to: TP_J, rule: REG-2, when: command.TP_J}
      - {to: J_DL, rule: REG-2, when: command.J_DL}
      - {to: P, rule: REG-2, when: command.P}
      - {to: SPT, rule: REG-2, when: command.SPT}
      - {to: SP, rule: REG-2, when: command.SP}

terms:
  permanent: (TP_J or TP_EDCO) and automatic_block
  may_be_permanent:
    - automatic_block: REG-1/needs_automatic_block TP needs automatic or coded block on the through lines
  selected: >-
    command.J or command.TP_J or command.J_DL or command.P or command.SP or command.SPT
    or command.EDCO or command.TP_EDCO

  by_local_agent: by.dm or by.ai

  in_charge:
    - not (J or TP_J) or by.dco and not gateway: REG-1/dco_only in remote control only the DCO commands
    - not J_DL or by.dco or by.dm: REG-1/dco_and_dm_only in regime J-DL only the DCO and the DM command
    - not P or by_local_agent: REG-1/local_agent_only in regime P the local agent commands, with the DCO's consent
    - not (gateway_station or TP_EDCO) or by.dm: REG-1/dm_only in this regime only the DM commands
    - not EDCO or by_local_agent: REG-1/cut_off the station is cut off, and only the local agent commands

  # In P the local agent works under the DCO, who keeps the commands that move no train.
  supervises: P and by.dco or in_charge

  by_maintainer:
    - by.am: SCMT-3/maintainer_only only the maintainer excludes and restores SCMT
  takes_scmt_report:
    - by.dco or by.dm: SCMT-2/who_records the DM or the DCO records a driver's report
    - not station.etcs: SCMT-2/etcs trains on an ETCS L2 line do not run under SCMT

  may_leave_j: not J or all z in station.shunting_zones (z.lets_regime_change)

  selected_by_dco:
    - not gateway: REG-1/permanent_gateway a permanent gateway is never remotely controlled
    - by.dco: REG-2/dco_selects only the DCO selects this regime
    - not cut_off: REG-2/cut_off the station is cut off until the local agent hands it back

  selected_locally:
    - by_local_agent: REG-2/local_agent_selects only the local agent selects this regime
    - may_leave_j

commands:
  J: {typed: regime J, stored: true, needs: selected_by_dco}
  P: {typed: regime P, stored: true, needs: [selected_by_dco, may_leave_j]}
  TP_J: {typed: regime TP/J, stored: true, needs: [selected_by_dco, may_leave_j, may_be_permanent]}
  J_DL: {typed: regime J-DL, stored: true, needs: [selected_by_dco, may_leave_j]}
  SPT:
    typed: regime SPT
    stored: true
    needs:
      - cut_off and by_local_agent and not gateway or selected_by_dco
      - may_leave_j
  SP:
    typed: regime SP|EDPC
    stored: true
    needs:
      - gateway: REG-2/no_gateway the station is not a permanent gateway
      - selected_locally
  EDCO: {typed: regime EDCO, stored: true, needs: selected_locally}
  TP_EDCO: {typed: regime TP/EDCO, stored: true, needs: [selected_locally, may_be_permanent]}

shows:
  J: J
  P: P
  TP/J: TP_J
  TP/EDCO: TP_EDCO
  J-DL: J_DL
  SP: SP
  EDPC: SP and v351
  SPT: SPT
  EDCO: EDCO
