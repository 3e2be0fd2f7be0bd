format: 1
about: >-
  One end of the block on a track to a neighbour. The keeper, whose rack has the block sections and
  signals, decides the direction; the other end asks for it. A word may be late, so before it acts
  each end first says what it is about, then calls, and believes only words said after the call.

machines:
  order:
    about: >-
      A train that is sent by written order keeps the neighbour's inhibition on until it is in the
      last section: that one was seen to turn occupied, or the train has left and all others are
      clear. A restart forgets the route, so an order that no train had used is `orphaned`.
    states:
      - no_order
      - by_order:
          - ordered
          - orphaned
          - sent: [unseen, last_was_clear, entering_last, confirming]
    timers: {entering_last: 3s, confirming: 3s}
    retain: [ordered, orphaned, unseen, last_was_clear, entering_last, confirming]
    transitions:
      - {to: ordered, rule: BLK-7, when: any r in line.departures (r.departure and r.command.pass)}
      - {to: no_order, rule: BLK-7, when: line.command.reset}
      - {from: ordered, to: orphaned, rule: BLK-7, when: not station.started}
      - {from: ordered, to: unseen, rule: BLK-7, when: line.for_train}
      - {from: ordered, to: no_order, rule: BLK-7, when: line.unasked}
      - {from: confirming, to: no_order, rule: BLK-7, after: 3s, when: can_only_be_in_last}
      - {from: sent, to: confirming, rule: BLK-7, when: can_only_be_in_last}
      - {from: entering_last, to: no_order, rule: BLK-7, after: 3s, when: last_shunted}
      - {from: [last_was_clear, entering_last], to: entering_last, rule: BLK-7, when: last_shunted}
      - {from: sent, to: last_was_clear, rule: BLK-7, when: last_clear}
      - {from: [entering_last, confirming], to: unseen, rule: BLK-7}

  promise:
    about: >-
      The neighbour may send a train by order on a word that is a moment old. So departures wait a
      little after an inhibition is lifted, until such an order would have been heard of.
    states: [unpromised, promised, lifting]
    timers: {lifting: 3s}
    transitions:
      - {to: promised, rule: BLK-7, when: line.withheld}
      - {from: promised, to: lifting, rule: BLK-7}
      - {from: lifting, to: unpromised, rule: BLK-7, after: 3s}

  turn:
    about: Which end holds the direction. The other end only remembers what the keeper last said.
    states: [with_keeper, with_other]
    retain: [with_other]
    transitions:
      - {to: with_other, rule: BLK-3, when: keeper and gives or wire.heard_yours}
      - {to: with_keeper, rule: BLK-3, when: keeper and unsettled and wants and in_service and may_take}
      - {to: with_keeper, rule: BLK-4, when: not keeper and linked}

  agreement:
    about: >-
      No train is let on until the direction is `settled`: the track has been seen clear with
      nothing coming from the end that does not hold it. It is unsettled after a start, whatever was
      stored; to take the direction back; and by an order against it.
    for: keeper
    states: [unsettled, settled]
    transitions:
      - {to: unsettled, rule: BLK-3, when: with_other and (wants_it_back or not line.nothing_sent)}
      - {to: unsettled, rule: BLK-7, when: with_keeper and linked and not wire.heard_no_order}
      - {to: settled, rule: BLK-3, when: with_keeper and may_take or with_other and may_yield}

  caller:
    about: >-
      The other end calls anew for each departure, and whenever a train may have left the station
      for the block, so that an old word that the block is clear serves no second train.
    for: not keeper
    states: [silent, calling]
    transitions:
      - {to: silent, rule: BLK-4, when: any r in line.departures (r.waives_track)}
      - {to: calling, rule: BLK-4, when: wants and (exit_section.clear or exit_section.present or exit_section.stale)}
      - {to: silent, rule: BLK-4}

  reset:
    about: An axle counter is reset when both ends have said so within two minutes, with no train sent.
    for: not automatic
    states: [no_reset, reset_given, resetting]
    timers: {reset_given: 2min, resetting: 1s}
    transitions:
      - {to: no_reset, rule: BLK-6, when: not (line.unasked and wire.heard_quiet) or last_clear}
      - {from: reset_given, to: resetting, rule: BLK-6, when: wire.heard_resets}
      - {from: [no_reset, reset_given], to: reset_given, rule: BLK-6, when: line.command.reset, restart: true}
      - {from: reset_given, to: no_reset, rule: BLK-6, after: 2min}
      - {from: resetting, to: no_reset, rule: BLK-6, after: 1s}

