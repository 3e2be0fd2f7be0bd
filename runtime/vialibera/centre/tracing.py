"""Finding trains again that were out of sight, where the track tells which is which.

A train is looked for ahead of where it was last seen, over the routes that were set for it, and
no farther than it can have run. Trains on one track keep their order, so a train that finds the
one before it in its way moves that on. Where two answers fit, none is given.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from vialibera.centre.network import Network, Place
from vialibera.centre.picture import Picture
from vialibera.centre.trains import Step, Train

FASTEST_MPS = 70
_LEAST_BLIND_MS = 5000


@dataclass
class _Clues:
    # Occupied places that it may be in, and those beyond track that is not known.
    found: dict[Place, Step] = field(default_factory=dict)
    emerged: dict[Place, Step] = field(default_factory=dict)
    # Places just given to trains that were ahead of it.
    taken: dict[Train, Step] = field(default_factory=dict)
    may_have_left: bool = False
    may_be_hidden: bool = False


class Tracing:
    """One round of looking. `placed` has where each train is found; None if it left the line."""

    def __init__(
        self,
        network: Network,
        picture: Picture,
        owners: dict[Place, Train],
        lost: Collection[Train],
        now_ms: int,
    ) -> None:
        self._network, self._picture, self._owners, self._now_ms = network, picture, owners, now_ms
        sought = (train for train in lost if not train.is_doubtful)
        self._waiting = sorted(sought, key=lambda train: train.lost_ms or 0)
        self._hidden: dict[Train, _Clues] = {}
        self.placed: dict[Train, Step | None] = {}
        while self._waiting:
            self._trace(self._waiting[0])
        for train, clues in self._hidden.items():
            rivals = (other for other in self._hidden.values() if other is not clues)
            if len(clues.emerged) == 1 and not any(
                c.emerged.keys() & clues.emerged for c in rivals
            ):
                (self.placed[train],) = clues.emerged.values()

    def _trace(self, train: Train) -> None:
        self._waiting.remove(train)
        answers = [] if train.is_untraceable else self._beyond_used_routes(train)
        clues = _Clues()
        if not answers:
            own = next((step for step in train.trail if self._may_be_at(train, step)), None)
            if own and not self._holder(own.place):
                self.placed[train] = own
                return
            if train.is_untraceable:
                return
            if own and (holder := self._holder(own.place)):
                clues.taken[holder] = own
            else:
                clues = self._search(train, train.head)
            answers = list(self._answers(train, clues))
        if len(answers) == 1:
            self.placed |= answers[0]
        elif not answers and clues.may_be_hidden:
            self._hidden[train] = clues
        else:
            for doubted in {train}.union(*answers):
                self.placed.pop(doubted, None)
                doubted.is_untraceable = True

    def _beyond_used_routes(self, train: Train) -> list[dict[Train, Step | None]]:
        """A route that was set for it and is gone, or that it was entering, has been run over."""
        picture, hops = self._picture, [train.head.hop, *train.ahead]
        for before, hop in reversed(list(pairwise(hops))):
            if picture.route_words(hop) and not picture.awaits_train(hop):
                clues = self._search(train, Step(before, len(before.places) - 1))
                return list(self._answers(train, clues))
        if len(train.trail) > 1 and train.head.place not in picture.occupied:
            return list(self._answers(train, self._search(train, train.head)))
        return []

    def _may_be_at(self, train: Train, step: Step) -> bool:
        """At an open end another train may have come in where this one went out."""
        has_left = step.hop.leaves_line and not self._picture.runs_that_way(step.hop, step.at)
        owner = self._owners.get(step.place)
        has_come = train.is_untraceable and owner and owner.has_moved
        return not (has_left or has_come) and self._is_free_for(train, step.place, is_near=True)

    def _answers(self, train: Train, clues: _Clues) -> Iterator[dict[Train, Step | None]]:
        answers: list[dict[Train, Step | None]] = [{train: step} for step in clues.found.values()]
        for other, step in clues.taken.items():
            if given := self.placed[other]:
                moved_on = self._answers(other, self._search(other, given))
                answers += [{train: step} | answer for answer in moved_on]
        yield from answers
        if clues.may_have_left and not (clues.found or clues.may_be_hidden):
            yield {train: None}

    def _search(self, train: Train, start: Step) -> _Clues:
        clues, picture = _Clues(), self._picture
        blind_ms = max(self._now_ms - (train.lost_ms or 0), _LEAST_BLIND_MS)
        is_hidden = clues.may_be_hidden = start.place in picture.unknown
        queue = deque([(start, FASTEST_MPS * blind_ms / 1000, is_hidden)])
        visited = {start[:2]}
        while queue:
            before, left_m, is_hidden = queue.popleft()
            clues.may_have_left |= before.is_last and before.hop.leaves_line and not is_hidden
            for step in self._following(train, before):
                if step[:2] in visited:
                    continue
                visited.add(step[:2])
                place = step.place
                while first := next((t for t in self._waiting if t.head.place == place), None):
                    self._trace(first)
                # What does not fit its direction is passed over: it came later, or is its own tail.
                is_next = before is start and not step.hop.leaves_line and step.hop is before.hop
                fits = is_next or picture.runs_that_way(step.hop, step.at)
                if place in picture.occupied and fits:
                    self._note(clues, train, step, is_hidden, is_near=before is start)
                elif place in picture.unknown or not is_hidden:
                    clues.may_be_hidden |= place in picture.unknown
                    if (farther_m := left_m - step.hop.lengths_m[step.at]) > 0:
                        queue.append((step, farther_m, place in picture.unknown))
        return clues

    def _note(
        self, clues: _Clues, train: Train, step: Step, is_hidden: bool, *, is_near: bool
    ) -> None:
        if not self._is_free_for(train, step.place, is_near=is_near):
            return
        if holder := self._holder(step.place):
            given = self.placed[holder]
            is_same_way = given and given.hop.end == step.hop.end
            if is_same_way and holder is not train and not is_hidden:
                clues.taken[holder] = step
        else:
            found = clues.emerged if is_hidden else clues.found
            if step.place not in found or self._picture.is_entered(step.hop):
                found[step.place] = step

    def _following(self, train: Train, step: Step) -> list[Step]:
        if not step.is_last:
            return [Step(step.hop, step.at + 1, self._now_ms)]
        hops = self._network.starting.get(step.hop.end, []) if step.hop.end else []
        return [Step(h, 0, self._now_ms) for h in [h for h in hops if h in train.ahead] or hops]

    def _holder(self, place: Place) -> Train | None:
        return next((t for t, step in self.placed.items() if step and step.place == place), None)

    def _is_free_for(self, train: Train, place: Place, *, is_near: bool) -> bool:
        """A provisional number may be the train's own, or a failed section that it has entered."""
        if place not in self._picture.occupied:
            return False
        owner = self._owners.get(place)
        if owner is None or not owner.is_provisional:
            return owner is None
        return owner.described_ms >= (train.lost_ms or 0) or (is_near and not owner.has_moved)
