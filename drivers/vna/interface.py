"""What a procedure may ask of any vector network analyser."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from drivers.instrument import Instrument, Limits
from drivers.sweep import Sweep
from measure.arrays import ComplexArray, RealArray
from measure.documents import KeyedError

__all__ = ["Vna"]


class Vna(Instrument, ABC):
    """An analyser that gives uncorrected ratios. Its RF is on only while it sweeps."""

    max_points: ClassVar[int]
    max_averages: ClassVar[int]

    @classmethod
    def check_sweep(cls, sweep: Sweep, limits: Limits, who: str) -> None:
        """Refuse what the analyser cannot do, without sending a command."""
        sweep.check_range(limits, who)
        if sweep.size > cls.max_points:
            key = "segments" if sweep.segments else "points"
            raise KeyedError(f"{who} sweeps at most {cls.max_points:,} points", key)
        if sweep.averages > cls.max_averages:
            raise KeyedError(f"{who} averages at most {cls.max_averages:,} sweeps", "averages")

    @abstractmethod
    def configure(self, sweep: Sweep) -> RealArray:
        """Set the sweep up, fill `settings`, and return the frequencies that will be measured."""

    @abstractmethod
    def measure(self, parameters: Sequence[str]) -> dict[str, ComplexArray]:
        """Take one fresh, fully averaged sweep.

        A parameter is `S21`, or a ratio of receivers and the driving port, as in `a2/b2,1`.
        """
