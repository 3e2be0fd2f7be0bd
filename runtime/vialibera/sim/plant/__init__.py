"""The simulated plant. It knows the wires and the layout, never the interlocking's state."""

from vialibera.sim.plant.body import Consist, Stop
from vialibera.sim.plant.line import LinePlant
from vialibera.sim.plant.plant import TRAIN_WORDS, Plant
from vialibera.sim.plant.train import Train
from vialibera.sim.plant.world import Impossible, Incident, IncidentKind, Timing

__all__ = [
    "TRAIN_WORDS",
    "Consist",
    "Impossible",
    "Incident",
    "IncidentKind",
    "LinePlant",
    "Plant",
    "Stop",
    "Timing",
    "Train",
]
