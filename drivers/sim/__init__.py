"""The simulated bench: physics, instruments that answer bytes, and two ways to reach them."""

from drivers.sim._bench import SimulatedBench
from drivers.sim._faults import Fault
from drivers.sim._hand import Placement
from drivers.sim._physics.standards import OffsetStandard
from drivers.sim._server import serve

__all__ = ["Fault", "OffsetStandard", "Placement", "SimulatedBench", "serve"]
