"""The two ends of the noise path: the noise source and the receiver."""

from pathlib import Path

import numpy as np

from drivers.sim._noise.figures import NoiseFigures, ReceiverFigures
from drivers.sim._physics.circuit import Noisy
from drivers.sim._physics.noise import STANDARD_KELVIN, amplifier, warm
from drivers.sim._physics.parts import amplitude, delayed, matrix, termination
from drivers.sim._physics.ports import LivePart
from measure.arrays import Array, ComplexArray, RealArray
from measure.grid import checked_grid, regrid
from measure.tables import read_table

__all__ = ["NoiseSource", "Receiver"]

_FLAT_ENR_DB = 15.0
_RIPPLE_PERIOD = 0.37e9


class NoiseSource(LivePart):
    """A diode behind a pad. The ENR fixes its available power when hot.

    Attributes:
        hot: Whether it has its 28 V.
    """

    ports = 1

    def __init__(self, figures: NoiseFigures, table: Path | None) -> None:
        self.hot = False
        self._figures = figures
        self._table = None
        if table is not None:
            rows = read_table(table)
            self._table = checked_grid(rows.numbers("frequency_hz")), rows.numbers("enr_db")

    def state(self) -> bool:
        return self.hot

    def scattering(self, f: RealArray) -> ComplexArray:
        if self.hot:
            return termination(-amplitude(self._figures.hot_match) * delayed(f, 0.19e-9))
        return termination(amplitude(self._figures.cold_match) * delayed(f, 0.13e-9))

    def noisy(self, f: RealArray) -> Noisy:
        """With the noise that it now sends out."""
        if not self.hot:
            return warm(self.scattering(f), self._figures.temperature)
        excess = 10 ** ((self._enr_db(f) + self._figures.enr_error) / 10)
        return warm(self.scattering(f), STANDARD_KELVIN * (1 + excess))

    def _enr_db(self, f: RealArray) -> Array:
        if self._table is None:
            return np.full(f.size, _FLAT_ENR_DB)
        grid, enr_db = self._table
        return regrid(grid, f, "the simulated noise source").linear(enr_db)


class Receiver(LivePart):
    """A one-way amplifier in front of a matched detector. From outside it is a one-port."""

    ports = 1

    def __init__(self, figures: ReceiverFigures) -> None:
        self._figures = figures

    def state(self) -> None:
        return None

    def scattering(self, f: RealArray) -> ComplexArray:
        return termination(-amplitude(self._figures.match) * delayed(f, 0.42e-9))

    def noisy(self, f: RealArray) -> Noisy:
        """The two-port from its connector to its detector."""
        figures = self._figures
        gain_db = figures.gain + figures.ripple * np.sin(2 * np.pi * f / _RIPPLE_PERIOD)
        s = matrix([self.scattering(f)[:, 0, 0], 0], [amplitude(-gain_db), 0])
        return amplifier(s, figures.nfmin, figures.optimum * delayed(f, -0.31e-9), figures.rn)
