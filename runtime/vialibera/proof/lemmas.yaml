# Helper invariants: what is true of the charts' states between any two scans, in the language of
# the charts. Each is proved, for each element, before anything rests on it; one that does not hold
# of a set of charts is left out. `a, not b: guard` says that the guard holds while the properties
# remember a, and not b, of the element.
section:
  - empty: clear
  - not empty: not clear
  - early track: not (returning or leaving)
block_section:
  - empty: clear
  - not empty: not clear
  - early track: not clearing
block:
  - not taken: not (with_keeper and settled)
  - not yielded: not granted
  - touched: not exit_section.clear and not exit_section.leaving and not exit_section.returning
  - astray: line.astray
  - not reset: no_reset
  - not agreed: not resetting
crossing:
  - not tested: not (closing or closed)
  - early barriers: not untested
route:
  - station.started or idle and no_release
  - no_authority or awaits_train or propelling
  - not lit or (locked or propelling) and shown
  - not propelling or not (suspected or under_release)
  - not guided or (proceed or occupied) and shown
  - not (flashing or wants_flashing) or flashing_movement
  - not flashing_movement or holds_track
  - not shown or secured
  - not secured or not last.free
  - not flashing_movement or not registered
  - not proceed or signal.proceed
  - not steady or signal.steady
  - not flashing or signal.flashing
  - secured or unseen
  - occupied or unseen or awaited
  - not doubted or shown
  - station.started or stopped
  - not (proceed or steady or wants_proceed or wants_steady) or not flashing_movement
  - coming: secured and shown and not behind_train
  - not taken: not (spent and proceed)
  - taken: proceed
  - untouched: first.section.clear and not occupied and not last.standing
  - ordered: by_order and not cancelling or not secured
  - not together: not overlap
  - on_board: not signal.vouched
  - early life: not cancelling
  - early passage: not suspected or by_order
  - early together: not overlap
  - early release: not under_release or entering
  - moving: running_in or shown and (occupied or doubted)
  - moving: not last.section.clear
  - moving, early moving: shown and (occupied or doubted)
  - not armed or regime.permanent
  - not flashing_movement or all z in station.shunting_zones (z.included)
leg:
  - station.started and station.confirmed or free
  - not route.idle or free or standing
  - not standing or route.idle and is_last and (holds_points or not route.has_sequence and not route.plain)
  - route.registered and reserved or not route.registered and not reserved
  - not (route.locked or route.cancelling) or ahead or (blind or fouled) and not section.clear
  - not route.occupied or not free or is_rearmost
  - free or section.in_service
  - not free or not route.secured or route.behind_train
  - not (is_last and route.running_in) or section.in_service
  - on: not section.clear
  - on: is_last and not holds_points or standing or not free and route.shown and (route.occupied or route.doubted)
  - on: not is_last or all l in route.line (l.for_train or route.secured and route.doubted)
  - not was_empty: not (ahead or seen)
exit:
  - not claimed or not route.idle
  - not overrun or route.running_in
  - station.started or not held
  - not held or all l in rival_legs (l.free)
  - not held or all x in rival_exits (not x.held)
  - not held or all s in sections (s.in_service)
lie:
  - not reverse or unclaimed or opposite.unclaimed
  - not reverse or unclaimed or point.no_zone_lock
point:
  - lay normal: set_normal and intact
  - lay reverse: set_reverse and intact
  - not (trailed and moving)
  - not moving or station.started and no_zone_lock and key.locked_in
line:
  - for_train or all r in departures (not r.occupied)
  - asked or all r in departures (not r.holds_track)
  - by_dco: inhibited
signal:
  - not board or not settled or all r in routes (r.idle)
  - pending: outstanding
  - not proceed or any r in routes (r.proceed) or cleared_for_train
  - not steady or any r in routes (r.steady)
  - not flashing or any r in routes (r.flashing)
