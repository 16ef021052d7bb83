"""The levels between which a detector can be trusted, and the flags beyond them."""

import math
from typing import NamedTuple

from drivers.detector.interface import (
    INVALID,
    NOISE_FLOOR,
    OVERLOAD,
    UNLOCKED,
    DetectorEntry,
    PowerSample,
    RatioSample,
)
from drivers.instrument import Settings

__all__ = ["NO_POWER", "NO_RATIO", "Levels", "to_dbm"]

_NOISE_MARGIN_DB = 10.0
_NO_SIGNAL_DBM = -300.0

NO_POWER = PowerSample(0.0, frozenset({INVALID}))
NO_RATIO = RatioSample(0j, _NO_SIGNAL_DBM, _NO_SIGNAL_DBM, frozenset({INVALID}))


def to_dbm(watts: float) -> float:
    """A finite level, even for a reading that noise has made negative."""
    return 10 * math.log10(watts) + 30 if watts > 0 else _NO_SIGNAL_DBM


class Levels(NamedTuple):
    """In dBm, under the names of the bench file."""

    max_input: float
    noise_floor: float
    min_reference: float = _NO_SIGNAL_DBM

    def replaced_by(self, entry: DetectorEntry) -> "Levels":
        """These levels, except for those that the bench file gives."""
        given = {name: getattr(entry, name) for name in self._fields}
        return self._replace(**{name: x for name, x in given.items() if x is not None})

    def as_settings(self) -> Settings:
        """The levels that apply, for the record."""
        return {f"{name}_dbm": x for name, x in self._asdict().items() if x != _NO_SIGNAL_DBM}

    def judge_power(self, watts: float) -> PowerSample:
        """A power with its flags."""
        return PowerSample(watts, self._flags(to_dbm(watts)))

    def judge_ratio(self, ratio: complex, reference_dbm: float, test_dbm: float) -> RatioSample:
        """A ratio with the flags of both inputs."""
        flags = self._flags(test_dbm)
        if reference_dbm > self.max_input:
            flags |= {OVERLOAD}
        if reference_dbm < self.min_reference:
            flags |= {UNLOCKED}
        return RatioSample(ratio, reference_dbm, test_dbm, flags)

    def _flags(self, dbm: float) -> frozenset[str]:
        if dbm > self.max_input:
            return frozenset({OVERLOAD})
        if dbm < self.noise_floor + _NOISE_MARGIN_DB:
            return frozenset({NOISE_FLOOR})
        return frozenset()
