"""The diagram of a line: its stations in small, and the tracks between them."""

from vialibera.drawing.line.assemble import LineDiagram, lay_out_line
from vialibera.drawing.line.svg import line_to_svg

__all__ = ["LineDiagram", "lay_out_line", "line_to_svg"]
