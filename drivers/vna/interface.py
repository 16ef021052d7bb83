"""What a procedure may ask of any vector network analyser."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from drivers.instrument import Instrument, Limits
from drivers.sweep import Sweep
from measure.arrays import ComplexArray, RealArray
from measure.documents import KeyedError
from measure.errors import InputError
from measure.limits import MAX_POINTS

__all__ = ["TERMS", "Capabilities", "Terms", "Vna"]

TERMS = (
    "directivity",
    "source_match",
    "reflection_tracking",
    "isolation",
    "load_match",
    "transmission_tracking",
)
"""The error terms of one direction. A one-port calibration has the first three."""

Terms = Mapping[int, Mapping[str, ComplexArray]]
"""By driving port, then by name: all six terms for ports 1 and 2, or three for one port."""


@dataclass(frozen=True)
class Capabilities:
    """What a driver can make its analyser do."""

    reverse_sweep: bool = True
    switch_terms: bool = True
    log_sweep: bool = True
    segment_sweep: bool = True
    set_power: bool = True
    rf_off: bool = True
    load_calibration: bool = False


class Vna(Instrument, ABC):
    """An analyser that gives uncorrected ratios. If it can, it has RF on only while it sweeps."""

    can: ClassVar[Capabilities] = Capabilities()
    max_points: ClassVar[int]
    max_averages: ClassVar[int]
    max_segments: ClassVar[int] = MAX_POINTS

    @classmethod
    def identifies(cls, identity: str) -> bool:
        """Whether this driver is the one for an instrument that answers `*IDN?` so."""
        return False

    def accept_identity(self, identity: str) -> None:
        """Also refuse an analyser of another dialect, and say which driver it needs."""
        from drivers.vna._identity import driver_for

        if not self.identifies(identity):
            other = driver_for(identity, [])
            if other and other != self.entry.driver:
                raise self.link.fault(f"is {identity[:80]!r}: use 'driver: {other}' for it")
        super().accept_identity(identity)

    @classmethod
    def takes_at_once(cls, sweep: Sweep) -> bool:
        """Whether the analyser has a sweep of this length and shape. If not, it is split."""
        return (
            sweep.size <= cls.max_points
            and (sweep.spacing == "linear" or cls.can.log_sweep)
            and len(sweep.segments) <= (cls.max_segments if cls.can.segment_sweep else 0)
        )

    @classmethod
    def check_sweep(cls, sweep: Sweep, limits: Limits, who: str) -> None:
        """Refuse what the analyser cannot do, without sending a command."""
        sweep.check_range(limits, who)
        if sweep.size > cls.max_points:
            key = "segments" if sweep.segments else "points"
            raise KeyedError(f"{who} sweeps at most {cls.max_points:,} points", key)
        if not cls.takes_at_once(sweep):
            key = "segments" if sweep.segments else "spacing"
            raise KeyedError(f"{who} has no single sweep of this shape", key)
        if sweep.averages > cls.max_averages:
            raise KeyedError(f"{who} averages at most {cls.max_averages:,} sweeps", "averages")

    @abstractmethod
    def configure(self, sweep: Sweep) -> RealArray:
        """Set the sweep up, fill `settings`, and return the frequencies that will be measured."""

    def retune(self, sweep: Sweep) -> RealArray:
        """As `configure`, when only the frequencies differ from the sweep that is set up."""
        return self.configure(sweep)

    def check_parameters(self, parameters: Sequence[str]) -> None:
        """For a driver that has only S-parameters: refuse a request that `measure` cannot meet."""
        known = ("S11", "S21", "S12", "S22") if self.can.reverse_sweep else ("S11", "S21")
        if not self.settings:
            raise InputError("configure a sweep before measuring")
        if not parameters or not set(parameters) <= set(known):
            raise InputError(f"the {self.model} measures {', '.join(known)}, not {[*parameters]}")

    @abstractmethod
    def measure(self, parameters: Sequence[str]) -> dict[str, ComplexArray]:
        """Take one fresh, fully averaged sweep.

        A parameter is `S21`, or a ratio of receivers and the driving port, as in `a2/b2,1`.
        """

    def load_calibration(self, f: RealArray, terms: Terms) -> None:
        """Write error terms into the analyser, and turn its correction on.

        `configure` comes first, with a sweep of the frequencies `f`.
        """
        raise InputError(f"a calibration cannot be loaded into the {self.model}")
