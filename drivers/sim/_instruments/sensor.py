"""A power sensor: noise, zero offset, frequency response and compression."""

import math

from drivers.sim._instruments.detection import compressed, root_milliwatts
from drivers.sim._instruments.setup import Setup

__all__ = ["Sensor"]

_KNEE = root_milliwatts(20.5)
_NOISE_WATTS = 5e-11
_OFFSET_WATTS = 1e-9
_ZEROING_AVERAGES = 256
_DROOP_DB_PER_HZ = 0.05e-9


class Sensor:
    """On one detector input of the test set.

    Attributes:
        overloaded: Whether the last reading was compressed.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._input = setup.rig.input(setup.entry.input)
        drift = setup.random.uniform(0.5, 1) * setup.random.choice((-1, 1))
        self._offset = float(drift) * _OFFSET_WATTS if setup.noise else 0.0
        self.overloaded = False

    def read(self, corrected_for: float, averages: int) -> float:
        """Watts, which may be negative. They are right only at the frequency `corrected_for`."""
        frequency, watts = self._detect()
        response = math.pow(10, _DROOP_DB_PER_HZ * (corrected_for - frequency) / 10)
        return watts * response + self._offset + self._noise(averages)

    def applied(self) -> float:
        """The watts that really arrive."""
        return self._detect()[1]

    def zero(self) -> None:
        """Take whatever arrives now for no power."""
        self._offset = self._noise(_ZEROING_AVERAGES) - self.applied()

    def _detect(self) -> tuple[float, float]:
        frequency, waves = self._setup.rig.waves()
        self.overloaded = abs(waves[self._input]) > _KNEE
        return frequency, 1e-3 * abs(compressed(waves[self._input], _KNEE)) ** 2

    def _noise(self, averages: int) -> float:
        if not self._setup.noise:
            return 0.0
        return self._setup.random.normal(0, _NOISE_WATTS / math.sqrt(averages))
