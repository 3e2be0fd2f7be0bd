"""Mutation: breaks the charts and the control table on purpose, to see what notices."""

from vialibera.mutation.campaign import Campaign, collect_less_often
from vialibera.mutation.mutants import BrokenBaseline
from vialibera.mutation.report import Report
from vialibera.mutation.survivors import load_survivors

__all__ = ["BrokenBaseline", "Campaign", "Report", "collect_less_often", "load_survivors"]
