"""One end of the link on a track to a neighbour (BLK-4). To the scan it is one more device.

At the end of each scan an end sends one datagram: its words, its nonce, and echoes of the
neighbour's nonces. Words count only with an echo of the one nonce that is outstanding. A nonce is
random and serves once; the next is drawn only when this one is answered or given up. So:

- words were said after their nonce was drawn, and their age is counted from then, on our clock;
- they were said after the words that counted before, whatever is delayed, repeated or restarted;
- they answer a call if their nonce was drawn after the call began.

All traffic is started by `end_scan`, so the words are those of one finished scan, and a scan that
has stopped says nothing.
"""

from __future__ import annotations

import math
import secrets
import socket
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

from vialibera.field.datagrams import LONGEST_BYTES, MOST_ECHOES, Datagram, RejectedError
from vialibera.field.images import Changes
from vialibera.field.links.base import describe
from vialibera.field.model import Neighbour
from vialibera.field.poller import NOT_YET, STALE_SCANS
from vialibera.files import BadInput, Problem
from vialibera.files.messages import Wording
from vialibera.railway.kinds.block import BLOCK, HEARD, TELL

# A flood costs a scan no more than these; the system drops the rest, and the link goes stale.
MOST_DATAGRAMS_A_SCAN = 32

# So that an end with a short scan does not flood one with a long scan.
_LEAST_SPACING_S = 0.009
_MOST_ROUND_TRIPS_KEPT = 1000
_LONGEST_QUOTE = 200

_SILENT = Wording("neighbour.silent", "no word from {neighbour} at {peer}")
_CANNOT_SEND = Wording("neighbour.cannot_send", "cannot send to {peer}: {cause}")
# By cause of rejection. The first that has been seen explains a link that is down.
REJECTIONS = {
    "different": Wording(
        "neighbour.different", "the line files differ: here the track is {ours}; there, {theirs}"
    ),
    "unauthentic": Wording(
        "neighbour.unauthentic", "what arrives is not signed with this end's key"
    ),
    "misdirected": Wording(
        "neighbour.misdirected", "what arrives is meant for another station or track"
    ),
    "reflected": Wording("neighbour.reflected", "this end's own words come back to it"),
    "old": Wording("neighbour.old", "{neighbour} does not hear this end, or answers too late"),
    "malformed": Wording("neighbour.malformed", "what arrives is not of this protocol"),
}


@dataclass(slots=True)
class _Question:
    nonce: str
    asked_at: float
    # It was drawn during the present call.
    is_for_call: bool


