"""Bridges, couplers and reflectometers: passive parts with the instruments around them."""

from drivers.test_set.entry import TestSetEntry
from drivers.test_set.rig import Adjustment, Rig

__all__ = ["Adjustment", "Rig", "TestSetEntry"]
