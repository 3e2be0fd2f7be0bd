"""The safety properties. They are written apart from the charts, over what `Observer` offers."""

from vialibera.proof.observer import Observer
from vialibera.proof.properties import (
    aspects,
    authority,
    auxiliary,
    block,
    commitment,
    hazards,
    keys,
    lights,
    points,
    regimes,
    restarts,
    shunting,
    zones,
)
from vialibera.proof.world.lineside import Lineside
from vialibera.proof.world.movements import Movement, follow_movements
from vialibera.proof.world.ways import Ways


def state_properties(scan: Observer) -> list[Movement]:
    ways = Ways(scan.spec, scan.layout)
    lineside = Lineside(scan)
    movements = follow_movements(scan, ways, lineside)
    authority.state(scan, ways)
    flashing = lights.state(scan, ways)
    hazards.state(scan, ways, lineside, movements, flashing)
    commitment.state(scan, ways, lineside, movements)
    restarts.state(scan, movements.values())
    aspects.state(scan, ways)
    shunting.state(scan, ways, lineside, movements.values())
    auxiliary.state(scan, ways, movements.values())
    block.state(scan, ways, lineside, movements.values())
    points.state(scan)
    keys.state(scan, flashing)
    zones.state(scan)
    regimes.state(scan)
    for claimed in scan.properties.values():
        claimed.close(scan.circuit)
    # A property with nothing to claim at this station is not counted as proved.
    for name in [name for name, claimed in scan.properties.items() if not claimed.parts]:
        del scan.properties[name]
    return list(movements.values())
