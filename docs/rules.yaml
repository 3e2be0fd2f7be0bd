# The source of docs/designer/rules.md and scenarios/README.md.
# After a change, run: .venv/bin/python tools/rule_index.py
#
# `says` is the rule in short, and `note` has its details and tells which parts are ours. `basis` is
# text, practice or ours, and `article` cites the text. `code` lists the modules that carry a rule,
# beside the charts that cite it, which are found by search. `tests` serves a rule that no scenario
# can show.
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
      to a line or a buffer.
    basis: practice
    note: >-
      A path is no route if it uses any track twice, reverses a hand point or derailer, splits coupled points,
      ends in a siding, leaves by an `in` line, or joins a starter to a buffer.
    code: [railway/table/paths.py]
  TAB-2:
    title: Route names
    says: >-
      A route is named `ORIGIN-DESTINATION`. Further paths between the same ends get `/2`, `/3` and
      so on.
    basis: ours
    note: Paths are ranked by their reversed points, then by length, then by section names.
    code: [railway/table/paths.py]
  TAB-3:
    title: The exit zone
    says: >-
      A route's exit zone is all the track that begins within 50 m beyond its end signal, or within
      100 m on ETCS L2 and at a `shared` signal.
    basis: text
    article: 30/2005 art. 1
    note: >-
      Inner routes have one too. A signal's `exit_zone` states any other distance, on its author's
      word. The cases that the article refers to are in an earlier order; which of them has 50 m is
      our reading.
    code: [railway/table/protection.py]
  TAB-4:
    title: Points in the exit zone
    says: >-
      Trailing points in an exit zone lie for the train. Facing points lie normal, unless the route
      needs a coupled partner reversed.
    basis: ours
    note: A derailer that the zone reaches is off the rail.
    code: [railway/table/protection.py]
  TAB-5:
    title: Flank protection
    says: >-
      Wherever a vehicle could run into the path or the exit zone from the side, the nearest point
      or derailer that can turn it away is set to do so.
    basis: practice
    note: >-
      The search starts behind each unused leg, and both ways along the crossed track of each
      diamond. It forks at a point met at its tip, and stops at a derailer that guards that way, an
      opposing main or low signal, or an end. Partners of needed points are needed too. Where
      demands clash, the path and the exit zone come first, then diamonds, then points; equal
      demands cancel out, and a point with no motor is never needed reversed. `check` warns of each
      demand that is dropped.
    code: [railway/table/flanks.py, railway/table/protection.py]
  TAB-6:
    title: Conflicts
    says: >-
      Routes conflict when they share a section or need a point differently. An exit zone counts
      too, except against routes that start at its signal.
    basis: practice
    code: [railway/table/routes.py, railway/kinds/route.py, railway/kinds/exit.py]
  TAB-7:
    title: ETCS L2 departures
    says: On ETCS L2, a departure reaches as far as the outer home board of the opposite direction.
    basis: text
    article: 30/2005 art. 1
    note: >-
      Such a station has marker boards for signals. The route keeps its line's name. It runs on to
      the line's end if a point, diamond, crossing or zone lies outside that board, or if a two-way
      line has no such board.
    code: [railway/table/paths.py]
  TAB-8:
    title: The flank area
    says: >-
      The sections between a route and whatever guards its flank must be clear, or locked by another
      route.
    basis: practice, ours
    note: >-
      A vehicle that has got past the guard could foul the route. Only sections that lie entirely
      between the two count. Two limits are ours. The area stops short of a section in which a route
      ends at a signal: trains stand there, and two of them could otherwise never cross. And it
      covers the flanks of the path only, not those of the exit zone.
    code: [railway/table/flanks.py, railway/table/protection.py]
  TAB-9:
    title: Omitted routes
    says: The routes named in `omit_routes` are left out of the table.
    basis: practice
    note: They are named first, so no other route changes its name, and no chain takes theirs.
    code: [railway/table/routes.py]

  RTE-1:
    title: Registration
    says: >-
      `set` is refused while another route holds anything that this one needs, or while a
      restriction bars it. Occupied track and failed points are no reason to refuse.
    basis: practice
    note: >-
      A restriction may come from the regime, a zone or an inhibition. The refusal names each rule
      and element, and nothing is queued.
  RTE-2:
    title: The order of setting
    says: >-
      A registered route throws its points, waits for clear track, and locks. The signal clears
      last.
    basis: practice
    note: Detection and the conditions of the line count only once the route is locked.
  RTE-3:
    title: Conditions for proceed
    says: >-
      Proceed needs a locked route, a clear path and exit zone, closed crossings, and every needed
      point detected with its key accounted for. A departure also needs the block.
    basis: text, practice
    article: 30/2005 art. 2 a)
    note: The block must be clear and outbound.
  RTE-4:
    title: A dropped signal stays at stop
    says: A signal that loses a condition goes to stop, and clears again only on another `set`.
    basis: practice
    note: >-
      It drops in the same scan, and its route stays locked. A signal that has not cleared yet also
      needs another `set` once a section of its route has turned occupied, since that may have been
      the train that it was meant for.
  RTE-5:
    title: Release by the train
    says: >-
      The signal goes to stop as the train enters. Once the track circuits have proved that a real
      train came in, each section is freed as the train leaves it.
    basis: text, practice, ours
    article: 30/2005 art. 2 c)
    note: >-
      The proof is two neighbouring sections, occupied in running order and down together, while the
      train stays seen for `timers.clear`; neither a flicker nor a power dip can look so. The route
      is over when the train has reached its last section and all others are free. Any other
      sequence frees nothing. A last section that holds points stays locked while the train is on
      it; if it is the route's only section, it stays locked for `timers.approach` unless the train
      is seen to go on. The article covers holding points until the train's position allows their
      release; the sequence is practice, and the proof is ours. Some routes cannot give that proof:
      one so short that a train can cross it within `timers.clear`, and one locked over sections
      that already showed occupied. They wait until no train is near, or for `timers.approach`.
      Under `pass` and on ETCS L2 that time frees nothing. The machine is `route.passage`.
  RTE-6:
    title: The clear delay
    says: >-
      An occupation is believed at once, and a clear section only after `timers.clear` without a
      break.
    basis: ours
  RTE-7:
    title: Holding the exit zone
    says: >-
      After an arrival, the exit zone stays locked for as long as the train may still be running in.
    basis: ours
    note: >-
      That time is the route's last section at 30 km/h plus 15 s, but never under 60 s, unless the
      station states `timers.exit_zone`. The zone is freed sooner only once the train has left by an
      onward route and cleared it. A cancelled or released route gives the zone up with the rest. If
      an onward route is registered first, the zone lies along it, and stays so even if that route
      is cancelled. No onward route may move a point of a zone that is held. A route may move a
      point that nothing holds even where the zone has locked that point's section. `throw` may not.
    code: [railway/timing.py]
  RTE-8:
    title: Cancellation
    says: >-
      `cancel` puts the signal to stop. It frees the route at once, unless a train may be
      approaching; then it waits for `timers.approach`. It is refused once a train has entered.
    basis: practice
    note: >-
      A route that never showed an authority is freed at once. So is one with its own sections and
      its approach zone clear, no route leading up to it, and the stop confirmed by the device. A
      train that enters during the delay keeps the route. The approach zone reaches back over every
      branch for `approach_distance`, or 75 m behind a low signal, or to a signal that faces the
      same way. `cancel` after `pass` is always timed. If a train may have entered unseen, as over a
      failed or stale first section, the route stays `releasing` beyond that time, until its path is
      clear or it is released. If only its exit zone is occupied, that is held as after an arrival.
    code: [railway/table/approaches.py, railway/checks/assumptions.py]
  RTE-9:
    title: Artificial release
    says: >-
      `release` puts the signal to stop, and frees all that the route holds after `timers.release`.
    basis: practice
    note: The delay starts again if a train enters meanwhile.
  RTE-10:
    title: Revocation on ETCS L2
    says: >-
      Once a marker board has shown proceed, its route is not freed ahead of the train until the
      train confirms that its authority is revoked.
    basis: text, ours
    article: 30/2005 art. 2 b)
    note: >-
      Proceed at a board is the consent to issue a movement authority. Where the radio cannot bring
      the confirmation, the dispatcher takes it from the driver and enters `revoke SIGNAL REF`. If
      the runtime goes down with a route set from a board, no route registers and no point moves
      after the restart until that board's authority is revoked. `revoke` and the restart are ours.
      The article asks for the revocation until the train has reached the points, not just the
      route. So an artificial release waits for it too, even with the train past the board. The
      record that a board may have given an authority reaches the disk with the `set` command, or
      within a quarter of a second.
  RTE-11:
    title: Passing at stop by written order
    says: >-
      `pass` records a written order to pass a signal at stop. The route locks whatever its sections
      show, and nothing lights.
    basis: text, ours
    article: 50/2001 art. 5, 10 and 11
    note: >-
      It works on any kind of line and in any regime, and needs the route set and its line not
      inhibited. The train releases the route in the usual way, and the signal stays at stop behind
      it. The articles cover the order; the command and its locking are ours.
  RTE-12:
    title: Turning back short of the end
    says: >-
      A train may turn back part-way, on a route from a signal along its path. Its first route is
      freed once the train has left that track clear.
    basis: practice
    note: >-
      An exit zone that is occupied then is held as after an arrival. A shunting route does not wait
      for plain track in its last section.
  RTE-13:
    title: Chains of routes
    says: >-
      `set` may reach across intermediate signals. It then registers all the routes between its two
      ends, or none.
    basis: practice, ours
    note: >-
      It takes the routes with the fewest reversed points, and then the shortest. Routes that are
      set already stay so, and their signals are asked for again. There is no chain where a route
      has the same name. The limits are ours. A chain has at most six routes, all for trains or all
      for shunting, and ends where a starter's route reaches a home signal. Once set, each route
      lives by itself.
    code: [railway/table/chains.py]

  SHN-1:
    title: Which shunting routes exist
    says: >-
      A shunting route leads from a low signal to the next low or main signal, limit of shunting,
      buffer or siding.
    basis: practice
    note: >-
      The signal at its end faces the same way; where a low and a main one share a joint, it ends at
      the low one. It never leaves by a line. Its name, its commands and its conflicts follow the
      rules for train routes.
    code: [railway/table/paths.py]
  SHN-2:
    title: Conditions for a low signal
    says: >-
      A low signal needs its points, keys and crossings as a main signal does, but plain track may
      be occupied.
    basis: practice, ours
    note: >-
      The move runs on sight at 30 km/h at most. Sections with a point, a diamond or a derailer must
      be clear. There is no exit zone, flank demand or line condition. The restrictions that follow
      are ours. A stale section does not count as merely occupied. The signal waits while a train
      may still be running into one of its sections. Open track outside a home signal must be clear,
      and on a two-way line needs the block, since no signal holds trains back.
    charts: [leg, section]
    code: [railway/table/protection.py]
  SHN-3:
    title: Release of a shunting route
    says: >-
      The low signal stays clear until the whole move has passed it, since the driver may be at the
      rear.
    basis: practice, ours
    note: >-
      Sections are then freed one by one, also where the last was occupied beforehand. With a
      vehicle in rear of the signal, `cancel` takes `timers.shunting`. How the tail is seen is ours:
      the section in rear clears or, if wagons stay there, the first section does. A route of one
      section shows neither, so `hold` must then put its signal back.
  SHN-4:
    title: Reversing part-way
    says: >-
      A move that has wholly passed a low signal of the other direction may go back on a route from
      it.
    basis: practice
    note: What its first route still holds is freed once the move has left that track clear.
    charts: [route]
  SHN-5:
    title: Low signals on a train route
    says: >-
      The low signals that face a train, at the origin of its route and along it, clear with the
      main signal.
    basis: practice, ours
    note: >-
      The rest is ours. One along the route stays clear until the train has left the section in
      rear, unless a condition ahead is lost. One that is held, or whose link is lost, keeps the
      main signal at stop. Under a light or a written order they all stay at stop.

  AUX-1:
    title: Throwing a point in an occupied section
    says: >-
      With `despite`, a point is thrown although its section shows occupied. The operator vouches
      that it is clear, for one throw.
    basis: practice, ours
    note: >-
      Every lock and bar still counts, and the key must be in. The limits are ours. It is refused
      for a stale section, while a train is known to be moving there, and while the section of a
      coupled point elsewhere is not clear.
    charts: [lever, point]
  AUX-2:
    title: Holds and bars
    says: >-
      `hold` keeps a signal at stop, and `bar` keeps routes off a section or stops the throws of a
      point. Both outlast a restart.
    basis: practice, ours
    note: >-
      The details are ours. A hold leaves the route set, and blocks the lights but not `pass`. A
      held distant shows `G`, and a held low signal holds the train routes that pass it. When the
      hold ends the signal clears again, unless a section turned occupied meanwhile; one that
      dropped for a held low signal needs `set`. A barred section drops the signals that are clear
      for it, and refuses `set` for a path or an exit zone there, and `pass` for a path. A barred
      point still serves routes as it lies, its partners are not thrown either, and its key is freed
      only for work. After a bar, give `set` again.
  AUX-3:
    title: Closing a crossing by hand
    says: >-
      `close CROSSING on` keeps a level crossing closed, across a restart too.
    basis: practice
    note: After `off` it opens only when LVX-1 lets it.
  AUX-4:
    title: Commands that waive a condition
    says: >-
      The panel asks before it sends `release`, `pass`, `revoke`, `reset` or `despite`. Each is
      counted, and journalled with its user.
    basis: practice
    note: All but `release` need a reference, which is journalled too.
    charts: [point, route, signal]
    code: [journal/records.py]

  PNT-1:
    title: When a point is driven
    says: A throw starts only with the section clear, the point unlocked and its key held.
    basis: practice
    note: >-
      That must hold at every point of a coupled group. Once started, the throw is completed, unless
      the key leaves its unit or the link is lost.
  PNT-2:
    title: No stored throw
    says: A point moves when it is asked to or not at all.
    basis: practice
    note: >-
      A `throw` that cannot start is refused, and a route in that case stays registered until `set`
      is repeated.
  PNT-3:
    title: Detection
    says: A drive that brings no detection within `timers.throw` is cut off, with an alarm.
    basis: practice
    note: >-
      A point is `lost` if it shows both positions, or the one that was not commanded. Only at a
      start and after hand operation is the detection taken for the command.
  PNT-4:
    title: Kinds of point
    says: >-
      `electric` and `hydraulic` points have motors. A `hand` point is locked normal by its key. A
      `spring` point may be trailed, and falls back to normal.
    basis: text
    article: 50/2001 art. 3 and 13; 31/2002 art. 1
    note: >-
      Spring points are found on simplified CTC lines. They are detected, and run over at 30 km/h.
    code: [railway/layout.py, sim/plant/points.py]
  PNT-5:
    title: Trailed points
    says: >-
      A point that goes over unasked, with its key in, is `trailed`. It is not driven until `reset
      point`.
    basis: practice
    note: >-
      It also shows `lost`, and raises an alarm. That outlasts a restart and a return of the
      detection. Spring points are made to be trailed, and are exempt.
  PNT-6:
    title: Derailers
    says: A derailer is worked as a point is, and normal is on the rail.
    basis: practice
    note: >-
      It has the commands, wires, words and key of a point. Flank protection needs it normal; a
      route or an exit zone over its joint needs it reverse.
    charts: [point]
    code: [railway/layout.py, railway/table/flanks.py]

  SIG-1:
    title: Aspects and failed lamps
    says: >-
      An aspect tells of the turnout ahead and of the next signal. No lamp failure may leave an
      aspect that allows more.
    basis: practice
    note: >-
      `G` (yellow) announces a stop and `V` (green) a clear road; over a turnout they become `RG`
      and `RV`. `GV` announces a turnout at the next signal, for 30, 60 or 100 km/h. `RG` is shown
      rather than `RV` if the next signal asks for a lower speed. With lamp proving, a signal is
      held while the next one is dark.
    code: [railway/aspects.py]
  SIG-2:
    title: Distant signals
    says: A distant signal announces the next main signal, and has no red.
    basis: practice
    note: >-
      It shows `G`, `GV` or `V`, as a main signal with a straight route would, and is dark only
      while the runtime is halted. No route starts or ends at it.
    code: [railway/aspects.py, railway/table/approaches.py]
  SIG-3:
    title: The full set of aspects
    says: >-
      `aspects: full` adds the aspects for a buffer, a short distance and two turnouts in a row, and
      the rappel.
    basis: practice, ours
    note: >-
      `GG` or `RGG` leads to a buffer. `Gx` or `RGx` tells that the next signal is clear, but under
      900 m from one at stop or a buffer. `RGV` leads over a turnout to a signal that is clear for
      another. The rappel has one bar for 60 km/h and two for 100 km/h. The 900 m are ours, and so
      is showing `GV` or `RGV` where flashing yellow would apply too.
    code: [railway/aspects.py]

  LVX-1:
    title: Closing and reopening
    says: >-
      A level crossing closes for each route that has it on the path or in the exit zone. It opens
      once its sections are clear and free.
    basis: practice
    note: >-
      So it never opens ahead of a train that may still be coming. It also closes while its section
      is occupied or stale, and during the start-up hold.
  LVX-2:
    title: Proving the contact
    says: >-
      The `closed` contact is believed only if it has read off since the crossing last opened,
      because it might be stuck.
    basis: practice
    note: >-
      There is an alarm for a contact that has not, for barriers that are not down after a minute,
      and for a road shut for more than ten minutes. After a start nothing is known of the contact.
      It counts once it has read off, or after a minute, in which the barriers have had time to
      fall.

  ALM-1:
    title: Movements that nothing allowed
    says: >-
      An alarm is raised when a vehicle passes a signal at stop without leave, or a section turns
      occupied with no movement to explain it.
    basis: practice
    note: >-
      A light or a written order is leave to pass. A wire that goes stale ends no alarm: the cause
      must be seen to be gone.

  BLK-1:
    title: Direction of the block
    says: >-
      A departure onto a reversible line asks for the block outbound, and its signal waits for the
      answer.
    basis: practice
    note: >-
      The request stands while the train is short of the block, even if the route has ended or the
      runtime has restarted.
  BLK-2:
    title: Inhibition
    says: >-
      `inhibit` keeps all departures to a line at stop, so that the neighbour can send a train by
      order. That is safe only once the line shows `inhibited`.
    basis: text, ours
    article: 50/2001 art. 10
    note: >-
      It shows `inhibiting` while a train from here may still reach the line. A train that leaves on
      the avvio light needs no inhibition. The DCO may inhibit in any regime that is not cut off,
      and only the DCO then lifts it, unless the station is cut off. The two words, and who lifts
      it, are ours.
  BLK-3:
    title: The direction of a track
    says: >-
      One end of a track holds its direction. The other end gets it only when the track is clear and
      unbarred, and the holder has no departure set or on its way.
    basis: practice
    note: >-
      A departure route asks for it, and the track must be clear up to the home signal. A new
      track's direction is held by its `from` end, and a restart of either end keeps it. If both
      ends set a route at once, the holder goes first. While either end awaits `confirm setup`, the
      track is out of service, since a bar may have been forgotten. After a restart of the `from`
      end, no further train is let on until the whole track has been seen clear.
    code: [railway/line_file.py]
  BLK-4:
    title: Word from the neighbour
    says: >-
      While an end has no fresh word from its neighbour, none of its departures clears, and the
      direction does not change.
    basis: practice
    note: >-
      The two ends tell each other their state over a link that may lose, delay, repeat or misdirect
      messages. The last block signal towards the silent end turns red, and the others work on.
  BLK-5:
    title: Block sections and signals
    says: >-
      Axle-counter block has one section. Automatic block has several, with signals that work by
      themselves.
    basis: practice
    note: >-
      The starter guards the first section, and a block signal each of the others. Block signals are
      dark against the direction held. A starter announces the first of them, and the last announces
      the home signal. The last section reaches up to the home signal.
  BLK-6:
    title: Barring a track, and resetting its axle counter
    says: >-
      Either end may bar a track, and only that end lifts the bar. An axle counter is reset once
      both ends have given `reset line` within two minutes.
    basis: practice
    note: >-
      The reset is for a counter that shows occupied. It is refused while either end has a departure
      set or leaving. On a lone station, a bar stops that station's departures.
  BLK-7:
    title: Leaving against a signal at stop
    says: >-
      Under a DCO, `pass` onto a reversible track is refused until the neighbour has inhibited its
      own departures.
    basis: text, ours
    article: 50/2001 art. 10
    note: >-
      The neighbour cannot lift that until the train has entered the last block section, or its
      route is cancelled. The last section counts as entered once it has been occupied for three
      seconds, or the train has left and all the others are clear. After an inhibition is lifted,
      departures wait three seconds, so that an order given at the same moment is heard of first.
      How the last section is known to be reached is ours, and so is applying the rule in regime P.

  KEY-1:
    title: The key and the motor
    says: >-
      The key of a motor point is held in a key unit. The motor is not driven while that key is
      freed or away.
    basis: text
    article: 50/2001 art. 3 and 17
  KEY-2:
    title: Faulty keys
    says: >-
      A key that reads as absent without having been freed is `faulty`. One that was taken while
      freed is just `out`.
    basis: ours
    note: >-
      A key is faulty when its unit has failed, or the sealed Tl was used, and stays so until it
      reads as in. Either state denies proceed and the steady light to every route that needs the
      point.
  KEY-3:
    title: MD
    says: >-
      Between `md on` and `md off` the keys of all unlocked motor points are freed and no signal
      clears.
    basis: ours
    note: It cannot begin while a signal shows proceed or the steady light.
  KEY-4:
    title: Work on a point
    says: >-
      `work` frees the key of one unlocked point, and journals the form M45 or the recorded
      agreement.
    basis: text, ours
    article: V422
    note: >-
      The key may be taken any number of times, and must be in for `work POINT off`. The details are
      ours.
  KEY-5:
    title: Trains and work
    says: >-
      Neither proceed nor the steady light leads over a point under work, except in a station with
      `trains_over_work`.
    basis: ours
    note: There, and for flank and exit-zone points anywhere, detection is enough.
  KEY-6:
    title: Local operation of hydraulic points
    says: >-
      A freed key, moved to the Tch/Mm lock, enables the local handle. If the key was taken with Tl,
      the handle waits five minutes.
    basis: text
    article: 50/2001 art. 18
    note: >-
      The five minutes run from the turn of the key. The lamp is steady while the key is freed, and
      flashes otherwise, also before Tl is used. The lock holds the key until it is freed. The
      handle is dead while a route locks the point, other than under `flashing` or `pass`.

  V422-1:
    title: The unmodified circuit
    says: >-
      With circuit `none`, `work` is refused, and one key out or faulty keeps the whole station at
      stop.
    basis: text, ours
    article: V422
    note: The stop of the whole station is ours.
  V422-2:
    title: The purpose of the schema
    says: >-
      With circuit `provisional` or `definitive`, a key that is under work or faulty affects only
      the routes that need its point.
    basis: text
    article: V422
  V422-3:
    title: Provisional circuit, keys asked back
    says: >-
      After MD, a flashing movement or an artificial release, signals wait until the keys of all
      motor points are in together.
    basis: text, ours
    article: V422 point 1
    note: >-
      Meanwhile the keys show `proving`, and the DCO is shown which are missing. Work keys count
      too, and may go out again afterwards. The mechanism is ours.
  V422-4:
    title: Provisional circuit, faulty key
    says: >-
      While the key of a motor point is faulty the DCO may not use `md on`, `flashing` or `release`,
      and a DM or AI may not use `md on`.
    basis: text
    article: V422 points 1 and 2
  V422-5:
    title: Definitive circuit
    says: Each key is proved for itself, and work keys are never asked back.
    basis: ours
    note: >-
      So a key that is freed or out stops only the routes that need its point, and the bans of
      V422-4 do not exist. This is inferred by contrast with what the prescription lays down for the
      provisional circuit.
    charts: [lie, key]
  V422-6:
    title: Schemes
    says: Every scheme takes any of the three circuits, but ACC takes only the definitive one.
    basis: text
    article: V422 sheets 1 to 9
    note: >-
      V401, V350, V350M, V351, I0/19, I0/19-SDO and V407 behave alike. With V351, DCO is shown as
      DPC and SP as EDPC.
    code: [railway/spec.py, railway/checks/operation.py]

  SCC-1:
    title: Avanzamento and avvio
    says: >-
      Whoever commands a route may ask for a steady or a flashing light, which lets a train pass the
      signal at stop.
    basis: text, ours
    article: 50/2001 art. 2, 11 and 13
    note: >-
      The light is avvio at the last starter, and avanzamento at every other signal. The route must
      be set. It locks, and the signal shows `asked` until the light's conditions hold. The light
      goes out on `cancel`, or when the train enters. Over a first section that already shows
      occupied, the sign of that is the next section turning occupied, or the one in rear turning
      clear. `asked`, and when the light goes out, are ours. Articles 2 and 13 say that the lights
      can be worked "also" (anche) from the centre, so a local operator works them too.
  SCC-2:
    title: The steady light
    says: The steady light needs everything that proceed does, but for clear sections.
    basis: practice
  SCC-3:
    title: The flashing light
    says: >-
      The flashing light also does without the detection of motor points, and frees their keys. Hand
      points, crossings and the line still count.
    basis: text, ours
    article: 50/2001 art. 3
    note: >-
      Keys on the path stay freed until the route releases them. No key is freed of a point that
      another route, an earlier train's exit zone or an excluded zone locks. The light waits while a
      point of the route is being driven. The movement runs from the command until the route is
      free. The freeing of keys is ours.
  SCC-4:
    title: The order to the crew
    says: >-
      Each flashing movement needs its own `order`, which records that the crew was told its track.
    basis: text
    article: 50/2001 art. 11 b)
    note: They are told on form M40/DCO, or by a recorded call.
  SCC-5:
    title: Blue point lights
    says: >-
      Under `flashing`, each point on the path shows blue while it is detected as the route needs
      it.
    basis: text, ours
    article: 50/2001 art. 3
    note: >-
      That is so whether or not the flashing light is on. It goes dark when the train is past it,
      and as soon as the route is cancelled or put under artificial release. How long it stays lit
      is ours.
  SCC-6:
    title: The driver
    says: A simulated driver stops at the light, and goes on at sight and 30 km/h.
    basis: text
    article: 50/2001 art. 11
    note: >-
      After avanzamento the next signal is a stop whatever it shows. Under the flashing light each
      point is a stop too, and a dark one is checked, and cranked over if it lies wrong.
    code: [sim/plant/driver.py]
  SCC-7:
    title: Indicators of hydraulic points
    says: A hydraulic point's luminous indicators show its position while it is detected.
    basis: text, ours
    article: 50/2001 art. 13 and 18
    note: >-
      They need `point_indicators: true`. There are two, for facing and for trailing moves, and they
      are dark without detection. They are also dark while the point is `lost` for lying against its
      command, which is ours. The article lets a train pass a dark indicator only on a specific
      order from the DCO; the interlocking does not record that order.

  REG-1:
    title: Who commands
    says: The regime decides who may command a station, and which routes need the DCO's consent.
    basis: text, ours
    article: 50/2001 art. 2
    note: >-
      In `J` the DCO commands. In `P` the local agent does, with one `consent` for each movement. In
      `TP/J` the DCO and in `TP/EDCO` the DM do, while the `through` routes renew themselves, and a
      signal that only the block put to stop clears again with the block. A through route that was
      cancelled, released or interrupted by a restart waits for `set`. In `J-DL` each route belongs
      to the DCO, the DM or both. In `SP` and `SPT` the DM commands, with a consent for each
      departure into the DCO's stretch. In `EDCO` the local agent commands alone. The withdrawal of
      a consent, and the signal that clears again, are ours. The article keeps the TP regimes to
      lines with automatic block. The product asks for `automatic` or `coded` block only on the
      lines that `through` routes lead to. In `SP` and `SPT` the DCO may `cancel` a route that has
      the DCO's consent until the train has entered it.
  REG-2:
    title: Who changes the regime
    says: The local agent cuts a station off and hands it back. The DCO selects every other regime.
    basis: ours
    note: >-
      The station is cut off into `EDCO` or `TP/EDCO`, and handed back in `SPT`. Routes are
      untouched by a change. A new station is in `J`, or in `SP` if it is a permanent gateway, which
      is never worked remotely.

  CTR-1:
    title: The centre is only a DCO
    says: The centre sends the commands that a DCO could, and the stations decide on them.
    basis: text
    article: 50/2001 art. 2
    note: >-
      Losing it changes nothing at a station: TP goes on, and a local agent may select `EDCO`.
    code: [centre/sending.py, centre/availability.py]
    tests:
      permits:
        - centre/test_server.py::test_killing_it_changes_no_output_and_it_finds_a_train_that_moved_meanwhile
      forbids:
        - centre/test_server.py::test_a_station_is_commanded_through_the_centre_and_that_is_journalled
        - centre/test_route_setting.py::test_a_station_that_is_cut_off_gets_no_command

  CTR-2:
    title: Train numbers
    says: A number follows its train's occupations, within a station and from one to the next.
    basis: practice
    note: The DCO may enter, move, correct and remove it.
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
      The centre sets routes by the timetable, but none that would leave trains face to face with no
      way out.
    basis: text, practice
    article: 50/2001 art. 4
    note: >-
      It does so while automatic route setting is on, and never for a train that the DCO has taken
      over. It gives a gateway station its consent for a numbered train, which is what the article
      covers.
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
      A station on an SCC line may have two shunting zones. Each is a single track, off the through
      routes, with stubs that keep its vehicles off the running lines.
    basis: text
    article: 31/2002 art. 1 and 4
    note: >-
      Its boundary is the zone's own ends of coupled motor crossovers, and hand points in the zone
      lead to its sidings. With all of these normal, every way out is plain track to a buffer or a
      siding. Zones do not overlap, hold no diamond, and are not the only link to a line. `check`
      refuses any other.
    code: [railway/checks/zones.py]
  ZON-2:
    title: Conditions for exclusion
    says: >-
      A shunting zone is excluded only in regime `J`, with its crossovers normal, and no route or
      moving train in it.
    basis: text, ours
    article: 31/2002 art. 2 and 3
    note: >-
      No exit zone may lie in it, no overlapping maintenance zone may be excluded, and no flashing
      movement may be under way in the station. The keys of its boundary points must be held.
      Vehicles may stand in it. A train counts as moving for the exit-zone time after it has arrived
      there, and while a route is set for it to leave; that is ours. No signal clears for a train
      that stands in an excluded zone, even onto a route that lies outside it.
  ZON-3:
    title: Effects of exclusion
    says: >-
      Exclusion frees the shunting key and locks the crossovers normal. Routes over the zone, and
      all flashing movements, are refused.
    basis: text
    article: 31/2002 art. 2 and 3
    note: >-
      So is the exclusion of an overlapping maintenance zone. The crossovers' keys stay held, and
      the sections under `degrade` lose their full cab codes. Other traffic goes on.
  ZON-4:
    title: The key chain
    says: The key of the access point is freed while the shunting key is out.
    basis: text, ours
    article: 31/2002 art. 2
    note: >-
      The V422 circuits take no notice of either key, which is ours. Routes through the zone are
      stopped while its keys are away.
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
      While a zone is excluded, the station stays in `J` unless the zone's keys are in or `handover`
      was given.
    basis: text
    article: 31/2002 art. 3
    note: >-
      `handover` says that the local agent has the keys. Only in `J` is the shunting key freed. The
      article names the changes to `SPT` and `EDCO`. The product applies it to every change from
      `J`.

  MNT-1:
    title: Exclusion for maintenance
    says: >-
      Excluding a maintenance zone bars its routes, locks its crossovers normal and frees its key.
    basis: practice
    note: >-
      It needs the crossovers normal, no path or exit zone in the zone, and no train that counts as
      moving there under ZON-2. The signal of a train that stands in it is held at stop. The key
      must be back for `include`.

  SCMT-1:
    title: The train is braked
    says: >-
      A simulated train is braked when it misses a signal's balise group (code 37 or trip), or two
      groups in a row (code 39).
    basis: text
    article: 2007 SCMT art. 1.1
    note: On a coded-current line, code 270 or higher spares it.
    code: [sim/plant/scmt.py]
  SCMT-2:
    title: The driver's report
    says: >-
      `scmt report` takes a driver's report, and answers with whom it is for and what to order.
    basis: text, ours
    article: 2007 SCMT art. 1.1 to 1.4
    note: >-
      That depends on where the train stands: at a signal, on an arrival route, before or beyond the
      starter, on the line under each kind of block, or between posts with a block signal between
      them. On ETCS L2, where trains do not run under SCMT, it is refused; that is ours. The article
      also covers a stop at a block signal itself, clear or not, so the product has that case too.
  SCMT-3:
    title: Exclusion of SCMT
    says: >-
      The maintainer may exclude SCMT at a signal or on a line. Each route there then reminds the
      dispatcher to tell the train.
    basis: text
    article: 2007 SCMT art. 1.5 and art. 2
    note: >-
      Each driver's report is an alarm for the maintainer. The exclusion needs a written notice, and
      lasts until SCMT is restored.

  SAF-1:
    title: Stale data
    says: A wire that is on permits. One that is off, unread or older than `stale_after` restricts.
    basis: ours
    note: >-
      The last value is never kept. Stale data puts signals to stop, but does not enter or release a
      route as a train would. A stale key is `unknown`, which restricts as `faulty` does.
    code: [railway/kinds/declaring.py, field/field.py]
  SAF-2:
    title: Halting
    says: >-
      Every output goes off at a stop, an internal error or a difference between the two channels.
    basis: ours
    note: After the last two only a restart brings them back.
    code: [engine/channels/comparison.py, engine/interlocking.py, scan/cycle.py]
  SAF-3:
    title: Starting
    says: >-
      For `timers.startup` after a start nothing is set, thrown or freed, unless the last run
      stopped cleanly with nothing held. Restrictions outlast any restart.
    basis: ours
    note: >-
      The regime, zone exclusions, work, inhibitions and SCMT exclusions are stored before they are
      acknowledged.
    code: [journal/recovery.py, scan/cycle.py]
  SAF-4:
    title: Restrictions that may be missing
    says: >-
      After a start at which a restriction may be missing, no route registers until `confirm setup`.
    basis: ours
    note: >-
      That is a start from a damaged or restored journal, or one at which a restricted element has
      left the station file. Its restriction is kept, and applies again if the element returns.
    code: [journal/recovery.py, journal/carrying.py, journal/marks.py]
  SAF-5:
    title: Outputs that must go off
    says: >-
      An output that is switched off goes off at its terminal, by a write or by the device's watchdog.
      An alarm stands until that is certain.
    basis: ours
    code: [field/poller.py, field/silence.py]
    tests:
      permits:
        - field/test_end_to_end.py::test_a_signal_drops_with_its_device_and_stays_dropped
      forbids:
        - field/test_end_to_end.py::test_the_operator_is_told_of_an_unconfirmed_off_and_a_second_runtime_halts