terms:
  linked:
    - fresh.heard_quiet: BLK-4/no_word there is no fresh word from the neighbour on line {name}

  wants: any r in line.departures (r.awaits_train)
  holds: keeper and with_keeper or not keeper and with_other
  in_service: line.unbarred and wire.heard_in_service
  not_barred_there:
    - not linked or wire.heard_in_service: BLK-6/barred_by_neighbour the neighbour has barred the track of line {name}, or awaits confirm setup

  # The keeper's part.
  track_clear: all s in sections (s.clear)
  may_yield: station.started and track_clear and none_arriving_there and line.nothing_sent
  gives: >-
    may_yield and (not line.takes_departures or wire.heard_asks and in_service and (line.unasked or unsettled))
  # The last train may be short of the home signal, on track that a waiting avvio light disregards.
  none_arriving_there: clear_up_to_neighbour or not line.reversible
  none_arriving: approach_clear or not line.reversible
  wants_it_back: wants and track_clear and none_arriving and in_service and wire.heard_quiet
  may_take: station.started and track_clear and none_arriving and wire.answered and wire.heard_quiet
  granted: with_other and settled

  # A train that has left the last section may stand short of the home signal.
  approach_clear: all s in approach (s.clear)
  clear_up_to_neighbour: wire.answered and wire.heard_approach_clear
  clear_for_neighbour: all s in far (s.clear) and (automatic or approach_clear)
  home_clear: any s in homes (s.proceed) and all s in homes (s.proceed)
  home_direct: home_clear and all s in homes (not s.diverges)

  # As a train from this end meets them.
  entry_clear: keeper and all s in near (s.clear) and (automatic or wire.heard_approach_clear) or wire.heard_entry_clear
  next_is_clear: not automatic or any s in first_outward (s.may_proceed) or wire.heard_next_clear
  last_clear: keeper and all s in far (s.clear) or wire.heard_last_clear
  last_shunted: any s in far (s.shunted) or wire.heard_last_shunted
  rest_clear: keeper and all s in short_of_far (s.clear) or wire.heard_rest_clear
  can_only_be_in_last: line.unasked and rest_clear

  ready:
    - linked
    - not linked or holds: BLK-3/held_by_neighbour the neighbour holds the direction of line {name}
    - not linked or entry_clear: RTE-3/block_occupied the block of line {name} is not clear
    - not linked or wire.heard_no_order: BLK-7/neighbour_ordered the neighbour has sent a train by order onto line {name}
    - not (linked and holds and entry_clear) or confirmed: BLK-3/unconfirmed the direction of line {name} is not confirmed yet; after a restart or an order that needs the whole track clear
  confirmed:
    - unpromised
    - not keeper or settled and (automatic or clear_up_to_neighbour)
    - keeper or calling and wire.answered and wire.heard_may_enter

  neighbour_inhibited:
    - wire.heard_inhibited: BLK-7/not_inhibited the neighbour's departures towards line {name} are not known to be inhibited
  neighbour_sends_none:
    - not linked or wire.heard_quiet or wire.heard_inhibited: BLK-7/neighbour_sending the neighbour has a departure set towards line {name}
  may_lift:
    - linked or regime.cut_off: BLK-7/order_unknown with no word from the neighbour on line {name}, a train may be coming by order
    - not linked or wire.heard_no_order: BLK-7/train_ordered a train that the neighbour sent by order has not reached the last block section of line {name}

  may_reset:
    - not automatic: BLK-6/no_axle_counter line {name} has no axle counter
    - linked
    - line.unasked: BLK-6/train_leaving a train is still leaving for line {name}
    - not linked or wire.heard_quiet: BLK-6/neighbour_departure the neighbour has a departure set towards line {name}
    - not last_clear: BLK-6/shows_clear the axle counter of line {name} shows clear

outputs:
  call: {rule: BLK-4, when: calling or keeper and not granted and all s in far (s.clear)}
  # Until the setup is confirmed, a bar may have been forgotten.
  tell_in_service: {rule: BLK-6, when: line.unbarred and station.confirmed}
  tell_quiet: {rule: BLK-3, when: station.started and line.unasked}
  tell_inhibited: {rule: BLK-7, when: line.withheld and line.no_train_leaving}
  tell_no_order: {rule: BLK-7, when: no_order}
  tell_yours: {rule: BLK-3, when: with_other}
  tell_may_enter: {rule: BLK-3, when: granted and clear_for_neighbour}
  tell_entry_clear: {rule: BLK-5, when: clear_for_neighbour}
  tell_next_clear: {rule: BLK-5, when: any s in first_inward (s.proceed)}
  tell_last_clear: {rule: BLK-7, when: all s in near (s.clear)}
  tell_last_shunted: {rule: BLK-7, when: all s in near (s.shunted)}
  tell_rest_clear: {rule: BLK-7, when: all s in beyond_near (s.clear)}
  tell_asks: {rule: BLK-3, when: wants}
  tell_approach_clear: {rule: BLK-5, when: approach_clear}
  tell_home_clear: {rule: BLK-5, when: home_clear}
  tell_home_direct: {rule: BLK-5, when: home_direct}
  tell_resets: {rule: BLK-6, when: reset_given}
