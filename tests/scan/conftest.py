from support.runtime import rig, running

__all__ = ["rig", "running"]
