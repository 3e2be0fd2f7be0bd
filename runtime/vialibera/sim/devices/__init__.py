"""Emulated I/O devices: an I/O map's modules and PLCs, served over their real protocols."""

from vialibera.sim.devices.rack import FAULTS, Rack

__all__ = ["FAULTS", "Rack"]
