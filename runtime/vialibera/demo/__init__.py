"""The demo: an emulator and a runtime in their own processes, with trains dispatched."""

from vialibera.demo.children import DemoFailed
from vialibera.demo.demo import Demo, Setup

__all__ = ["Demo", "DemoFailed", "Setup"]
