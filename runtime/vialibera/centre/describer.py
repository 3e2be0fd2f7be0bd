"""The train describer (CTR-2): numbers follow occupations.

A train is a trail of occupied places. Its head steps into the next place when that shows occupied
and belongs to no other train, and past a main signal only over a route that has been entered. A
step counts once the place before it has cleared; until then it is taken back if it was only a dip.
This reads states and not their changes, so it needs no unbroken history.
"""

from __future__ import annotations

from itertools import count

from vialibera.centre.doubts import Doubts
from vialibera.centre.network import Hop, Network, Place
from vialibera.centre.picture import Picture
from vialibera.centre.runs import Runs, record_passage
from vialibera.centre.schedule import Run
from vialibera.centre.tracing import Tracing
from vialibera.centre.trains import PROVISIONAL, Step, Train

# An occupation that nothing explains is a train once it has outlasted a dip, by this much.
_SETTLING_MS = 3000
# A train takes at least this long from one section to the next but one; a dip takes none.
_IN_SEQUENCE_MS = 1000


class Describer:
    def __init__(self, network: Network, picture: Picture, runs: Runs) -> None:
        self._network, self._picture, self._runs = network, picture, runs
        self.trains: dict[str, Train] = {}
        self.owners: dict[Place, Train] = {}
        self._unexplained_ms: dict[Place, int] = {}
        self._looked_ms = 0

    def follow(self, now_ms: int) -> None:
        for train in [train for train in self.trains.values() if train.is_seen]:
            self._advance(train, now_ms)
            self._shed(train)
        if lost := [train for train in self.trains.values() if not train.is_seen]:
            self._trace(lost, now_ms)
        self._describe_unexplained(now_ms)
        for train in list(self.trains.values()):
            is_unnamed = train.is_provisional and not train.has_moved
            if train.is_seen and (is_unnamed or train.run.status == "ended"):
                self._identify(train, now_ms)
        self._looked_ms = now_ms

    def describe(self, place: Place, now_ms: int) -> Train:
        """The train in that occupied place, which gets a provisional number if it has none."""
        if place in self.owners:
            return self.owners[place]
        number = next(n for i in count(1) if (n := f"{PROVISIONAL}{i}") not in self.trains)
        step = self._likeliest_step(place)._replace(entered_ms=now_ms)
        train = Train(number, self._runs.begin(Run(number, now_ms)), [step], now_ms)
        self.trains[number] = self.owners[place] = train
        self._take_in_tail(train)
        self._advance(train, now_ms)
        return train

    def rename(self, train: Train, number: str, run: Run) -> None:
        del self.trains[train.number]
        train.number, train.run, train.waiting = number, self._runs.begin(run), None
        self.trains[number] = train
        self.face_its_way(train)

    def remove(self, train: Train) -> None:
        del self.trains[train.number]
        self._disown(train, train.trail)

    def face_its_way(self, train: Train) -> None:
        """A standing train has no direction that the track could tell; its timetable has."""
        journey = train.run.service.journey if train.run.service else None
        if not journey or train.head.hop in journey.hops or train.head.hop.end in journey.onward:
            return
        for trail in (train.trail, train.trail[::-1]):
            head = trail[-1]
            for hop in self._network.over[head.place]:
                is_behind = hop.places[hop.places.index(head.place) + 1 :][:1]
                fits = hop in journey.hops or (not hop.start and hop.end in journey.onward)
                if fits and not any(step.place in is_behind for step in trail):
                    step = Step(hop, hop.places.index(head.place), head.entered_ms)
                    train.trail = [*trail[:-1], step]
                    return

    def _is_unowned(self, place: Place) -> bool:
        return place in self._picture.occupied and place not in self.owners

    def _take_in_tail(self, train: Train) -> None:
        while (rear := self._step_before(train.trail[0])) and self._is_unowned(rear.place):
            train.trail.insert(0, rear)
            self.owners[rear.place] = train

    def _advance(self, train: Train, now_ms: int) -> None:
        while True:
            step = self._step_from(train.head, now_ms)
            if not step and (step := self._route_from(train.trail[0].place, now_ms)):
                if len(train.trail) > 1 and not train.head.is_last:
                    return
                train.trail.reverse()
            if not step:
                return
            train.trail.append(step)
            self.owners[step.place] = train

    def _step_from(self, head: Step, now_ms: int) -> Step | None:
        hop = head.hop
        if not head.is_last and self._is_unowned(hop.places[head.at + 1]):
            return Step(hop, head.at + 1, now_ms)
        if head.is_last and hop.end:
            for onward in self._network.starting.get(hop.end, ()):
                is_open = not onward.route or self._picture.is_entered(onward)
                if is_open and self._is_unowned(onward.places[0]):
                    return Step(onward, 0, now_ms)
        return self._route_from(head.place, now_ms)

    def _route_from(self, place: Place, now_ms: int) -> Step | None:
        """Any route from a signal beside the place: the train may shunt, or turn back."""
        for hop in self._network.leaving.get(place, ()):
            if self._is_unowned(hop.places[0]) and self._picture.is_entered(hop):
                return Step(hop, 0, now_ms)
        return None

    def _shed(self, train: Train) -> None:
        """Keep one unbroken run of occupied places."""
        trail = train.trail
        held = [step.place in self._picture.occupied for step in trail]
        if all(held):
            return
        if not any(held):
            self._disown(train, trail)
            train.lost_ms = self._looked_ms
            return
        first = held.index(True)
        last = [*held, False].index(False, first)
        front = max(at for at, is_held in enumerate(held) if is_held)
        if front > last and trail[front].entered_ms - trail[last].entered_ms >= _IN_SEQUENCE_MS:
            # What stays occupied in rear is a fault, wagons, or the next train.
            first, last = front - held[front::-1].index(False) + 1, front + 1
        self._disown(train, trail[:first] + trail[last:])
        self._record(train, trail[1 : first + 1])
        train.trail = trail[first:last]

    def _record(self, train: Train, steps: list[Step]) -> None:
        for step in steps:
            train.has_moved = True
            run = train.run
            record_passage(self._network, run, step.hop, step.at, step.entered_ms)
            journey = run.service.journey if run.service else None
            if journey and step.is_last and step.hop in journey.last and not step.hop.leaves_line:
                run.status = "ended"

    def _disown(self, train: Train, steps: list[Step]) -> None:
        for step in steps:
            if self.owners.get(step.place) is train:
                del self.owners[step.place]

    def _trace(self, lost: list[Train], now_ms: int) -> None:
        placed = Tracing(self._network, self._picture, self.owners, lost, now_ms).placed
        found = {t: (t.head.place, t.lost_ms or 0) for t, step in placed.items() if step}
        for train, step in placed.items():
            if step is None:
                self._end(train)
                continue
            if usurper := self.owners.get(step.place):
                self._runs.undo(usurper.run)
                self.remove(usurper)
            if step not in train.trail:
                # It was not seen to pass, so these times are the latest that they can be.
                self._record(train, [step])
            train.trail, train.lost_ms, train.is_untraceable = [step], None, False
            self.owners[step.place] = train
        # Heads first: the points behind one train may lie under another.
        for train in filter(lambda train: train.is_seen, lost):
            self._advance(train, now_ms)
        for train in lost:
            if train.is_seen:
                self._take_in_tail(train)
            elif train.is_doubtful:
                continue
            elif train.is_untraceable and self._was_no_train(train):
                self._runs.undo(train.run)
                self.remove(train)
            elif train.is_untraceable and train.is_provisional:
                self._end(train)
        doubts = Doubts(self._network, self._picture, self._runs, self.owners, found, now_ms)
        while doubted := doubts.next_one(self.trains.values()):
            self._disown(doubted, doubted.trail)
            doubted.lost_ms, doubted.ahead = found[doubted][1], []
            doubted.is_untraceable = doubted.is_doubtful = True

    def _was_no_train(self, train: Train) -> bool:
        """An occupation that went as it came, without moving, was a fault."""
        at_open_end = train.trail[0].hop in self._network.entries.values()
        return not train.has_moved and (train.is_provisional or at_open_end)

    def _end(self, train: Train) -> None:
        train.run.status = "ended"
        self.remove(train)

    def _describe_unexplained(self, now_ms: int) -> None:
        unexplained = self._picture.occupied - self.owners.keys()
        self._unexplained_ms = {p: self._unexplained_ms.get(p, now_ms) for p in sorted(unexplained)}
        for place, since_ms in self._unexplained_ms.items():
            dip_ms = 2 * self._network.line.stations[place.station].spec.timers.clear_ms
            if now_ms - since_ms >= dip_ms + _SETTLING_MS:
                self.describe(place, now_ms)

    def _identify(self, train: Train, now_ms: int) -> None:
        doubted = {step.place for t in self.trains.values() if t.is_doubtful for step in t.trail}
        for step in train.trail if train.head.place not in doubted else ():
            if run := self._runs.due_at(step.hop, step.place, now_ms):
                if train.is_provisional:
                    self._runs.undo(train.run)
                numbers = (run.number if n == 1 else f"{run.number}-{n}" for n in count(1))
                self.rename(train, next(n for n in numbers if n not in self.trains), run)
                return

    def _likeliest_step(self, place: Place) -> Step:
        picture = self._picture
        steps = [Step(hop, hop.places.index(place)) for hop in self._network.over[place]]
        running = [s for s in steps if s.hop.start and picture.runs_that_way(s.hop, s.at)]
        entered = [step for step in running if picture.is_entered(step.hop)]
        # On a line held outbound a train may still be arriving, unless one is being sent.
        arriving = [s for s in running if s.hop.start and s.hop.start.kind == "line"]
        sent = [s for s in running if s.hop.leaves_by and self._is_sent(s.hop)]
        if any(picture.awaits_train(step.hop) for step in sent):
            sent = []
        if likely := entered or sent or arriving:
            return likely[0]
        return running[0] if len({step.hop.end for step in running}) == 1 else steps[-1]

    def _is_sent(self, hop: Hop) -> bool:
        end = hop.leaves_by
        words = self._picture.words(end.station, "line", end.end) if end else ()
        return "requested" in words and "outbound" in words

    def _step_before(self, step: Step) -> Step | None:
        if step.at:
            return step._replace(at=step.at - 1)
        rear = step.hop.rear if step.hop.route else None
        return self._likeliest_step(rear)._replace(entered_ms=step.entered_ms) if rear else None
