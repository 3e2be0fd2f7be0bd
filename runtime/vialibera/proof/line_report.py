"""The proof of a line's tracks, and what it rests on beyond its stations' assumptions."""

from __future__ import annotations

from collections.abc import Mapping

from vialibera.proof.line.track import is_safe
from vialibera.proof.report import Finding, Verdicts, findings_of
from vialibera.railway.line_file import Line, LineTrack

ASSUMPTIONS = (
    "The link may lose, delay, repeat and reorder words. But it forges none, and those that it "
    "calls an answer were said after the call began.",
    "A train shows in a section, also in the words of the station that reads it, before the "
    "section behind it has read clear for `timers.clear`.",
    "Trains stop at a block signal that is red or dark, and do not turn back on the open line. "
    "A train sent by `pass` is kept from others by its order, not by the block.",
)


def prove_tracks(line: Line, stations: Mapping[str, Verdicts]) -> Verdicts:
    proof = Verdicts(unknown=findings_of(line.shortfalls, "sections"))
    for name, track in line.tracks.items():
        claim = f"HAZ-1/track/{name}"
        text = f"no two trains are let onto track {name} against each other, or into one section"
        doubtful = [
            str(end)
            for end in (track.keeper, track.other)
            if f"BLK-3/promises/{end.end}" not in stations[end.station].safe
        ]
        if doubtful:
            cause = f"the promises of {' and '.join(doubtful)} are not proved"
            proof.unknown.append(Finding(claim, "HAZ-1", text, cause))
        elif is_safe(len(track.lengths_m), _senders(line, track)):
            proof.safe.append(claim)
        else:
            proof.unknown.append(Finding(claim, "HAZ-1", text, "the promises do not show it"))
    return proof


def _senders(line: Line, track: LineTrack) -> frozenset[str]:
    ends = {"keeper": track.keeper, "other": track.other}
    return frozenset(
        role
        for role, (station, end) in ends.items()
        if line.stations[station].spec.ends[end].direction != "in"
    )
