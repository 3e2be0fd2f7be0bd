"""The demo: an emulator and a runtime in their own processes, with trains dispatched."""

from vialibera.demo.children import DemoFailed
from vialibera.demo.demo import Demo, Setup
from vialibera.demo.stage import Stage

__all__ = ["Demo", "DemoFailed", "Setup", "Stage"]