class NeighbourLink:
    def __init__(self, neighbour: Neighbour, scan_s: float, file: str) -> None:
        self.up = False
        self.cause: str = NOT_YET
        self.data_at = -math.inf
        self.faults = self.answers = 0
        self.rejected = dict.fromkeys(REJECTIONS, 0)
        self.round_trips_s: deque[float] = deque(maxlen=_MOST_ROUND_TRIPS_KEPT)
        self.is_halted = False
        self._neighbour = neighbour
        self._scan_s = scan_s
        self._fresh_for_s = neighbour.stale_after_ms / 1000
        self._call, self._answered = (BLOCK.wire(neighbour.end, r) for r in ("call", "answered"))
        self._word_of_output, self._word_of_input = (
            {w.name: w.role.removeprefix(side) for w in neighbour.wires if w.role.startswith(side)}
            for side in (TELL, HEARD)
        )
        self._told: set[str] = set()
        self._heard: frozenset[str] = frozenset()
        self._is_calling = self._is_answered = False
        self._shown: Changes = dict.fromkeys((*self._word_of_input, self._answered))
        self._stale_scans = 0
        self._question: _Question | None = None
        self._last_answered = ""
        self._echoes: deque[str] = deque(maxlen=MOST_ECHOES)
        self._sent_at = -math.inf
        # What has gone wrong since the outstanding nonce was drawn.
        self._seen: set[str] = set()
        self._their_terms = self._send_fault = ""
        self._socket = _bound(neighbour, file)

    def take_changes(self, now: float, into: Changes) -> None:
        # Words that would expire before the next scan are stale now: the charts rely on the limit.
        oldest_at = now + self._scan_s - self._fresh_for_s
        if self.up and self.data_at < oldest_at:
            self.up, self.cause, self._stale_scans = False, self._diagnosis(), 0
            self.faults += 1
        self._receive(now, oldest_at)
        if self.data_at >= oldest_at and self._stale_scans >= STALE_SCANS:
            self.up, self.cause = True, ""
            inputs: Changes = {w: word in self._heard for w, word in self._word_of_input.items()}
            inputs[self._answered] = self._is_answered
        else:
            self._stale_scans += 1
            inputs = dict.fromkeys(self._shown)
        if inputs != self._shown:
            into.update(item for item in inputs.items() if item[1] != self._shown[item[0]])
            self._shown = inputs

    def set_output(self, wire: str, on: bool) -> None:
        if wire != self._call:
            (self._told.add if on else self._told.discard)(self._word_of_output[wire])
        elif on != self._is_calling:
            self._is_calling, self._is_answered = on, False
            if self._question:
                self._question.is_for_call = False

    def end_scan(self) -> None:
        now, neighbour = time.monotonic(), self._neighbour
        if self.is_halted or now - self._sent_at < _LEAST_SPACING_S:
            return
        # Words last until the next ones come, so a slower answer could not keep the link up.
        if self._question and not self.up and now - self._question.asked_at > self._fresh_for_s / 2:
            self._question, self.cause = None, self._diagnosis()
        if self._question is None:
            self._question = _Question(secrets.token_hex(16), now, self._is_calling)
            self._seen.clear()
        datagram = Datagram(
            track=neighbour.track,
            sender=neighbour.station,
            receiver=neighbour.neighbour,
            terms=neighbour.terms,
            nonce=self._question.nonce,
            echoes=tuple(self._echoes),
            words=frozenset(self._told),
        )
        self._sent_at, self._send_fault = now, ""
        try:
            self._socket.sendto(datagram.pack(neighbour.key), neighbour.peer)
        except OSError as error:
            self._send_fault = _CANNOT_SEND(peer=neighbour.peer, cause=describe(error))

    def close(self) -> None:
        self._socket.close()

    def _receive(self, now: float, oldest_at: float) -> None:
        with suppress(OSError):
            for _ in range(MOST_DATAGRAMS_A_SCAN):
                packed = self._socket.recv(LONGEST_BYTES)
                try:
                    self._hear(Datagram.unpack(packed, self._neighbour.key), now, oldest_at)
                except RejectedError as error:
                    self.rejected[error.args[0]] += 1
                    self._seen.add(error.args[0])

    def _hear(self, datagram: Datagram, now: float, oldest_at: float) -> None:
        self._check_sender(datagram)
        if datagram.nonce in self._echoes:
            self._echoes.remove(datagram.nonce)
        self._echoes.append(datagram.nonce)
        question = self._question
        if question and question.nonce in datagram.echoes and question.asked_at >= oldest_at:
            self._heard, self._is_answered = datagram.words, question.is_for_call
            self._question, self._last_answered = None, question.nonce
            self.data_at = question.asked_at
            self.answers += 1
            self.round_trips_s.append(now - question.asked_at)
        # A neighbour repeats its answer until our next nonce reaches it, which is no fault.
        elif not (self.data_at >= oldest_at and self._last_answered in datagram.echoes):
            raise RejectedError("old")

    def _check_sender(self, datagram: Datagram) -> None:
        ours, named = self._neighbour, (datagram.track, datagram.sender, datagram.receiver)
        if named == (ours.track, ours.station, ours.neighbour):
            raise RejectedError("reflected")
        if named != (ours.track, ours.neighbour, ours.station):
            raise RejectedError("misdirected")
        if datagram.terms != ours.terms:
            self._their_terms = datagram.terms[:_LONGEST_QUOTE]
            raise RejectedError("different")

    def _diagnosis(self) -> str:
        ours = self._neighbour
        wording = next((REJECTIONS[each] for each in REJECTIONS if each in self._seen), _SILENT)
        return self._send_fault or wording(
            neighbour=ours.neighbour, peer=ours.peer, ours=ours.terms, theirs=self._their_terms
        )


def _bound(neighbour: Neighbour, file: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in neighbour.listen.host else socket.AF_INET
    bound = None
    try:
        bound = socket.socket(family, socket.SOCK_DGRAM)
        bound.setblocking(False)
        bound.bind(neighbour.listen)
    except OSError as error:
        if bound:
            bound.close()
        cause = f"track {neighbour.track}: cannot listen on {neighbour.listen}: {describe(error)}"
        fix = "listen takes an address of this machine, and a UDP port that is free"
        raise BadInput(Problem(file, neighbour.line, cause, fix)) from error
    return bound
