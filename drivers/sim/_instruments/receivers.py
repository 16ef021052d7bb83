"""A network analyser whose receivers serve as the detectors of a test set."""

import numpy as np

from drivers.sim._instruments.setup import Setup
from drivers.sim._physics.analyser import RECEIVERS, Analyser, Drive
from drivers.sim._physics.ports import Ports
from measure.arrays import ComplexArray

__all__ = ["Receivers"]


class Receivers(Analyser):
    """b1 is on input A, if there is one, and b2 on the input that the file names.

    Left on, the analyser's own source adds the echo of bare ports to what they hear.
    """

    def __init__(self, setup: Setup) -> None:
        super().__init__(Ports(2, None), setup.random, noise=setup.noise, leakage=False)
        self._rig = rig = setup.rig
        self._inputs = {"b2": rig.input(setup.entry.input)}
        if "a" in rig.inputs:
            self._inputs["b1"] = rig.input("a")

    def read(self, drive: Drive, averages: float = 1) -> ComplexArray:
        """The generator is heard at those points that have it within their IF bandwidth."""
        frequency, heard = self._rig.waves()
        tuned = (np.abs(drive.f - frequency) <= drive.bandwidth / 2) & any(heard)
        waves = super().read(drive, averages)
        if not (self.noise or self.rf_on):
            waves[tuned] = 0
        for receiver, index in self._inputs.items():
            waves[tuned, RECEIVERS.index(receiver)] += heard[index]
        return waves
