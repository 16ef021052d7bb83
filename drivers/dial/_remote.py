"""What dials under remote control share: keeping to the scale, and not moving without need."""

from abc import abstractmethod
from functools import cached_property

from drivers.dial.interface import Dial, Scale
from measure.errors import InputError

__all__ = ["RemoteDial", "plain_decimal"]

_ROUNDING = 1e-9


def plain_decimal(value: float) -> str:
    """A number without an exponent, which simple firmware would misread."""
    return f"{round(value, 10) + 0.0:.10f}".rstrip("0").removesuffix(".")


class RemoteDial(Dial):
    """Remembers where it is, unless the last move failed."""

    _asked: float | None = None
    _reached: float

    def set(self, value: float) -> float:
        low, high, _ = self._scale
        if not low - _ROUNDING <= value <= high + _ROUNDING:
            raise InputError(
                f"{value:g} is outside the range of {self.link.name}, {low:g} to {high:g}"
            )
        value = self._scale.nearest(float(value))
        if value != self._asked:
            self._asked = None
            self._reached = self._move(value)
            self._asked = value
        return self._reached

    @abstractmethod
    def _move(self, value: float) -> float:
        """Go to a value on the scale, and return the value that was reached."""

    @cached_property
    def _scale(self) -> Scale:
        return self.scale_of(self.entry)

    def _confirm(self, reading: float, value: float, tolerance: float) -> float:
        if not abs(reading - value) <= tolerance + _ROUNDING:
            raise self.link.fault(f"went to {reading:g} instead of {value:g}")
        return reading
