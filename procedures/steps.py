"""What a procedure asks for, and what comes back."""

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
    """

    name: str
    instruction: str
    attachments: tuple[Attachment, ...]
    parameters: tuple[str, ...]
    role: str = "device"
    reason: str = ""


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


def latest(readings: Sequence[Reading]) -> dict[str, Reading]:
    """The reading that counts for each step: a repeat supersedes those before it."""
    return {reading.step: reading for reading in readings}
