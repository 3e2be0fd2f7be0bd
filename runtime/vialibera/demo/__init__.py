"""The demo: an emulator and a runtime in their own processes, with trains dispatched."""

from vialibera.demo.demo import Demo, DemoFailed, Setup

__all__ = ["Demo", "DemoFailed", "Setup"]
