"""What a test set may ask of a calibrated attenuator or phase shifter."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from drivers.instrument import Instrument, InstrumentEntry

__all__ = ["Dial", "Scale"]


class Scale(NamedTuple):
    """The values that a dial can take, in dB or degrees. A `step` of 0 is continuous."""

    minimum: float
    maximum: float
    step: float = 0.0

    def nearest(self, value: float) -> float:
        """The value on the scale that is closest to `value`."""
        value = min(max(value, self.minimum), self.maximum)
        if not self.step:
            return value
        steps = min(round((value - self.minimum) / self.step), int(self._steps))
        return round(self.minimum + steps * self.step, 9)

    @property
    def _steps(self) -> float:
        return (self.maximum - self.minimum) / self.step + 1e-9


class Dial(Instrument, ABC):
    """One adjustable value."""

    @classmethod
    @abstractmethod
    def scale_of(cls, entry: InstrumentEntry) -> Scale:
        """The scale, known before the instrument is opened."""

    @abstractmethod
    def set(self, value: float) -> float:
        """Go to a value on the scale, and return it as read back where that is possible."""
