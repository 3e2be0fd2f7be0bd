# The source of docs/designer/rules.md. After a change, run: .venv/bin/python tools/rule_index.py
#
# `basis` is text, practice or ours, and `article` says where or which part. `code` lists the modules
# that carry a rule, beside the charts that cite it, which are found by search. `tests` serves a rule
# that no scenario can show.
#
# The panel and the circuit book show these texts too. Their Italian is in the panel's italian/rules.json.
bases:
  text: Stated in a regulation
  practice: Ordinary practice of route interlockings (ACEI), from public descriptions
  ours: Decided in this project, where the regulations are silent
documents:
  50/2001: "Disposizione 50 of 27 December 2001: remote control, and SCC"
  31/2002: "Disposizione 31 of 25 October 2002: shunting keys on SCC lines"
  30/2005: "Disposizione 30 of 16 May 2005: points, exit zones and ETCS L2"
  2007 SCMT: Disposizione of 16 March 2007, which amends the SCMT instructions
  V422: The prescription in force from 1 March 2008 that transmits Schema V422
families:
  TAB: The control table
  RTE: Routes
  SHN: Shunting routes
  AUX: Auxiliary commands
  PNT: Points
  SIG: Aspects
  LVX: Level crossings
  ALM: Alarms
  BLK: The block
  KEY: Keys for hand operation
  V422: Schema V422
  SCC: Passing a signal at stop
  REG: Regimes
  CTR: The centre
  ZON: Shunting zones
  MNT: Maintenance zones
  SCMT: Lost balise information
  SAF: Failure

