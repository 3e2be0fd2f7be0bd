"""How much level track each stretch of a run needs for what stands beside it."""

from __future__ import annotations

import math

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.runs import Node, Port, Run
from vialibera.drawing.diagram.strands import Strands, equipped_joints
from vialibera.railway.layout import Layout
from vialibera.railway.spec import LOW, MAIN, StationSpec

_TIP = 22
# Enough for a diagonal to get clear of the signals and names beside the track it leaves.
_LEG = 40
_BEND = 14
_PADDING = 10
_SHORTEST_TRACK = 44
_LONGEST_TRACK = 170
_NEAREST_FIRST = (*MAIN, "distant", *LOW, "limit")


def labelled_pieces(layout: Layout) -> dict[str, str]:
    """The piece beside which each section's name is written; a point's own name may serve."""
    labelled = {}
    for section, names in layout.sections.items():
        pieces = [layout.pieces[name] for name in names]
        if not any(piece.kind == "point" and piece.name == section for piece in pieces):
            best = max(pieces, key=lambda piece: (piece.kind == "track", piece.length_m))
            labelled[best.name] = section
    return labelled


def signals_ahead(layout: Layout, piece: str, joint: str) -> list[str]:
    """Those that face a train leaving `piece` there. They stand in a row, back from the joint."""
    return [name for kind in _NEAREST_FIRST if (name := layout.signal_ahead(piece, joint, [kind]))]


def width_at(spec: StationSpec, layout: Layout, piece: str, joint: str, padding: int) -> int:
    """What the signals and the derailer at one of a piece's joints take of that piece."""
    widths = [sizes.signal_plate_width(spec, name) for name in signals_ahead(layout, piece, joint)]
    if derailer := layout.derailer_at(piece, joint):
        widths.append(sizes.point_plate_width(spec, derailer))
    return sum(width + padding for width in widths)


class Room:
    def __init__(self, spec: StationSpec, layout: Layout, strands: Strands) -> None:
        self._spec, self._layout, self._strands = spec, layout, strands
        self._labelled = labelled_pieces(layout)
        self.equipped = equipped_joints(spec)
        self._is_close = any(signal.kind in LOW for signal in spec.signals.values())
        self.row = sizes.CLOSE_ROW if self._is_close else sizes.ROW
        self.slant = sizes.CLOSE_SLANT if self._is_close else sizes.SLANT

    def joints_on_diagonals(self, run: Run) -> tuple[bool, bool]:
        """Whether the first and the last joint lie on the diagonal before or after the run."""

        def may(port: Port, joint: str) -> bool:
            is_plain = joint not in self.equipped and joint not in self._spec.ends
            return is_plain and self._strands.slants(port) and port.node.kind != "turn"

        if not run.joints:
            return False, False
        first = may(run.west, run.joints[0])
        return first, may(run.east, run.joints[-1]) and not (first and len(run.joints) == 1)

    def stretches(self, run: Run) -> list[int]:
        """The least width of each stretch, between the run's nodes or its bends."""
        bounds: list[Port | str] = [run.west, *run.joints, run.east]
        widths = [
            self._stretch(piece, bounds[index], bounds[index + 1]) if piece else 0
            for index, piece in enumerate(run.pieces)
        ]
        first, last = self.joints_on_diagonals(run)
        if first:
            widths[0] = 0
        if last:
            widths[-1] = 0
        return widths

    def beyond(self, node: Node) -> int:
        """What a strand that stops at `node` needs past its last level track."""
        if node.kind == "end":
            return sizes.END_LENGTH + sizes.end_plate_width(self._spec, node.name) + _PADDING
        return sizes.BULGE + _PADDING if node.kind == "turn" else _LEG // 2

    def _stretch(self, piece: str, *bounds: Port | str) -> int:
        joints = [bound for bound in bounds if isinstance(bound, str)]
        widths = (width_at(self._spec, self._layout, piece, joint, _PADDING) for joint in joints)
        signals = [width for width in widths if width]
        nodes = sum(self._beside(bound) for bound in bounds if isinstance(bound, Port))
        label = sizes.text_width(self._labelled[piece]) + _PADDING if piece in self._labelled else 0
        if piece not in self._spec.tracks:
            return nodes + sum(signals)
        if self._is_close:
            # The signals at its two ends stand on opposite sides, and the name between them.
            named = label + max(signals) if len(signals) > 1 else max([label, *signals])
            return nodes + max(named + _PADDING // 2, _SHORTEST_TRACK * len(joints) // 2)
        # A signal takes one side of the track, and leaves the other for the name.
        named = label + sum(signals) if len(signals) > 1 else max([label, *signals])
        by_length = min(16 + 5 * math.sqrt(self._spec.tracks[piece].length), _LONGEST_TRACK)
        return nodes + max(named + _PADDING // 2, int(by_length * len(joints) / 2))

    def _beside(self, port: Port) -> int:
        node = port.node
        if self._strands.slants(port):
            return _BEND
        if node.kind == "point":
            plate = sizes.point_plate_width(self._spec, node.name) // 2 + _PADDING // 2
            return max(plate, _TIP if port.leg == "tip" else _LEG)
        return {"diamond": _LEG, "road": sizes.ROAD_WIDTH}.get(node.kind, 1)
