"""What makes a shunting zone lawful (ZON-1: Disposizione 31/2002, articles 1 and 4)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from vialibera.railway.findings import Findings
from vialibera.railway.layout import Layout, Piece
from vialibera.railway.spec import StationSpec
from vialibera.railway.table.rows import Route

MAX_SHUNTING_ZONES = 2


def check_shunting_rights(spec: StationSpec, findings: Findings) -> None:
    """The part of ZON-1 that needs no track graph."""
    for number, (name, zone) in enumerate(spec.shunting_zones.items(), 1):
        path = ("shunting_zones", name)
        if number > MAX_SHUNTING_ZONES:
            findings.fault(path, f"ZON-1: {name} is one too many: two shunting zones at most")
        if spec.control != "scc":
            cause = f"ZON-1: shunting zone {name} is off an SCC line (control is {spec.control})"
            findings.fault(path, cause)
        if spec.gateway:
            cause = f"ZON-2: {name} can never be excluded, since a gateway is never in regime J"
            findings.warn(path, cause)
        if not zone.access:
            findings.warn(path, f"ZON-1: {name} has no access point to a secondary track")
        for index, point in enumerate(zone.access):
            drive = spec.points[point].drive if point in spec.points else "hand"
            if drive != "hand" and point not in findings.excused:
                cause = f"ZON-1: the access {point} of {name} is {drive}, not a hand point"
                findings.fault((*path, "access", index), cause, "give it `drive: hand`")


def check_shunting_tracks(
    spec: StationSpec, layout: Layout, routes: Mapping[str, Route], findings: Findings
) -> None:
    zoned: dict[str, str] = {}
    # Any further zone has been refused already.
    for name, zone in list(spec.shunting_zones.items())[: MAX_SHUNTING_ZONES + 1]:
        check = _ZoneCheck(name, spec, layout, findings)
        check.one_track()
        check.off_the_running_lines(routes)
        check.no_link_to_a_line()
        check.boundary()
        check.independent()
        check.access(routes)
        if shared := [section for section in zone.sections if section in zoned]:
            check.fault("sections", f"shares section {shared[0]} with {zoned[shared[0]]}")
        zoned |= dict.fromkeys(zone.sections, name)


class _ZoneCheck:
    def __init__(self, name: str, spec: StationSpec, layout: Layout, findings: Findings) -> None:
        self._name = name
        self._zone = spec.shunting_zones[name]
        self._spec = spec
        self._layout = layout
        self._findings = findings
        self._inside = {
            piece: layout.pieces[piece]
            for section in self._zone.sections
            for piece in layout.sections[section]
        }

    def fault(self, key: str, cause: str, fix: str | None = None) -> None:
        path = ("shunting_zones", self._name, key)
        self._findings.fault(path, f"ZON-1: shunting zone {self._name} {cause}", fix)

    def one_track(self) -> None:
        cause = "covers more than one track"
        parts = self._layout.connected_parts(self._inside)
        if len(parts) > 1:
            self.fault("sections", f"{cause}: {parts[0][0]} and {parts[1][0]} are not joined in it")
        for piece in self._inside.values():
            if piece.kind == "diamond":
                self.fault("sections", f"{cause}: two tracks cross at {piece.name}")
            elif piece.kind == "point" and not self._is_gate(piece):
                legs = (self._layout.beyond(piece.name, joint) for joint in piece.joints[1:])
                if all(leg and leg.name in self._inside for leg in legs):
                    self.fault("sections", f"{cause}: it takes in both legs of point {piece.name}")

    def off_the_running_lines(self, routes: Mapping[str, Route]) -> None:
        sections = set(self._zone.sections)
        for name in self._spec.through:
            route = routes.get(name)
            if route and (shared := sections & {*route.sections, *route.line_sections}):
                self.fault("sections", f"lies on the through route {name}, at {min(shared)}")

    def no_link_to_a_line(self) -> None:
        layout, ends = self._layout, self._spec.ends
        lines = {layout.pieces_at[name][0]: name for name in ends if ends[name].kind == "line"}
        parts = layout.connected_parts(name for name in layout.pieces if name not in self._inside)
        bordering = {
            n for p in self._inside.values() for j in p.joints for n in layout.pieces_at[j]
        }
        served = [
            [lines[piece] for piece in part if piece in lines]
            for part in parts
            if not bordering.isdisjoint(part)
        ]
        if len(served := sorted(filter(None, served), key=len)) > 1:
            self.fault("sections", f"is the only link to line {served[0][0]}")

    def boundary(self) -> None:
        if not self._zone.boundary:
            self.fault("boundary", "has no boundary", "list its own ends of the motor crossovers")
        for point in self._zone.boundary:
            cause = f"has the boundary {point}, which is not"
            far_end = self._along(point, self._spec.points[point].reverse)[0]
            if point not in self._inside:
                self.fault("boundary", f"{cause} in its sections", "name the zone's own end")
            elif not self._spec.points[point].has_motor:
                self.fault("boundary", f"{cause} a motor crossover: it has no motor")
            elif far_end is None or far_end.name not in self._layout.group_of(point):
                why = "its reverse leg does not lead to a point coupled with it"
                self.fault("boundary", f"{cause} a motor crossover: {why}")
            elif far_end.name in self._inside:
                why = f"its other end {far_end.name} is in the zone too"
                self.fault("boundary", f"{cause} a crossover to the adjacent track: {why}")

    def independent(self) -> None:
        """With boundary and access points normal, every way out ends at a buffer or a siding."""
        for piece in self._inside.values():
            for joint in piece.joints[:2] if self._is_gate(piece) else piece.joints:
                following = self._layout.beyond(piece.name, joint)
                if following and following.name in self._inside:
                    continue
                reached, last_joint = self._along(piece.name, joint, over_diamonds=False)
                if reached is None and self._spec.ends[last_joint].kind != "line":
                    continue
                self.fault(
                    "sections",
                    f"is not made independent by stubs: a vehicle can run from {piece.name} to"
                    f" {reached.name if reached else 'the line ' + last_joint}",
                    "end its track at buffers, and list each crossover in `boundary`",
                )

    def access(self, routes: Mapping[str, Route]) -> None:
        zoned = {name for zone in self._spec.shunting_zones.values() for name in zone.sections}
        signalled = {name for route in routes.values() for name in route.sections} - zoned
        for point in self._zone.access:
            if point not in self._inside:
                self.fault("access", f"has the access {point}, which is not in its sections")
                continue
            for piece, joint in self._secondary_track(point):
                end = self._spec.ends.get(joint)
                if piece.section in signalled or (end and end.kind == "line"):
                    cause = f"is not independent: its access {point} leads to {piece.name}"
                    self.fault("access", f"{cause}, where trains run")
                    break

    def _is_gate(self, piece: Piece) -> bool:
        """Whether this is a point whose reverse leg is a lawful way out of the zone."""
        point = self._spec.points.get(piece.name)
        gates = self._zone.boundary + self._zone.access
        return point is not None and (piece.name in gates or point.drive == "hand")

    def _along(
        self, piece: str, joint: str, *, over_diamonds: bool = True
    ) -> tuple[Piece | None, str]:
        """The first junction beyond `joint`, or None at an end, and the joint it is met at."""
        passable = ("track", "diamond") if over_diamonds else ("track",)
        start = piece
        while (following := self._layout.beyond(piece, joint)) and following.kind in passable:
            if following.name == start:
                break
            piece, joint = following.name, following.moves_from(joint)[0].leave
        return following, joint

    def _secondary_track(self, access: str) -> Iterator[tuple[Piece, str]]:
        """Each piece beyond the reverse leg of `access`, once with each of its joints."""
        frontier = [(access, self._spec.points[access].reverse)]
        seen = {access}
        while frontier:
            piece = self._layout.beyond(*frontier.pop())
            if piece is None or piece.name in seen:
                continue
            seen.add(piece.name)
            point = self._spec.points.get(piece.name)
            # Another zone's access is locked against the yard, and is checked with that zone.
            if point and any(piece.name in z.access for z in self._spec.shunting_zones.values()):
                continue
            yield from ((piece, joint) for joint in piece.joints)
            frontier += [(piece.name, joint) for joint in piece.joints]
