"""What it means when outputs do not read as they were written.

| Found | Then, straight after the next write | Meaning |
|---|---|---|
| Off, having been seen to stay on | | A reboot, a trip or another master: a fault |
| Off, and never seen to stay on | On, time after time | Another master |
| The same | Off | The device does not show it, which is on the safe side |
| On | Off | Another master |
| On | On | Stuck: a fault, and its off is unconfirmed |

An output that we changed a moment ago may still read on, and so may one whose write was lost and
can yet arrive.
"""

from __future__ import annotations

from vialibera.field.images import OutputImage
from vialibera.field.links import LinkError
from vialibera.files.messages import Wording, say

# A device does not restart in so many cycles running.
_UNDONE_BY_A_MASTER = 5
# A restart leaves one value in the heartbeat's word, and so may a late write of our own.
_STRANGE_BEATS, _BEATS_REMEMBERED = 3, 50
_LATEST_ARRIVAL_S = 60.0
_MOST_WIRES_NAMED = 5

_DROPPED = Wording("link.dropped", "{wires} went off unasked: a restart, a trip or another master")
_STUCK = Wording("link.stuck", "{wires} reads on, although it is written off")


class ForeignWriteError(Exception):
    """Its argument is what was written."""


def listed(wires: tuple[str, ...]) -> str:
    more = len(wires) - _MOST_WIRES_NAMED
    return ", ".join(wires[:_MOST_WIRES_NAMED]) + f" (+{more})" * (more > 0)


class ReadBack:
    def __init__(self, image: OutputImage, settles_in_s: float) -> None:
        self.image = image
        self.has_worked = False
        self.failures = 0
        self._settles_in_s = settles_in_s
        self._extra = self._missing = 0
        self._undone = self._times_undone = 0
        self._changed_before, self._aged_at = 0, 0.0
        self._lost, self._lost_at = 0, 0.0
        self._strange_beats: set[int] = set()
        self._own_beats = 0

    @property
    def is_disputed(self) -> bool:
        return bool(self._extra or self._missing or self.image.stuck)

    @property
    def is_being_undone(self) -> bool:
        return bool(self._undone)

    def forget(self, now: float) -> None:
        """On a new connection nothing is known of what the device did meanwhile."""
        image = self.image
        self._extra = self._missing = self._undone = image.held = 0
        if now - self._lost_at > _LATEST_ARRIVAL_S:
            self._lost = 0
        if image.lost:
            self._lost, self._lost_at, image.lost = self._lost | image.lost, now, 0
        image.changed, self._aged_at = image.mask, now

    def before_write(self, value: int, now: float) -> None:
        image = self.image
        self._check_beat(value)
        if now - self._aged_at > self._settles_in_s:
            self._changed_before, image.changed, self._aged_at = image.changed, 0, now
        excused = image.changed | self._changed_before
        late = self._lost if now - self._lost_at <= _LATEST_ARRIVAL_S else 0
        self._missing = image.confirmed & ~value
        if dropped := self._missing & image.held:
            raise LinkError(_DROPPED(wires=listed(image.wires_at(dropped))))
        image.held |= image.confirmed & value
        self._undone &= self._missing
        self._extra = value & image.mask & ~image.confirmed & ~excused
        image.unsure |= self._extra
        image.stuck &= value
        self._lost = late

    def after_write(self, value: int) -> None:
        image = self.image
        extra, missing = self._extra & ~image.confirmed, self._missing & image.confirmed
        self._extra = self._missing = 0
        image.stuck = (image.stuck | extra) & value & ~image.confirmed
        if image.stuck:
            raise LinkError(_STUCK(wires=listed(image.wires_at(image.stuck))))
        again = self._undone & missing & value
        self._undone = again or missing & value
        self._times_undone = self._times_undone + 1 if again else 1
        if foreign := extra & ~self._lost | again * (self._times_undone >= _UNDONE_BY_A_MASTER):
            raise ForeignWriteError(listed(image.wires_at(foreign)))

    def _check_beat(self, value: int) -> None:
        if (at := self.image.transfer.heartbeat_at) is None:
            return
        beat = value >> 8 * at & 0xFFFF
        self._own_beats += 1
        if beat and beat != self.image.beat:
            self._own_beats = 0
            self._strange_beats.add(beat)
        if self._own_beats >= _BEATS_REMEMBERED:
            self._strange_beats.clear()
        if len(self._strange_beats) >= _STRANGE_BEATS:
            self._strange_beats.clear()
            raise ForeignWriteError(say("link.heartbeat", "the heartbeat"))
