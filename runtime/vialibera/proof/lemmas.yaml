# Helper invariants: what is true of the charts' states between any two scans, in the language of
# the charts. Each is proved, for each element, before anything rests on it; one that does not hold
# of a set of charts is left out.
route:
  - station.running or idle and no_release
  - no_authority or awaits_train
  - not lit or locked and shown
  - not (flashing or wants_flashing) or flashing_movement
  - not flashing_movement or holds_track
  - not shown or secured
  - not occupied or not last.free
  - not flashing_movement or not registered
  - not proceed or signal.proceed
  - not steady or signal.steady
  - not flashing or signal.flashing
  - not armed or regime.permanent
  - not flashing_movement or all z in station.shunting_zones (z.included)
leg:
  - station.running or free
  - not route.idle or free or standing
  - not standing or route.idle and is_last and holds_points
  - route.registered and reserved or not route.registered and not reserved
  - not (route.locked or route.cancelling) or ahead or blind and not section.clear
  - not route.occupied or not free or is_rearmost
  - free or section.in_service
exit:
  - not claimed or not route.idle
  - station.running or not held
  - not held or all l in rival_legs (l.free)
  - not held or all x in rival_exits (not x.held)
  - not held or all s in sections (s.in_service)
lie:
  - not reverse or unclaimed or opposite.unclaimed
  - not reverse or unclaimed or point.no_zone_lock
point:
  - not moving or station.running and no_zone_lock and key.locked_in
signal:
  - not proceed or any r in routes (r.proceed)
  - not steady or any r in routes (r.steady)
  - not flashing or any r in routes (r.flashing)
