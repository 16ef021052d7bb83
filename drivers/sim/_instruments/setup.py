"""What an instrument is given when it is put on a test set."""

from dataclasses import dataclass

import numpy as np

from drivers.sim._file import InstrumentEntry
from drivers.sim._test_sets.rig import Rig

__all__ = ["Setup"]


@dataclass(frozen=True)
class Setup:
    """The instrument's entry in the simulation file, the test set, and its own random stream."""

    entry: InstrumentEntry
    rig: Rig
    random: np.random.Generator
    noise: bool
