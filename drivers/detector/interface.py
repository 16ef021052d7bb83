"""What a test set may ask of a detector.

A reading that is not to be trusted comes back flagged rather than as an error, so that one bad
point does not cost the sweep. Values are always finite.
"""

from abc import ABC, abstractmethod
from typing import Annotated, ClassVar, Literal, NamedTuple

from drivers.instrument import Instrument, InstrumentEntry
from drivers.sweep import Sweep
from measure.documents import AnyCase, Level

__all__ = [
    "INVALID",
    "NOISE_FLOOR",
    "OVERLOAD",
    "UNLOCKED",
    "Detector",
    "DetectorEntry",
    "PowerDetector",
    "PowerSample",
    "RatioDetector",
    "RatioSample",
]

OVERLOAD = "detector overload"
NOISE_FLOOR = "reading in the noise floor"
UNLOCKED = "reference too weak to lock to"
INVALID = "no valid reading"


class DetectorEntry(InstrumentEntry):
    """A detector in a bench file. Each level replaces the driver's own figure.

    Attributes:
        max_input: Above this, a reading counts as overloaded.
        noise_floor: A reading less than 10 dB above this counts as in the noise.
        min_reference: Below this at its reference input, a ratio counts as unlocked.
        ratio: Which way up the instrument gives the ratio of test (b) to reference (a).
    """

    max_input: Level | None = None
    noise_floor: Level | None = None
    min_reference: Level | None = None
    ratio: Annotated[Literal["b/a", "a/b"], AnyCase] = "b/a"


class RatioSample(NamedTuple):
    """`ratio` is as the instrument gives it, whichever way up the bench file says that is."""

    ratio: complex
    reference_dbm: float
    test_dbm: float
    flags: frozenset[str]


class PowerSample(NamedTuple):
    """Noise may make `watts` negative."""

    watts: float
    flags: frozenset[str]


class Detector(Instrument, ABC):
    """What both kinds of detector share."""

    entry_type: ClassVar[type[InstrumentEntry]] = DetectorEntry
    entry: DetectorEntry

    @classmethod
    @abstractmethod
    def check_sweep(cls, sweep: Sweep) -> None:
        """Refuse averaging that the detector cannot do, without sending a command."""

    @abstractmethod
    def configure(self, sweep: Sweep) -> None:
        """Set averaging and formats up, and fill `settings`, `noise_floor_dbm` among them."""


class RatioDetector(Detector, ABC):
    """Two inputs, compared in magnitude and phase."""

    @abstractmethod
    def read_ratio(self, frequency: float) -> RatioSample:
        """One fresh, averaged reading of a signal at `frequency`."""


class PowerDetector(Detector, ABC):
    """One input, of which only the power is read."""

    @abstractmethod
    def zero(self) -> None:
        """Take out the offset. RF must be off."""

    @abstractmethod
    def read_power(self, frequency: float) -> PowerSample:
        """One fresh, averaged reading of a signal at `frequency`."""
