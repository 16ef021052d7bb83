"""What a procedure asks for, and what comes back."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

from calibration.standard import Definition
from measure.arrays import Array, RealArray, frozen
from measure.provenance import now

__all__ = ["Attachment", "Reading", "Step", "latest"]


@dataclass(frozen=True, eq=False)
class Attachment:
    """A part: its port `i + 1` sits on the bench's port `ports[i]`, or on a load if that is 0."""

    name: str
    ports: tuple[int, ...]
    standard: Definition | None = None
    """What the kit says the part is; None for a device."""


@dataclass(frozen=True)
class Step:
    """One connection, and the sweep taken with it.

    Attributes:
        name: Unique in its run, such as `open at port 1` or `device filter`.
        instruction: What the operator is asked to do.
        parameters: The raw ratios that are wanted, such as `S11`.
        role: That of the standard, or `device`.
        reason: Why the step is asked for again, if it is.
        connection: Steps in a row that share this name need no reconnecting.
        state: Of the source tuner.
        duration: The seconds that it is expected to take, where that is known.
        time_left: In seconds, of the steps from this one on whose duration is known.
    """

    name: str
    instruction: str
    attachments: tuple[Attachment, ...]
    parameters: tuple[str, ...]
    role: str = "device"
    reason: str = ""
    connection: str = ""
    state: str = ""
    duration: float = 0.0
    time_left: float = 0.0


@dataclass(frozen=True, eq=False)
class Reading:
    """What the instruments gave in one step, untouched. Each array's first axis is `f`."""

    step: str
    f: RealArray
    values: Mapping[str, Array]
    units: Mapping[str, str] = field(default_factory=dict)
    time: str = field(default_factory=now)

    def __post_init__(self) -> None:
        values = {name: frozen(array) for name, array in self.values.items()}
        units = {name: self.units.get(name, "1") for name in values}
        vars(self).update(
            f=frozen(self.f), values=MappingProxyType(values), units=MappingProxyType(units)
        )

    @classmethod
    def of_repeats(cls, sweeps: Sequence["Reading"]) -> "Reading":
        """One reading for a step that was swept several times. Later sweeps' names get a number."""
        first = sweeps[0]
        numbered = [(f"sweep {n} of " * (n > 1), sweep) for n, sweep in enumerate(sweeps, start=1)]
        values = {
            prefix + name: x for prefix, sweep in numbered for name, x in sweep.values.items()
        }
        units = {prefix + name: x for prefix, sweep in numbered for name, x in sweep.units.items()}
        return cls(first.step, first.f, values, units, sweeps[-1].time)

    def sweeps(self) -> list["Reading"]:
        """The separate sweeps that `of_repeats` joined."""
        by_number: dict[str, dict[str, Array]] = {}
        for name, values in self.values.items():
            number, own = re.fullmatch(r"(?:sweep (\d+) of )?(.*)", name, re.DOTALL).groups("1")  # type: ignore[union-attr]
            by_number.setdefault(number, {})[own] = values
        return [Reading(self.step, self.f, x, self.units, self.time) for x in by_number.values()]


def latest(readings: Sequence[Reading]) -> dict[str, Reading]:
    """The reading that counts for each step: a repeat supersedes those before it."""
    return {reading.step: reading for reading in readings}
