"""What every driver has: an identity, limits, settings as read back, and a safe state."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, TypeAlias

from pydantic import Field

from drivers.link import Link
from measure.documents import AnyCase, Hertz, KeyedError, Level, Seconds, Section
from measure.units import format_quantity

__all__ = ["Instrument", "InstrumentEntry", "Limits", "Settings"]

Settings: TypeAlias = dict[str, float | int | str | bool]
"""Settings as an instrument reports them. A name ends in its unit, as in `power_dbm`."""


class InstrumentEntry(Section):
    """An instrument in a bench file. The limits, where given, replace those of its model."""

    driver: Annotated[str, AnyCase]
    address: str
    model: str = ""
    timeout: Annotated[Seconds, Field(gt=0, le=3600)] = 10.0
    min_frequency: Hertz | None = None
    max_frequency: Hertz | None = None
    min_power: Level | None = None
    max_power: Level | None = None


@dataclass(frozen=True)
class Limits:
    """What an instrument can be set to."""

    min_frequency: float = 0.0
    max_frequency: float = math.inf
    min_power: float = -math.inf
    max_power: float = math.inf

    def of_band(self) -> "Limits":
        """These limits without those on the level."""
        return Limits(self.min_frequency, self.max_frequency)

    def replaced_by(self, entry: InstrumentEntry) -> "Limits":
        """These limits, with those that a bench file gives in their place."""
        given = {name: getattr(entry, name) for name in vars(self)}
        return Limits(**vars(self) | {name: x for name, x in given.items() if x is not None})

    def check_frequency(self, frequency: float, who: str, *keys: str | int) -> None:
        """Refuse a frequency out of range, as an error at `keys`."""
        if not self.min_frequency <= frequency <= self.max_frequency:
            low, high, asked = (
                format_quantity(value, "Hz")
                for value in (self.min_frequency, self.max_frequency, frequency)
            )
            raise KeyedError(f"{asked} is outside the range of {who}, {low} to {high}", *keys)

    def check_power(self, power: float, who: str, *keys: str | int) -> None:
        """Refuse a level in dBm out of range, as an error at `keys`."""
        if not self.min_power <= power <= self.max_power:
            span = f"{self.min_power:g} to {self.max_power:g} dBm"
            raise KeyedError(f"{power:g} dBm is outside the range of {who}, {span}", *keys)


class Instrument:
    """A driver. Making one identifies the instrument and changes nothing on it."""

    entry_type: ClassVar[type[InstrumentEntry]] = InstrumentEntry
    model_limits: ClassVar[dict[str, Limits]] = {}

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        self.link, self.entry = link, entry
        self.identity = ""
        self.settings: Settings = {}

    @classmethod
    def limits_of(cls, entry: InstrumentEntry, model: str = "") -> Limits:
        """The limits of a model, by default the one that the bench file names."""
        return cls.model_limits.get((model or entry.model).upper(), Limits()).replaced_by(entry)

    def accept_identity(self, identity: str) -> None:
        """Keep what the instrument says it is, unless the bench file names another model."""
        self.identity, named = identity, self.entry.model
        if named and named.upper() != self.model.upper():
            raise self.link.fault(f"is a {self.model}, not the {named} that the bench file names")

    @property
    def model(self) -> str:
        """The second field of the identity."""
        return [*self.identity.split(","), ""][1].strip()

    @property
    def limits(self) -> Limits:
        """The limits of the model that answered."""
        return self.limits_of(self.entry, self.model)

    def make_safe(self) -> None:
        """Turn off whatever the instrument sends out."""
