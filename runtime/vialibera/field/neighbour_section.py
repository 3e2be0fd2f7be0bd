"""Checks the `neighbours` section of an I/O map."""

from __future__ import annotations

import ipaddress
import re
import stat
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from vialibera.field.model import LONGEST_WORD_AGE_MS, Endpoint, Neighbour, neighbour_at
from vialibera.field.spec import NeighbourSpec
from vialibera.files import BadInput, Document, Problem, did_you_mean, format_duration, read_text
from vialibera.railway import Station

_ENDPOINT = re.compile(r"(?:\[([^\]%]+)\]|([^:\[\]]+)):([0-9]{1,5})")
# A round trip takes two scans, words last for two round trips, and they expire a scan early.
_LEAST_SCANS, _AMPLE_SCANS = 5, 10
_SHORTEST_KEY = 32
_MAKE_KEY = "make one with openssl rand -hex 32, and copy it to both ends"


class NeighbourSection:
    def __init__(
        self, document: Document, station: Station, devices: Collection[str], scan_ms: int
    ) -> None:
        self.neighbours: dict[str, Neighbour] = {}
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self._document = document
        self._scan_ms = scan_ms
        section = document.data.get("neighbours") or {}
        if not isinstance(section, dict):
            return  # The document reports it, as it does a faulty entry.
        ends = {join.track: end for end, join in station.spec.joins.items()}
        for track, data in section.items():
            if track not in ends:
                fix = did_you_mean(track, ends) or f"its tracks are {', '.join(ends)}"
                alone = "give the line file and --at NAME in place of the station file"
                self._fault(track, "", "it does not lead to this station", fix if ends else alone)
                continue
            if track in devices:
                self._fault(track, "", "a device has the same name", "rename the device")
            try:
                self._add(station, ends[track], NeighbourSpec.model_validate(data))
            except ValidationError:
                continue
        for track in (track for track in ends if track not in section):
            fix = f"add {track}: {{listen: HOST:PORT, peer: HOST:PORT}} under neighbours"
            self._fault(track, "", "it has no link to the neighbour", fix)

    def _problem(self, track: str, key: str, cause: str, fix: str | None) -> Problem:
        return self._document.problem(("neighbours", track, key), f"track {track}: {cause}", fix)

    def _fault(self, track: str, key: str, cause: str, fix: str | None = None) -> None:
        self.problems.append(self._problem(track, key, cause, fix))

    def _add(self, station: Station, end: str, spec: NeighbourSpec) -> None:
        track = station.spec.joins[end].track
        stale_after_ms = LONGEST_WORD_AGE_MS if spec.stale_after is None else spec.stale_after
        self._check_time(track, stale_after_ms)
        key_file, key = self._key(track, spec.key) if spec.key else ("", b"")
        listen = self._endpoint(track, "listen", spec.listen)
        peer = self._endpoint(track, "peer", spec.peer)
        if listen is None or peer is None:
            return
        neighbour = replace(
            neighbour_at(station, end, listen, peer),
            stale_after_ms=stale_after_ms,
            key_file=key_file,
            key=key,
            line=self._document.line_of(("neighbours", track)),
        )
        self._check_route(neighbour)
        if not spec.key and not neighbour.is_loopback:
            self._fault(track, "", "beyond loopback a link needs key: FILE", _MAKE_KEY)
        self.neighbours[track] = neighbour

    def _check_time(self, track: str, time_ms: int) -> None:
        if time_ms > LONGEST_WORD_AGE_MS:
            cause = f"stale_after is {format_duration(time_ms)}, and the block relies on 1s at most"
            self._fault(track, "stale_after", cause)
        elif time_ms < _LEAST_SCANS * self._scan_ms:
            cause = f"stale_after must be {_LEAST_SCANS} scans or more, and 1s at most"
            self._fault(track, "stale_after", cause, "lengthen it, or shorten the scan")
        elif time_ms < _AMPLE_SCANS * self._scan_ms:
            cause = "a few lost datagrams or late scans will make the link stale"
            fix = f"give stale_after {_AMPLE_SCANS} scans or more"
            self.warnings.append(self._problem(track, "stale_after", cause, fix))

    def _endpoint(self, track: str, key: str, typed: str) -> Endpoint | None:
        match = _ENDPOINT.fullmatch(typed.strip())
        if not match or not 0 < int(match[3]) < 2**16:
            fix = 'write it as 127.0.0.1:8522 or "[::1]:8522"'
            self._fault(track, key, f"{typed[:60]!r} is not an address and a port", fix)
            return None
        host = match[1] or match[2]
        try:
            address = ipaddress.ip_address("127.0.0.1" if host.lower() == "localhost" else host)
        except ValueError:
            fix = "give its IP address; the link looks up no name"
            self._fault(track, key, f"{host[:60]} is not an IP address", fix)
            return None
        if address.is_multicast or (key == "peer" and address.is_unspecified):
            self._fault(track, key, f"{host} is not the address of one machine")
            return None
        return Endpoint(str(address), int(match[3]))

    def _check_route(self, neighbour: Neighbour) -> None:
        track, listen, peer = neighbour.track, neighbour.listen, neighbour.peer
        if (":" in listen.host) != (":" in peer.host):
            self._fault(track, "peer", "listen and peer must both be IPv4, or both IPv6")
        elif listen.is_loopback and not peer.is_loopback:
            cause = f"{peer} cannot be reached from {listen}, which is on loopback"
            self._fault(track, "listen", cause, "listen on this machine's address in that network")
        elif listen == peer:
            self._fault(track, "peer", "peer is this end itself", "give the neighbour's listen")
        for other in self.neighbours.values():
            for key in ("listen", "peer"):
                if (shared := getattr(other, key)) == getattr(neighbour, key):
                    cause = f"{shared} is also the {key} of track {other.track}"
                    self._fault(track, key, cause, "give each track its own port")

    def _key(self, track: str, typed: str) -> tuple[str, bytes]:
        path = Path(self._document.file).absolute().parent / typed.replace("\\", "/")
        try:
            key = read_text(path).strip()
        except BadInput as error:
            # Neither the name nor the content is quoted: either may be the key itself.
            cause = f"the file that key names {error.problems[0].cause}"
            self._fault(track, "key", cause, _MAKE_KEY)
            return "", b""
        if len(key) < _SHORTEST_KEY or len(key.splitlines()) > 1:
            cause = f"{path} is not one line of {_SHORTEST_KEY} characters or more"
            self._fault(track, "key", cause, _MAKE_KEY)
        elif path.stat().st_mode & (stat.S_IROTH | stat.S_IWOTH):
            cause = f"every user of this machine has access to {path}"
            self.warnings.append(self._problem(track, "key", cause, "run chmod o= on it"))
        return str(path), key.encode()
