"""What SCPI detectors share: checks before any command, and following the frequency."""

from abc import abstractmethod
from typing import ClassVar

from drivers.detector._levels import Levels
from drivers.detector.interface import Detector
from drivers.instrument import Settings
from drivers.scpi import ScpiInstrument
from drivers.sweep import Sweep
from measure.documents import KeyedError
from measure.errors import InputError

__all__ = ["ScpiDetector", "doublings"]


def doublings(averages: int) -> int:
    """The n for which 2**n readings are at least as many as `averages`."""
    return (averages - 1).bit_length()


class ScpiDetector(ScpiInstrument, Detector):
    """Hears of a frequency only when it changes."""

    max_averages: ClassVar[int] = 1024
    _frequency: float | None = None

    @classmethod
    def check_sweep(cls, sweep: Sweep) -> None:
        if sweep.averages > cls.max_averages:
            cause = f"the detector averages at most {cls.max_averages:,} readings"
            raise KeyedError(cause, "averages")

    def configure(self, sweep: Sweep) -> None:
        self.check_sweep(sweep)
        sweep.check_range(self.limits, f"the {self.model}")
        self.settings, self._frequency = {}, None
        settings = self._set_up(sweep)
        self._levels = self._default_levels(settings).replaced_by(self.entry)
        self.settings = settings | self._levels.as_settings()

    @abstractmethod
    def _set_up(self, sweep: Sweep) -> Settings:
        """Send the commands, and return the settings as read back."""

    @abstractmethod
    def _default_levels(self, settings: Settings) -> Levels:
        """The levels that hold unless the bench file gives others."""

    def _tune(self, frequency: float) -> None:
        """Tell the instrument the frequency, if it has a use for it."""

    def _follow(self, frequency: float) -> None:
        if frequency == self._frequency:
            return
        if not self.settings:
            raise InputError("configure the detector before reading it")
        self.limits.check_frequency(frequency, f"the {self.model}")
        self._frequency = None
        self._tune(float(frequency))
        self._frequency = frequency
