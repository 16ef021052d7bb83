"""What a noise bench may ask of a receiver."""

from abc import ABC, abstractmethod

from numpy.typing import ArrayLike

from drivers.instrument import Instrument
from measure.arrays import RealArray

__all__ = ["NoiseReceiver"]


class NoiseReceiver(Instrument, ABC):
    """Reads noise power, and supplies the noise source. `make_safe` turns that supply off."""

    @classmethod
    @abstractmethod
    def check_settings(cls, bandwidth_hz: float, seconds: float) -> None:
        """Refuse a `bandwidth` or a `time` out of range, as an error at that key."""

    @abstractmethod
    def configure(self, bandwidth_hz: float, seconds: float) -> list[str]:
        """Set the resolution bandwidth and the time of a reading, with the noise source off.

        `settings` then has `noise_bandwidth_hz` and `time_s`. Returns a warning for each value
        that the instrument rounded.
        """

    @abstractmethod
    def supply_source(self, on: bool) -> None:
        """Switch the noise source's 28 V, and confirm it."""

    @abstractmethod
    def read_density(self, f: ArrayLike) -> RealArray:
        """One reading in W/Hz at each frequency."""
