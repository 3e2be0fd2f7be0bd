"""A station's logic and setup, made ready to run. An unchanged station's come from the cache."""

from __future__ import annotations

import gc

from vialibera.engine import Charts, Model
from vialibera.engine.relays.circuit import PackedCircuit
from vialibera.engine.relays.equations import Equations
from vialibera.engine.relays.network import Network
from vialibera.field import IoMap
from vialibera.files.cache import Kept
from vialibera.journal.database import Packed, pack
from vialibera.journal.setup import describe_setup, describe_wiring
from vialibera.railway import Logic, Station


def prepare(station: Station, charts: Charts, io_map: IoMap) -> tuple[Logic, Packed]:
    sources = (station.text, station.file, dict(station.overrides), dict(charts.texts))
    kept_logic = Kept[tuple[Model, Network]]("logic", *sources)
    model, network = kept_logic.load() or (None, None)
    logic = Logic(station, charts, model=model)

    kept_setup = Kept[Packed]("setup", *sources, describe_wiring(io_map))
    setup = kept_setup.load() or kept_setup.store(pack(describe_setup(logic, io_map)))

    if network is None:
        # Building leaves garbage that only the collector finds, and the run never looks at it.
        gc.collect()
        _, network = kept_logic.store((logic.model, _network_of(logic)))
        gc.collect()
    logic.network = network
    return logic, setup


def _network_of(logic: Logic) -> Network:
    circuit = PackedCircuit(logic.variables.count)
    equations = Equations(logic.model, logic.charts, logic.elements, logic.variables, circuit)
    return Network(logic.variables, equations)
