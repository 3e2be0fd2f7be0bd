format: 1
about: >-
  One section of one route, with the points needed on its account. Legs are freed in running
  order behind the train, once no train can still come in at the signal.

machines:
  hold:
    about: >-
      A leg is `ahead` once its section was seen clear, and `seen` when that turns occupied in its
      turn; out of turn it is `fouled`. One that the route was locked over while it showed occupied
      is `blind`, and the train is `assumed` on it. The last leg, if it holds points, stays
      `standing` under the train. Where a flicker may have ended the route, it is `lingering`.
    states:
      - free
      - reserved
      - locked:
          - blind
          - ahead
          - fouled
          - entered: [seen, assumed]
          - standing: [under_train, lingering]
    timers: {lingering: approach}
    transitions:
      - {from: free, to: reserved, rule: RTE-1, when: route.new}
      - {from: entered, to: lingering, rule: RTE-5, when: route.arrived and may_be_flicker}
      - {from: entered, to: under_train, rule: RTE-5, when: route.arrived and is_last and holds_points}
      - {from: standing, to: free, rule: RTE-9, when: route.run_out}
      - {from: under_train, to: free, rule: RTE-5, when: section.clear}
      - {from: lingering, to: free, rule: RTE-5, when: section.clear and any r in route.onward (r.occupied)}
      - {from: lingering, to: free, rule: RTE-8, after: approach, when: section.clear}
      - {from: [reserved, blind, ahead, fouled, entered], to: free, rule: RTE-5, when: route.idle}
      - {from: entered, to: free, rule: RTE-5, when: passed}
      - {from: ahead, to: seen, rule: RTE-5, when: reached}
      - {from: blind, to: assumed, rule: RTE-5, when: reached}
      - {from: entered, to: ahead, rule: RTE-5, when: section.clear and train_behind}
      - {from: [reserved, blind, fouled], to: ahead, rule: RTE-2, when: route.secured and section.clear}
      - {from: reserved, to: blind, rule: SCC-1, when: route.secured}
      - {from: fouled, to: blind, rule: SCC-1, when: route.waives_track or on_sight}
      - {from: ahead, to: fouled, rule: RTE-5, when: section.train}

terms:
  is_rearmost: all p in previous (p.free)

  fit:
    - on_sight or route.shunting and entered or section.proved_clear
    - section.known

  # What lies ahead of a train that has passed its main signal is still as it was promised.
  still_fit: free or entered and not section.clear or section.clear and as_promised
  as_promised:
    - all l in passed_lies (l.proved) and all l in held_lies (l.proved)
    - section.unbarred and all c in section.crossings (c.proved_closed)

  # Where the first sections already show occupied, the next to turn occupied marks the train.
  marks_entry: ahead and section.train and nothing_clear_behind
  nothing_clear_behind: all p in previous (not p.section.clear and p.nothing_clear_behind)

  reached: route.occupied and section.train and all p in previous (p.entered or p.free)
  train_behind: any p in previous (p.section.train)
  shows_train: seen and section.shunted

  # One track circuit cannot tell a train from a flicker, unless the train was seen to come.
  may_be_flicker: not (route.has_sequence or route.doubted or route.plain)

  passed:
    - route.behind_train and is_rearmost and section.clear
    - any n in next (n.train_here_or_beyond or route.brief and n.entered and n.section.clear)

  # Short sections clear in the same scan as the one before them.
  train_here_or_beyond: entered and (section.train or section.clear and train_beyond)
  train_beyond: >-
    any n in next (n.train_here_or_beyond) or is_last and any r in route.onward (r.occupied)
