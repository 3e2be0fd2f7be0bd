"""Simulation: the plant, its emulated I/O devices, scenarios and the demo."""

from vialibera.sim.plant import Consist, Impossible, Incident, Plant, Timing

__all__ = ["Consist", "Impossible", "Incident", "Plant", "Timing"]
