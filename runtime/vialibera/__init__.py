"""A railway interlocking runtime for labs, simulation and training.

The names in `__all__`, with the members listed in docs/developer/python-api.md, are the public API.
Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vialibera.engine import Interlocking, NotACommand
    from vialibera.files import BadInput
    from vialibera.railway import Logic, load_charts, load_station

__all__ = ["BadInput", "Interlocking", "Logic", "NotACommand", "load_charts", "load_station"]

_HOMES = {"BadInput": "files", "Interlocking": "engine", "NotACommand": "engine"}


def __getattr__(name: str) -> object:
    # On first use, so that a command which needs no logic does not wait for it to load.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'railway')}"), name)
