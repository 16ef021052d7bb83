"""What the checks share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calibration._observations import Observation, Observations
from calibration._reflectometer import MAX_ERROR_GAIN
from measure.arrays import Array

POOR_MATCH = 0.85
"""A port's match is worse than this only in a fixture that passes next to nothing."""

_SAMPLE_POINTS = 100


class Evidence:
    """Mistakes show across the band, so a sample of well-conditioned points is evidence enough."""

    def __init__(self, observations: Observations) -> None:
        self.all = observations
        self.ports = [port for port in (1, 2) if len(observations.at(port)) >= 3]
        gains = [observations.error_gain(port) for port in self.ports]
        self.count = observations.f.size
        self._points: Array | slice = slice(None, None, max(self.count // _SAMPLE_POINTS, 1))
        if observations.flagged is not None or not all(x.max() <= MAX_ERROR_GAIN for x in gains):
            sound = np.max([np.zeros(self.count), *gains], axis=0) <= MAX_ERROR_GAIN
            usable = np.flatnonzero(
                sound if observations.flagged is None else sound & ~observations.flagged
            )
            self.count, self._points = usable.size, usable[:: max(usable.size // _SAMPLE_POINTS, 1)]

    def thin(self, values: Array) -> Array:
        """The values at the sample's points."""
        return values[self._points]

    def size(self, values: Array) -> Array:
        """The magnitudes at the sample's points."""
        return np.asarray(np.abs(values[self._points]))

    @cached_property
    def sample(self) -> Observations:
        """The standards at the sample's points, to try other stories on."""
        return self.all.select(self._points)


@dataclass(frozen=True)
class Mistake:
    """A sign of a wrong connection.

    Attributes:
        labels: The standards to measure again, such as `open at port 1`.
        certain: No working test set could give these readings; otherwise it is only unlikely.
    """

    labels: tuple[str, ...]
    message: str
    certain: bool


def blame(items: Sequence[Observation], message: str, *, certain: bool) -> Mistake:
    return Mistake(
        tuple(name for item in items for name in item.parts or [item.label]), message, certain
    )


def share(condition: Array) -> float:
    """The fraction of the points at which the condition holds."""
    return int(np.count_nonzero(condition)) / condition.size


def as_bare(items: Sequence[Observation], bare: Sequence[Observation]) -> tuple[Observation, ...]:
    """The story that some standards were in truth an empty connector."""
    labels = {item.label for item in bare}
    return tuple(
        item._replace(actual=np.ones_like(item.actual)) if item.label in labels else item
        for item in items
    )


def exchanged(
    items: Sequence[Observation], one: Observation, other: Observation
) -> tuple[Observation, ...]:
    """The story that two standards were each measured in the other's turn."""
    readings = {one.label: other.measured, other.label: one.measured}
    return tuple(item._replace(measured=readings.get(item.label, item.measured)) for item in items)
