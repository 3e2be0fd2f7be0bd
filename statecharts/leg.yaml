format: 1
about: >-
  One section of one route, with the points needed on its account. Legs are freed in running
  order behind the train.

machines:
  hold:
    about: >-
      A leg is `ahead` once its section was seen clear, and `blind` while it shows occupied with no
      train of this route. The last leg, if it holds points, stays `standing` under the train.
    states:
      - free
      - reserved
      - locked: [blind, ahead, entered, standing]
    timers: {standing: approach}
    transitions:
      - {from: free, to: reserved, rule: RTE-1, when: route.new}
      - {from: entered, to: standing, rule: RTE-5, when: route.arrived and holds_points}
      - {from: standing, to: free, rule: RTE-9, when: route.run_out}
      - {from: standing, to: free, rule: RTE-5, when: section.clear and train_seen_to_move}
      - {from: standing, to: free, rule: RTE-8, after: approach, when: section.clear}
      - {from: [reserved, blind, ahead, entered], to: free, rule: RTE-5, when: route.idle}
      - {from: entered, to: free, rule: RTE-5, when: passed}
      - {from: [blind, ahead], to: entered, rule: RTE-5, when: reached}
      - {from: entered, to: ahead, rule: RTE-5, when: section.clear and train_behind}
      - {from: [reserved, blind], to: ahead, rule: RTE-2, when: route.secured and section.clear}
      - {from: reserved, to: blind, rule: SCC-1, when: route.secured}
      - {from: ahead, to: blind, rule: SCC-1, when: section.train}

terms:
  is_rearmost: all p in previous (p.free)

  # Where the first sections already show occupied, the next to turn occupied marks the train.
  marks_entry: ahead and section.train and nothing_clear_behind
  nothing_clear_behind: all p in previous (not p.section.clear and p.nothing_clear_behind)

  reached: route.occupied and section.train and all p in previous (p.entered or p.free)
  train_behind: any p in previous (p.section.train)

  # On a route of one section, a track circuit that flickers looks just like a train that has gone.
  train_seen_to_move: route.has_sequence or any r in route.onward (r.occupied)

  passed: is_rearmost and section.clear and any n in next (n.train_here_or_beyond)

  # Short sections clear in the same scan as the one before them.
  train_here_or_beyond: section.train or entered and section.clear and train_beyond
  train_beyond: >-
    any n in next (n.train_here_or_beyond) or is_last and any r in route.onward (r.occupied)
