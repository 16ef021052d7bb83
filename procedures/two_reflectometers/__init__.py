"""A reflectometer at each port, with the source switched between them or feeding both."""

from procedures.two_reflectometers._simultaneous import SimultaneousFeed
from procedures.two_reflectometers._switched import SwitchedSource

__all__ = ["SimultaneousFeed", "SwitchedSource"]
