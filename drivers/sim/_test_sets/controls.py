"""What can be moved on a test set, by hand or by an instrument."""

from collections.abc import Sequence

import numpy as np

from drivers.sim._test_sets.figures import Scale
from drivers.sim._test_sets.stock import Model
from measure.arrays import ComplexArray, RealArray
from measure.errors import InputError

__all__ = ["Dial", "Selector"]


class Dial:
    """A variable attenuator or phase shifter. Without `random`, it takes any value exactly.

    Attributes:
        indication: What its scale shows.
        position: Where it really stands.
    """

    def __init__(self, scale: Scale, random: np.random.Generator | None) -> None:
        self._scale = scale
        self._random = random
        self.place(0.0)

    def turn(self, value: float) -> None:
        """Go to the nearest mark of the scale, and miss it by up to half a step."""
        step, maximum = self._scale.step, self._scale.maximum
        if not 0 <= value <= maximum:
            raise InputError(f"the dial goes from 0 to {maximum:g}, not to {value:g}")
        mark = self.nearest(value, step)
        if mark != self.indication:
            self.place(mark)
            if self._random:
                self.position += step * (self._random.random() - 0.5)

    def nearest(self, value: float, step: float) -> float:
        """The value that results on a scale with such steps."""
        return round(round(value / step) * step, 12) if self._random else value

    def place(self, value: float) -> None:
        """Stand at exactly this value, as the fixed sections of a step attenuator do."""
        self.indication = self.position = value


class Selector:
    """A switch from port 1 to one of its paths, or to none.

    Args:
        leak: The wave that passes a path that is not chosen.
        idle: The reflection of such a path. Without it, it is as matched as the chosen one.
    """

    def __init__(self, paths: Sequence[str], leak: float, idle: Model | None = None) -> None:
        self.paths = tuple(paths)
        self.chosen: str | None = self.paths[0]
        self._leak = leak
        self._idle = idle

    def scattering(self, f: RealArray) -> ComplexArray:
        """The switch as it stands."""
        size = 1 + len(self.paths)
        s = np.zeros((f.size, size, size), complex)
        for port, path in enumerate(self.paths, 1):
            s[:, 0, port] = s[:, port, 0] = 1 if path == self.chosen else self._leak
            if self._idle and path != self.chosen:
                s[:, port, port] = self._idle(f)
        return s
