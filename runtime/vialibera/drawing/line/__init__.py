"""The diagram of a line: its stations in small, and the tracks between them."""

from vialibera.drawing.line.assemble import LineDiagram, lay_out_line

__all__ = ["LineDiagram", "lay_out_line"]
