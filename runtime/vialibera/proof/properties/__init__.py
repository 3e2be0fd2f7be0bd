"""The safety properties. They are written apart from the charts, over what `Observer` offers."""

from vialibera.proof.observer import Observer
from vialibera.proof.properties import authority, commitment, keys, lights, points, regimes, zones
from vialibera.proof.ways import Ways


def state_properties(scan: Observer) -> None:
    ways = Ways(scan.spec, scan.layout)
    authority.state(scan, ways)
    flashing = lights.state(scan, ways)
    commitment.state(scan, ways)
    points.state(scan)
    keys.state(scan, flashing)
    zones.state(scan)
    regimes.state(scan)
    for claimed in scan.properties.values():
        claimed.close(scan.circuit)
    # A property with nothing to claim at this station is not counted as proved.
    for name in [name for name, claimed in scan.properties.items() if not claimed.parts]:
        del scan.properties[name]
