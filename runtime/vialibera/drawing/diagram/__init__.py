"""The schematic track diagram of a station, for the panel and for print."""

from vialibera.drawing.diagram.assemble import lay_out
from vialibera.drawing.diagram.folding import folded_for_print
from vialibera.drawing.diagram.model import Diagram
from vialibera.drawing.diagram.svg import to_svg

__all__ = ["Diagram", "folded_for_print", "lay_out", "to_svg"]
