"""The kinds of element. Each module declares its facts, relations, wires and parts, once."""

from vialibera.railway.kinds.berth import BERTH
from vialibera.railway.kinds.block import BLOCK, BLOCK_SECTION, BLOCK_SIGNAL
from vialibera.railway.kinds.chain import CHAIN
from vialibera.railway.kinds.crossing import CROSSING
from vialibera.railway.kinds.exit import EXIT
from vialibera.railway.kinds.key import KEY
from vialibera.railway.kinds.leg import LEG
from vialibera.railway.kinds.line import LINE
from vialibera.railway.kinds.point import LEVER, LIE, POINT
from vialibera.railway.kinds.route import ROUTE
from vialibera.railway.kinds.section import SECTION
from vialibera.railway.kinds.signal import SIGNAL
from vialibera.railway.kinds.station import KEYS, REGIME, STATION
from vialibera.railway.kinds.zone import ZONE

__all__ = [
    "BLOCK",
    "BLOCK_SECTION",
    "BLOCK_SIGNAL",
    "CROSSING",
    "KEY",
    "KINDS",
    "LINE",
    "POINT",
    "SECTION",
    "SIGNAL",
]

# Wires are listed, and so given their first addresses, in this order.
_TRACKSIDE = (SECTION, POINT, LIE, LEVER, SIGNAL, KEY, ROUTE, LEG, EXIT, CROSSING, LINE, ZONE)
_BLOCK = (BLOCK, BLOCK_SECTION, BLOCK_SIGNAL)
KINDS = {kind.name: kind for kind in (STATION, REGIME, KEYS, *_TRACKSIDE, BERTH, CHAIN, *_BLOCK)}
