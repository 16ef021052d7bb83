"""The directional-coupler methods, and the measurement of a coupler itself."""

from procedures.coupler._figures import CouplerFigures
from procedures.coupler._scalar import ScalarCoupler
from procedures.coupler._vector import VectorCoupler

__all__ = ["CouplerFigures", "ScalarCoupler", "VectorCoupler"]
