"""Simulation: the plant, and the emulated I/O devices in front of it."""

from vialibera.sim.plant import Consist, Impossible, Incident, Plant, Timing

__all__ = ["Consist", "Impossible", "Incident", "Plant", "Timing"]
