"""What an analyser shows that lets nobody at its single receivers."""

import numpy as np

from drivers.sim._physics.analyser import RECEIVERS, Analyser, Drive
from measure.arrays import ComplexArray, RealArray

__all__ = ["sweep_ratios"]


def sweep_ratios(
    analyser: Analyser, port: int, f: RealArray, power: float, bandwidth: float, averages: int = 1
) -> dict[str, ComplexArray]:
    """The two raw S-parameters, by name, of one pass with `port` driving."""
    drive = Drive(port, f, np.full(f.size, float(power)), np.full(f.size, float(bandwidth)))
    waves = dict(zip(RECEIVERS, analyser.read(drive, averages).T, strict=True))
    return {f"S{far}{port}": waves[f"b{far}"] / waves[f"a{port}"] for far in (1, 2)}
