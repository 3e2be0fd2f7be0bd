"""The automatic dispatcher's goods trains, which shunt."""

from vialibera.sim.goods.plans import GOODS_TRAIN_M
from vialibera.sim.goods.traffic import GoodsTraffic

__all__ = ["GOODS_TRAIN_M", "GoodsTraffic"]
