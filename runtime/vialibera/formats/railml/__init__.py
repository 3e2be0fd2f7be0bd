"""railML 2.2 to 2.5, 3.1 and 3.2, read into a station file.

Each version's reader fills the same `Network`. From there the track is joined into stretches
between junctions, cut at detectors and signals, and written out as pieces.
"""

from vialibera.formats.railml.convert import Imported, import_railml
from vialibera.formats.railml.routes import read_railml_routes
from vialibera.formats.railml.source import MAX_RAILML_BYTES

__all__ = ["MAX_RAILML_BYTES", "Imported", "import_railml", "read_railml_routes"]
