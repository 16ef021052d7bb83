"""What an instrument is given when it is put on a test set."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from drivers.sim._file import InstrumentEntry
from drivers.sim._test_sets.controls import Dial, Selector
from drivers.sim._test_sets.rig import Rig

__all__ = ["Setup", "Wiring"]


class _Controls(Protocol):
    def dial(self, name: str) -> Dial: ...

    def selector(self, path: str) -> Selector: ...


@dataclass(frozen=True)
class Wiring:
    """All that a switch needs: its entry in the simulation file, and what it can move."""

    entry: InstrumentEntry
    rig: _Controls


@dataclass(frozen=True)
class Setup(Wiring):
    """The instrument's entry in the simulation file, the test set, and its own random stream."""

    rig: Rig
    random: np.random.Generator
    noise: bool
