"""The schematic track diagram of a station, for the panel and for print."""

from vialibera.station.diagram.assemble import lay_out
from vialibera.station.diagram.model import Diagram
from vialibera.station.diagram.svg import to_svg

__all__ = ["Diagram", "lay_out", "to_svg"]
