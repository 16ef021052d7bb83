"""The sweeps that a step takes on a test set, and how they are laid out in its reading.

A channel's main array has the channel's name. Further ones, flags among them, are called
`<channel>: <part>`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from drivers.detector.interface import NOISE_FLOOR
from measure.arrays import Array, BoolArray, RealArray
from procedures.steps import Reading

__all__ = ["Channel", "Sheet", "flags_of", "part"]


@dataclass(frozen=True)
class Channel:
    """One sweep of the generator.

    Attributes:
        routes: The paths to switch to first.
        phase: Where to set the phase shifter first, in degrees.
        may_be_weak: Next to no signal is a sound result here, as from a load.
    """

    name: str
    routes: tuple[str, ...] = ()
    phase: float | None = None
    may_be_weak: bool = False


def part(channel: Channel, name: str) -> str:
    """The key of one of a channel's further arrays."""
    return f"{channel.name}: {name}"


@dataclass
class Sheet:
    """A reading as it is being filled in."""

    values: dict[str, Array] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def put(self, key: str, values: Array | Sequence[complex], unit: str = "1") -> None:
        """Add an array."""
        self.values[key], self.units[key] = np.asarray(values), unit

    def flag(self, channel: Channel, reasons: Sequence[Iterable[str]]) -> None:
        """Add the reasons against each of a channel's points."""
        for reason in sorted({reason for point in reasons for reason in point}):
            self.put(part(channel, reason), [reason in point for point in reasons])

    def reading(self, step: str, f: RealArray) -> Reading:
        """The finished reading."""
        return Reading(step, f, self.values, self.units)


def flags_of(reading: Reading, channels: Sequence[Channel]) -> Mapping[str, BoolArray]:
    """The points that any channel's detector flagged."""
    flags: dict[str, BoolArray] = {}
    for channel in channels:
        for key, mask in reading.values.items():
            reason = key.removeprefix(part(channel, ""))
            if (
                mask.dtype == bool
                and reason != key
                and not (reason == NOISE_FLOOR and channel.may_be_weak)
            ):
                flags[reason] = mask | flags.get(reason, False)
    return flags