rules:
  TAB-1:
    title: Which routes exist
    says: >-
      A train route leads from a main signal to the first one ahead that faces the same way, or else
      to a line or a buffer. A path is no route if it uses any track twice, reverses a hand point, splits
      coupled points, ends in a siding, leaves by an `in` line, or joins a starter to a buffer.
    basis: practice
    code: [railway/table/paths.py]
  TAB-2:
    title: Route names
    says: >-
      A route is called `ORIGIN-DESTINATION`. Where several paths join the two, they are ranked by
      reversed points, length and section names, and all but the first get `/2`, `/3` and so on.
    basis: ours
    code: [railway/table/paths.py]
  TAB-3:
    title: The exit zone
    says: >-
      Beyond the signal that ends a route, inner routes included, lies its exit zone: all the track
      that begins within 50 m. The distance is 100 m for a `shared` signal and on ETCS L2. A
      signal's `exit_zone` states any other distance.
    basis: text
    article: 30/2005 art. 1. The cases that it refers to are in an earlier order; which of them has 50 m is our reading. A stated distance is the author's own.
    code: [railway/table/protection.py]
  TAB-4:
    title: Points in the exit zone
    says: >-
      Trailing points of an exit zone lie for the train. Facing points lie normal, unless they are
      coupled to a point that the route needs reversed.
    basis: ours
    code: [railway/table/protection.py]
  TAB-5:
    title: Flank protection
    says: >-
      The track behind each unused leg, and both ways along the crossed track of each diamond, is
      searched for a point that can turn vehicles away, and that point is needed so. This is done
      for the path and for the exit zone. A derailer that guards that way is needed on the rail. It
      stops the search, as does an opposing main or low signal, or an end; a point met at its tip
      forks it. Partners of needed points are needed too. Where demands clash, the
      path and the exit zone come first, then diamonds, then points; equal demands cancel out, and a
      point with no motor is never needed reversed. `check` warns of each demand that is dropped.
    basis: practice
    code: [railway/table/flanks.py, railway/table/protection.py]
  TAB-6:
    title: Conflicts
    says: >-
      Routes conflict when they use the same section or disagree about a point, exit zones
      included. A route's exit zone is not held against the routes that start at its end signal.
    basis: practice
    code: [railway/table/routes.py, railway/kinds/route.py, railway/kinds/exit.py]
  TAB-7:
    title: ETCS L2 departures
    says: >-
      An ETCS L2 station has marker boards for signals. Its departures reach as far as the outer
      home board for trains coming the other way.
    basis: text
    article: 30/2005 art. 1
    code: [railway/table/paths.py]
  TAB-8:
    title: The flank area
    says: >-
      A vehicle that has got past the signal or point which guards a flank could foul the route. So
      every section that lies entirely between that guard and the path must be clear for proceed, or
      else be locked by another route.
    basis: practice, ours
    note: >-
      Two limits are ours. The area stops short of a section in which a route ends at a signal:
      trains stand there, and two of them could otherwise never cross. And it covers the flanks of
      the path only, not those of the exit zone.
    code: [railway/table/flanks.py, railway/table/protection.py]
  TAB-9:
    title: Omitted routes
    says: >-
      The routes named in `omit_routes` are left out of the table. They are named first, so no other
      route changes its name, and no chain takes theirs.
    basis: practice
    code: [railway/table/routes.py]

  RTE-1:
    title: Registration
    says: >-
      `set` is refused, by rule and element, while a conflicting route holds anything that the
      route needs, or while a regime, zone or inhibition bars it. Nothing is queued. Occupied track
      and failed points are no reason to refuse.
    basis: practice
  RTE-2:
    title: The order of setting
    says: >-
      A registered route throws its points, waits for clear track, and locks. Only then do detection
      and line conditions count, and the signal comes last.
    basis: practice
  RTE-3:
    title: Conditions for proceed
    says: >-
      Proceed needs a locked route, clear path and exit zone, closed level crossings, and each
      needed point detected with its key accounted for. A departure also needs its block clear and
      outbound.
    basis: text, practice
    article: 30/2005 art. 2 a)
  RTE-4:
    title: A dropped signal stays at stop
    says: >-
      The scan that loses a condition puts the signal to stop. The route stays locked, and its
      signal clears again only on another `set`. A signal that has not cleared yet also needs
      another `set` once a section of its route has turned occupied, since that may have been the
      train that it was meant for.
    basis: practice
  RTE-5:
    title: Release by the train
    says: >-
      The signal goes to stop as the train enters. Nothing is freed until the authority is spent, so
      that no train can still come in on it. The proof of that is two neighbouring sections,
      occupied in running order and down together, while the train stays seen for `timers.clear`;
      neither a bob nor a power dip can look so. Sections are then freed in running order, each once
      it has cleared with the train in the next. The route is over when the train has reached its
      last section and all others are free. Any other sequence frees nothing.
    basis: text, practice, ours
    article: >-
      30/2005 art. 2 c), for holding points until the train's position allows their release. The
      sequence is practice, and the proof of a train is ours.
    note: >-
      Some routes cannot give that proof: one so short that a train can cross it within
      `timers.clear`, and one locked over sections that already showed occupied. They wait until no
      train is near, or for `timers.approach`. Under `pass` and on ETCS L2 that time frees nothing.
      The machine is `route.passage`.
  RTE-6:
    title: The clear delay
    says: An occupation is believed at once, and a clear section only after `timers.clear` without a break.
    basis: ours
  RTE-7:
    title: Holding the exit zone
    says: >-
      After a train has arrived, its exit zone stays locked for as long as the train may be running
      in: the route's last section at 30 km/h plus 15 s, but never under 60 s, unless the station
      states `timers.exit_zone`. It is freed sooner only once the train has left by an onward route
      and cleared the zone. A cancelled or released route gives the zone up with the rest. If an
      onward route is registered first, the zone lies along it, and stays so even if that route is
      cancelled. No onward route may move a point of a zone that is held.
    basis: ours
    note: >-
      A route may move a point that nothing holds even where the zone has locked that point's
      section. `throw` may not.
    code: [railway/timing.py]
  RTE-8:
    title: Cancellation
    says: >-
      `cancel` puts the signal to stop, and is refused once a train has entered. A route that never
      showed an authority is freed at once. So is one with its own sections and its approach zone
      clear, no route leading up to it, and the stop confirmed by the device. Any other waits for
      `timers.approach`, and is kept by a train that enters in that time. The approach zone reaches
      back over every branch for `approach_distance`, or to a signal that faces the same way.
      `check` warns of a line that begins nearer than that.
    basis: practice
    note: >-
      `cancel` after `pass` is always timed. If a train may have entered unseen, as over a failed or
      stale first section, the route stays `releasing` beyond that time, until its path is clear or
      it is released. If only its exit zone is occupied, that is held as after an arrival.
    code: [railway/table/approaches.py, railway/checks/assumptions.py]
  RTE-9:
    title: Artificial release
    says: >-
      `release` puts the signal to stop, and `timers.release` later frees all that the route holds.
      Each use is counted and goes into the journal.
    basis: practice
  RTE-10:
    title: Revocation on ETCS L2
    says: >-
      At a marker board, proceed is the consent to issue a movement authority. Once given, the route
      is not freed ahead of the train until the train confirms that the authority is revoked. Where
      the radio cannot bring that confirmation, the dispatcher takes it from the driver and enters
      `revoke SIGNAL REF`. If the runtime goes down with a route set from a board, no route
      registers and no point moves after the restart until that board's authority is revoked in
      either way.
    basis: text, ours
    article: 30/2005 art. 2 b); `revoke` and the restart are ours.
    note: >-
      The article asks for the revocation until the train has reached the points, not just the
      route. So an artificial release waits for it too, even with the train past the board. The
      record that a board may have given an authority reaches the disk with the `set` command, or
      within a quarter of a second.
  RTE-11:
    title: Passing at stop by written order
    says: >-
      `pass ROUTE REF` tells the interlocking that a crew has a written order to pass the signal at
      stop. It is for any kind of line and any regime, and needs the route set and its line not
      inhibited. The route locks whatever its sections show, and nothing lights. The train releases
      it in the usual way, and the signal stays at stop behind the train.
    basis: text, ours
    article: 50/2001 art. 5, 10 and 11, for the order. The command and its locking are ours.
  RTE-12:
    title: Turning back short of the end
    says: >-
      A train may stop before it is wholly in the last section of its route, and leave the way it
      came on a route from a signal along the path. Once it has entered that route, and the path that the
      first one holds is clear, the first is freed with no `release`. An exit zone that is occupied
      then is held as after an arrival. A shunting route does not wait for plain track in its last
      section.
    basis: practice
  RTE-13:
    title: Chains of routes
    says: >-
      `set ORIGIN-DESTINATION` may reach across intermediate signals. It takes the routes with the
      fewest reversed points, and registers all of them in one scan or none.
    basis: practice, ours
    note: >-
      The limits are ours. A chain has at most six routes, all for trains or all for shunting, and
      ends where a starter's route reaches a home signal. Once set, each route lives by itself.
    code: [railway/table/chains.py]

  SHN-1:
    title: Which shunting routes exist
    says: >-
      A shunting route leads from a low signal to the first low or main signal that faces the same
      way, or else to a limit of shunting, a buffer or a siding. It never leaves by a line. Its
      name, its commands and its conflicts follow the rules for train routes.
    basis: practice
    code: [railway/table/paths.py]
  SHN-2:
    title: Conditions for a low signal
    says: >-
      Points, keys and level crossings count as for a train. Sections with a point, a diamond or a
      derailer must be clear; plain track may be occupied, because the move runs on sight at 30 km/h
      at most. There is no exit zone, flank demand or line condition.
    basis: practice, ours
    note: >-
      The restrictions that follow are ours. A stale section does not count as merely occupied. The signal
      waits while a train may still be running into one of its sections. Open track outside a home
      signal must be clear, and on a two-way line needs the block, since no signal holds trains back.
    charts: [leg, section]
    code: [railway/table/protection.py]
  SHN-3:
    title: Release of a shunting route
    says: >-
      The low signal stays clear until the whole move has passed it, since the driver may be at the
      rear. Sections are then freed one by one, also where the last was occupied beforehand. With a
      vehicle in rear of the signal, `cancel` takes `timers.shunting`.
    basis: practice, ours
    note: >-
      How the tail is seen is ours: the section in rear clears or, if wagons stay there, the first
      section does. A route of one section shows neither, so `hold` must then put its signal back.
  SHN-4:
    title: Reversing part-way
    says: >-
      A move that has wholly passed a low signal of the other direction may go back on a route from
      it. What its first route still holds is freed once the move has left that track clear.
    basis: practice
    charts: [route]
  SHN-5:
    title: Low signals on a train route
    says: >-
      The low signals that face a train, at the origin of its route and along it, clear with the
      main signal.
    basis: practice, ours
    note: >-
      The rest is ours. One along the route stays clear until the train has left the section in
      rear, unless a condition ahead is lost. One that is held, or whose link is lost, keeps the main
      signal at stop. Under a light or a written order they all stay at stop.

  AUX-1:
    title: Throwing a point in an occupied section
    says: >-
      `throw POINT POSITION despite REF` throws a point although its section shows occupied. The
      operator vouches that it is clear, for one throw. Every lock still counts.
    basis: practice, ours
    note: >-
      The limits are ours. It is refused for a stale section, while a train is known to be moving
      there, and while the section of a coupled point elsewhere is not clear.
    charts: [lever, point]
  AUX-2:
    title: Holds and bars
    says: >-
      `hold` keeps a signal at stop, and its route stays set. `bar section` refuses routes over a
      section, and `bar point` refuses every throw of a point. Each outlasts a restart.
    basis: practice, ours
    note: >-
      The [details](commands.md#holds-and-bars) are ours: a hold also blocks the lights, a bar drops
      signals that are clear, and a barred point's key is freed only for work.
  AUX-3:
    title: Closing a crossing by hand
    says: >-
      `close CROSSING on` keeps a level crossing closed, across a restart too. After `off` it opens
      only when LVX-1 lets it.
    basis: practice
  AUX-4:
    title: Commands that waive a condition
    says: >-
      The panel asks before it sends `release`, `pass`, `revoke`, `reset` or a throw with `despite`.
      Each is counted, and journalled with its user. All but `release` need a reference, which is
      journalled too.
    basis: practice
    charts: [point, route, signal]
    code: [journal/records.py]

  PNT-1:
    title: When a point is driven
    says: >-
      A throw starts only with the section clear, the point unlocked and its key held, at every
      point of a coupled group. Once started it is completed.
    basis: practice
  PNT-2:
    title: No stored throw
    says: >-
      A point moves when it is asked to or not at all. A `throw` that cannot start is refused, and a
      route in that case stays registered until `set` is repeated.
    basis: practice
  PNT-3:
    title: Detection
    says: >-
      A drive that brings no detection within `timers.throw` is cut off, with an alarm. A point is
      `lost` if it shows both positions, or the one that was not commanded. Only at a start and
      after hand operation is the detection taken for the command.
    basis: practice
  PNT-4:
    title: Kinds of point
    says: >-
      `electric` and `hydraulic` points have motors. A `hand` point is locked normal by its key. A
      `spring` point, found on simplified CTC lines, is detected, may be trailed, falls back to
      normal, and is run over at 30 km/h.
    basis: text
    article: 50/2001 art. 3 and 13; 31/2002 art. 1
    code: [railway/layout.py, sim/plant/points.py]
  PNT-5:
    title: Trailed points
    says: >-
      A point that is detected against its last command, with its key in the unit, has been forced
      over. It shows `trailed` and `lost`, raises an alarm, and is not driven. That outlasts a
      restart and a return of the detection, and ends only with `reset point NAME REF`. Spring
      points are made to be trailed, and are exempt.
    basis: practice
  PNT-6:
    title: Derailers
    says: >-
      A derailer is commanded, wired, shown and keyed as a point is. Normal is on the rail, as flank
      protection needs it. A route or an exit zone over its joint needs it reverse.
    basis: practice
    charts: [point]
    code: [railway/layout.py, railway/table/flanks.py]

  SIG-1:
    title: Aspects and failed lamps
    says: >-
      `G` announces a stop and `V` a clear road; over a turnout they become `RG` and `RV`. `GV`
      announces a turnout at the next signal, for 30, 60 or 100 km/h. No lamp failure may leave an
      aspect that allows more.
    basis: practice
    code: [railway/aspects.py]
  SIG-2:
    title: Distant signals
    says: >-
      A distant signal shows `G`, `GV` or `V` for the next main signal, as a main signal with a
      straight route would. It has no red, and no route starts or ends at it.
    basis: practice
    code: [railway/aspects.py, railway/table/approaches.py]
  SIG-3:
    title: The full set of aspects
    says: >-
      With `aspects: full`, `GG` or `RGG` leads to a buffer. `Gx` or `RGx` tells that the next signal
      is clear, but under 900 m from one at stop. `RGV` leads over a turnout to a signal that is clear
      for another. The rappel has one bar for 60 km/h and two for 100 km/h.
    basis: practice, ours
    note: The 900 m are ours, and so is showing `GV` or `RGV` where flashing yellow would apply too.
    code: [railway/aspects.py]

  LVX-1:
    title: Closing and reopening
    says: >-
      A level crossing closes for each route that has it on the path or in the exit zone. It opens
      when its sections are clear and neither a route nor an exit zone holds them, so never ahead of
      a train that may still be coming.
    basis: practice
  LVX-2:
    title: Proving the contact
    says: >-
      A contact that is stuck would pass for closed barriers. So `closed` is believed only if it has
      read off since the crossing last opened. There is an alarm for a contact that has not, for
      barriers that are not down after a minute, and for a road shut for more than ten minutes.
    basis: practice
    note: >-
      After a start nothing is known of the contact. It counts once it has read off, or after a
      minute, in which the barriers have had time to fall.

  ALM-1:
    title: Movements that nothing allowed
    says: >-
      An alarm is raised when a vehicle passes a signal at stop with no light or written order, and
      when a section turns occupied although no route or neighbouring occupation accounts for it. A
      wire that goes stale ends no alarm: the cause must be seen to be gone.
    basis: practice

  BLK-1:
    title: Direction of the block
    says: >-
      A departure onto a reversible line asks for the block outbound, and its signal waits for the
      answer. The request stands while the train is short of the block, even if the route has ended
      or the runtime has restarted.
    basis: practice
  BLK-2:
    title: Inhibition
    says: >-
      `inhibit LINE on` keeps all departures to that line at stop, so that the next station can send
      a train against its own signal at stop. A train that leaves on the avvio light needs none.
      While a train from here may still reach the line, it shows `inhibiting`; only `inhibited`
      makes it safe to send one. What the DCO has inhibited, only the DCO allows again, unless the
      station is cut off.
    basis: text, ours
    article: 50/2001 art. 10; the two words, and who lifts it, are ours.
  BLK-3:
    title: The direction of a track
    says: >-
      One end of a track between two stations holds its direction. A departure route at the other
      end gets it only when all block sections are clear, neither end has barred the track, and the
      holder has no departure registered or on its way. A restart of either end keeps the direction.
    basis: practice
    note: After a restart of the `from` end, no further train is let on until the whole track has been seen clear.
    code: [railway/line_file.py]
  BLK-4:
    title: Word from the neighbour
    says: >-
      The two ends tell each other their state over a link that may lose, delay, repeat or misdirect
      messages. While an end has no fresh word from the right neighbour, none of its departures
      clears, and the direction does not change.
    basis: practice
  BLK-5:
    title: Block sections and signals
    says: >-
      Axle-counter block has one section. Automatic block has several: the starter guards the first,
      and a block signal each of the others. Block signals work by themselves in the direction held,
      and are dark against it. A starter announces the first of them, and the last announces the
      home signal. The last section reaches up to the home signal.
    basis: practice
  BLK-6:
    title: Barring a track, and resetting its axle counter
    says: >-
      `bar line NAME on REF` at either end takes the track out of service, until that end lifts it.
      An axle counter that shows occupied is reset once both ends have given `reset line NAME REF`
      within two minutes. That is refused while either has a departure set.
    basis: practice
  BLK-7:
    title: Leaving against a signal at stop
    says: >-
      Under a DCO, `pass` for a departure onto a reversible track is refused until the neighbour has
      inhibited its own departures onto it. The neighbour cannot lift that until the train has
      entered the last block section, or its route is cancelled.
    basis: text, ours
    article: 50/2001 art. 10. How the last section is known to be reached is ours, and so is applying it in regime P.

  KEY-1:
    title: The key and the motor
    says: The key of a motor point is held in a key unit. The motor is not driven while that key is freed or away.
    basis: text
    article: 50/2001 art. 3 and 17
  KEY-2:
    title: Faulty keys
    says: >-
      A key that reads as absent without having been freed is `faulty` until it reads as in: its
      unit has failed, or the sealed Tl was used. One that was taken while freed is just `out`.
      Either denies proceed and the steady light to every route that needs the point.
    basis: ours
  KEY-3:
    title: MD
    says: >-
      Between `md on` and `md off` the keys of all unlocked motor points are freed and no signal
      clears. It cannot begin while a signal shows proceed or the steady light.
    basis: ours
  KEY-4:
    title: Work on a point
    says: >-
      `work POINT on REF` frees the key of one unlocked point, and journals the form M45 or the
      recorded agreement. The key may be taken any number of times, and must be in for `work POINT
      off`.
    basis: text, ours
    article: V422 prescription; the details are ours.
  KEY-5:
    title: Trains and work
    says: >-
      Neither proceed nor the steady light leads over a point under work, except in a station with
      `trains_over_work`. There, and for flank and exit-zone points anywhere, detection is enough.
    basis: ours
  KEY-6:
    title: Local operation of hydraulic points
    says: >-
      A freed key, moved from the Tch unit to the Tch/Mm lock, enables the local handle, and the lamp
      is steady. If it was taken with Tl the lamp flashes, and the handle waits for five minutes
      from the turn of the key. The lock holds the key until it is freed.
    basis: text
    article: 50/2001 art. 18

  V422-1:
    title: The unmodified circuit
    says: With circuit `none`, `work` is refused, and one key out or faulty keeps the whole station at stop.
    basis: text, ours
    article: V422 prescription; the stop of the whole station is ours.
  V422-2:
    title: The purpose of the schema
    says: >-
      With circuit `provisional` or `definitive`, a key that is under work or faulty affects only
      the routes that need its point.
    basis: text
    article: V422 prescription, its stated purpose
  V422-3:
    title: Provisional circuit, keys asked back
    says: >-
      The end of MD, of a flashing movement or of an artificial release leaves the keys `proving`.
      Signals wait until the keys of all motor points are in together, work keys too, and the DCO is
      shown which are missing. After that a work key may go out again.
    basis: text, ours
    article: V422 prescription, point 1; the mechanism is ours.
  V422-4:
    title: Provisional circuit, faulty key
    says: >-
      While the key of a motor point is faulty the DCO may not use `md on`, `flashing` or `release`,
      and a DM or AI may not use `md on`.
    basis: text
    article: V422 prescription, points 1 and 2
  V422-5:
    title: Definitive circuit
    says: >-
      Each key is proved for itself, so one that is freed or out stops only the routes that need its
      point. Work keys are never asked back, and the bans of V422-4 do not exist.
    basis: ours
    article: By contrast with what the V422 prescription lays down for the provisional circuit.
    charts: [lie, key]
  V422-6:
    title: Schemes
    says: >-
      V401, V350, V350M, V351, I0/19, I0/19-SDO and V407 take any of the three circuits, and behave
      alike. ACC takes only the definitive one. With V351, DCO is shown as DPC and SP as EDPC.
    basis: text
    article: V422 sheets 1 to 9
    code: [railway/spec.py, railway/checks/operation.py]

  SCC-1:
    title: Avanzamento and avvio
    says: >-
      The operator who commands a route may ask for its light, steady or flashing, while it is set
      and its signal is at stop. That is avvio at the last starter, and avanzamento at every other
      signal, inner starters included. The route locks, the main signal stays at stop, and it shows
      `asked` until the light's conditions hold. The light goes out on `cancel`, or when the train
      enters. Over a first section that already shows occupied, the sign of that is the next section
      turning occupied, or the one in rear turning clear.
    basis: text, ours
    article: 50/2001 art. 2, 11 and 13; `asked`, and when the light goes out, are ours.
    note: >-
      Articles 2 and 13 say that the lights can be worked "also" (anche) from the centre, so a local
      operator works them too.
  SCC-2:
    title: The steady light
    says: The steady light needs everything that proceed does, but for clear sections.
    basis: practice
  SCC-3:
    title: The flashing light
    says: >-
      The flashing light also does without the detection and keys of motor points. Those on the path
      have their keys freed until the route releases them, except for a point that another route, an
      earlier train's exit zone or an excluded zone locks. Hand points, level crossings and the line
      still count. The movement runs from the command until the route is free.
    basis: text, ours
    article: 50/2001 art. 3; the freeing of keys is ours.
  SCC-4:
    title: The order to the crew
    says: >-
      Each flashing movement needs its own `order ROUTE REF`: the record that the crew was told its
      track, on form M40/DCO or by a recorded call.
    basis: text
    article: 50/2001 art. 11 b)
  SCC-5:
    title: Blue point lights
    says: >-
      Once flashing is commanded, each point on the path shows blue while it is detected as the
      route needs it, whether or not the flashing light is on. It goes dark when the train is past
      it, and as soon as the route is cancelled or put under artificial release.
    basis: text, ours
    article: 50/2001 art. 3; how long it stays lit is ours.
  SCC-6:
    title: The driver
    says: >-
      A simulated driver stops at the light, and goes on at sight and 30 km/h. After avanzamento the
      next signal is a stop whatever it shows. Under the flashing light each point is a stop too, and
      a dark one is checked, and cranked over if it lies wrong.
    basis: text
    article: 50/2001 art. 11
    code: [sim/plant/driver.py]
  SCC-7:
    title: Indicators of hydraulic points
    says: >-
      With `point_indicators: true`, each hydraulic point has two luminous indicators, for facing and
      for trailing moves. They show its position while it is detected, and are dark otherwise.
    basis: text, ours
    article: 50/2001 art. 13 (new point 1.2.5 c) and art. 18 (annex 8)
    note: >-
      They are also dark while the point is `lost` for lying against its command, which is ours. The
      article lets a train pass a dark indicator only on a specific order from the DCO; the
      interlocking does not record that order.

  REG-1:
    title: Who commands
    says: >-
      In `J` the DCO. In `P` the local agent, with one `consent` of the DCO for each movement. In
      `TP/J` the DCO and in `TP/EDCO` the DM, while the `through` routes renew themselves, and a
      signal that only the block put to stop clears again with the block. In `J-DL` the DCO, the DM
      or both, route by route. In `SP` and `SPT` the DM, with a consent for each departure into the
      DCO's stretch; an `SP` station is never worked remotely. In `EDCO` the local agent alone.
    basis: text, ours
    article: >-
      50/2001 art. 2; the withdrawal of a consent, and the signal that clears again, are ours.
    note: >-
      The article keeps the TP regimes to lines with automatic block. The product asks for
      `automatic` or `coded` block only on the lines that `through` routes lead to. In `SP` and
      `SPT` the DCO may `cancel` a route that has the DCO's consent until the train has entered it.
  REG-2:
    title: Who changes the regime
    says: >-
      The local agent cuts the station off, into `EDCO` or `TP/EDCO`, and hands it back in `SPT`.
      The other regimes are the DCO's choice. Routes are untouched by a change. A new station is in
      `J`, or in `SP` if it is a permanent gateway.
    basis: ours

  CTR-1:
    title: The centre is only a DCO
    says: >-
      The centre sends the commands that a DCO could, and the stations decide on them. Losing it
      changes nothing at a station: TP goes on, and a local agent may select `EDCO`.
    basis: text
    article: 50/2001 art. 2
    code: [centre/sending.py, centre/availability.py]
    tests:
      permits:
        - centre/test_server.py::test_killing_it_changes_no_output_and_it_finds_a_train_that_moved_meanwhile
      forbids:
        - centre/test_server.py::test_a_station_is_commanded_through_the_centre_and_that_is_journalled
        - centre/test_route_setting.py::test_a_station_that_is_cut_off_gets_no_command

  CTR-2:
    title: Train numbers
    says: >-
      A number follows its train's occupations, within a station and from one to the next. The DCO
      may enter, move, correct and remove it.
    basis: practice
    code: [centre/describer.py, centre/tracing.py, centre/commands.py]
    tests:
      permits:
        - centre/test_describer.py::test_a_number_follows_its_train_over_every_section
        - centre/test_describer.py::test_the_dco_enters_moves_corrects_and_removes
      forbids:
        - centre/test_describer.py::test_a_power_dip_moves_no_number_and_makes_none
        - centre/test_describer.py::test_no_guess_is_made_where_two_trains_may_have_changed_places

  CTR-3:
    title: Automatic route setting
    says: >-
      While it is switched on, the centre sets routes by the timetable, and gives a gateway station
      its consent for a numbered train. It gives no route that would leave trains face to face with
      no way out, and none to a train that the DCO has taken over.
    basis: text, practice
    article: 50/2001 art. 4, for the consent
    code: [centre/route_setting.py, centre/way_out.py]
    tests:
      permits:
        - centre/test_route_setting.py::test_the_shipped_timetable_runs_to_time_with_its_overtaking_and_crossings
        - centre/test_route_setting.py::test_a_gateway_gets_its_consent_by_train_number_and_no_route
      forbids:
        - centre/test_route_setting.py::test_two_trains_that_fit_no_loop_do_not_meet_on_single_track
        - centre/test_route_setting.py::test_what_is_taken_over_is_left_alone_until_it_is_given_back

  ZON-1:
    title: What a shunting zone may be
    says: >-
      A station on an SCC line may have two shunting zones. Each is one track that stubs make
      independent, with motor crossovers at its boundary and hand points to its sidings. It lies on
      no through route, and no line depends on it to reach the others. `check` refuses any other.
    basis: text
    article: 31/2002 art. 1 and 4
    code: [railway/checks/zones.py]
  ZON-2:
    title: Conditions for exclusion
    says: >-
      A shunting zone is excluded in regime `J`, with its crossovers detected normal, and with no
      path or exit zone in it, no overlapping maintenance zone excluded and no flashing movement in
      the station. Vehicles may stand in it. A train counts as moving, and so prevents the
      exclusion, for the exit-zone time after it has arrived there, and while a route is set for it
      to leave.
    basis: text, ours
    article: 31/2002 art. 2 and 3; when a train counts as moving is ours.
    note: >-
      No signal clears for a train that stands in an excluded zone, even onto a route that lies
      outside it.
  ZON-3:
    title: Effects of exclusion
    says: >-
      The shunting key is freed, and the sections under `degrade` lose their full cab codes. The
      crossovers are locked normal with their keys held. Routes over the zone, the exclusion of an
      overlapping maintenance zone and all flashing movements are refused. Other traffic goes on.
    basis: text
    article: 31/2002 art. 2 and 3
  ZON-4:
    title: The key chain
    says: >-
      The key of the access point is freed while the shunting key is out. The V422 circuits take no
      notice of either.
    basis: text, ours
    article: 31/2002 art. 2; the second sentence is ours.
    charts: [point]
    code: [railway/kinds/station.py]
  ZON-5:
    title: Inclusion
    says: The zone returns to traffic only with the shunting key and the access key in their units.
    basis: text
    article: 31/2002 art. 2
  ZON-6:
    title: Leaving regime J
    says: >-
      While a zone is excluded the station stays in `J` unless its keys are in, or `handover ZONE
      REF` says that the local agent has them. Only in `J` is the shunting key freed.
    basis: text
    article: 31/2002 art. 3
    note: The article names the changes to `SPT` and `EDCO`. The product applies it to every change from `J`.

  MNT-1:
    title: Exclusion for maintenance
    says: >-
      A maintenance zone is excluded with its crossovers normal, no path or exit zone in it, and no
      train that counts as moving there under ZON-2. That bars its routes, holds at stop the signal
      of any train that stands in it, locks the crossovers and frees its key, which must be back for
      `include`.
    basis: practice

  SCMT-1:
    title: The train is braked
    says: >-
      A simulated train is stopped when it misses the balise group of a signal (code 37 or train
      trip) or two groups running (code 39). On a coded-current line, code 270 or higher spares it.
    basis: text
    article: 2007 SCMT art. 1.1
    code: [sim/plant/scmt.py]
  SCMT-2:
    title: The driver's report
    says: >-
      `scmt report` takes the driver's report, and answers with whom it is for and what to order.
      That depends on where the train stands: at a signal, on an arrival route, before or beyond the
      starter, on the line under each kind of block, or between posts with a block signal between
      them. On ETCS L2, where trains do not run under SCMT, it is refused.
    basis: text, ours
    article: 2007 SCMT art. 1.1 to 1.4; the refusal on ETCS L2 is ours.
    note: >-
      The article also covers a stop at a block signal itself, clear or not, so the product has that
      case too.
  SCMT-3:
    title: Exclusion of SCMT
    says: >-
      Each report is an alarm for the maintainer, who may exclude SCMT at the signal or on the line
      by a written notice. Until it is restored, each route concerned reminds the dispatcher to tell
      the train.
    basis: text
    article: 2007 SCMT art. 1.5 and art. 2

  SAF-1:
    title: Stale data
    says: >-
      A wire that is on permits, and one that is off, unread or older than `stale_after` restricts;
      the last value is never kept. Stale data puts signals to stop, but does not enter or release a
      route as a train would. A stale key is `unknown`, which restricts as `faulty` does.
    basis: ours
    code: [railway/kinds/declaring.py, field/field.py]
  SAF-2:
    title: Halting
    says: >-
      Every output goes off at a stop, an internal error or a difference between the two channels.
      After the last two only a restart brings them back.
    basis: ours
    code: [engine/channels/comparison.py, engine/interlocking.py, scan/cycle.py]
  SAF-3:
    title: Starting
    says: >-
      For `timers.startup` no route registers, no point moves and no key is freed, unless the last
      run stopped cleanly with nothing held. Regime, zone exclusions, work, inhibitions and SCMT
      exclusions are stored before they are acknowledged, and outlast any restart.
    basis: ours
    code: [journal/recovery.py, scan/cycle.py]
  SAF-4:
    title: Restrictions that may be missing
    says: >-
      A retained restriction whose element has left the station file is kept, and applies again if
      the element returns. After such a start, or one from a damaged or restored journal, no route
      registers until `confirm setup REF`.
    basis: ours
    code: [journal/recovery.py, journal/carrying.py, journal/marks.py]
