"""A test set in a bench file."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.catalogue import DRIVERS
from drivers.detector import PowerDetector, RatioDetector
from drivers.dial import Dial
from drivers.dial.interface import Scale
from drivers.generator import Generator
from drivers.instrument import Instrument, InstrumentEntry, Limits
from drivers.switch import Switch
from measure.documents import (
    AnyCase,
    Decibels,
    Hertz,
    KeyedError,
    Section,
    TextOr,
    quantity,
    suggest,
)
from measure.errors import InputError

__all__ = ["TestSetEntry"]

_Kind = Literal[
    "bridge",
    "null-bridge",
    "single-coupler",
    "coupler-pair",
    "dual-coupler",
    "dual-reflectometer",
    "direct",
]
_Positive = Annotated[Decibels, Field(gt=0)]
_OnDial = Annotated[float, quantity("dB or deg")]


class _HandDial(Section):
    """A dial that the operator turns."""

    minimum: _OnDial = 0.0
    maximum: _OnDial
    step: Annotated[_OnDial, Field(ge=0)] = 0.0

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.maximum <= self.minimum:
            raise KeyedError("must be above the minimum", "maximum")
        return self


class _Meters(Section):
    forward: str | None = None
    reflection: str
    transmission: str | None = None


class _Routes(Section):
    """For each path, the positions of switches by instrument, or an instruction to the operator."""

    reflection: TextOr[dict[str, dict[str, int]]] | None = None
    transmission: TextOr[dict[str, dict[str, int]]] | None = None
    forward: TextOr[dict[str, dict[str, int]]] | None = None
    reverse: TextOr[dict[str, dict[str, int]]] | None = None
    a1: TextOr[dict[str, dict[str, int]]] | None = None
    b1: TextOr[dict[str, dict[str, int]]] | None = None
    a2: TextOr[dict[str, dict[str, int]]] | None = None
    b2: TextOr[dict[str, dict[str, int]]] | None = None


class TestSetEntry(Section):
    """The keys of a test set; docs/test-sets.md explains each. Instruments are given by name."""

    kind: Annotated[_Kind, AnyCase]
    min_frequency: Annotated[Hertz, Field(ge=0)]
    max_frequency: Hertz
    min_loss: Decibels = 0.0
    source: str | None = None
    detector: str | None = None
    meters: _Meters | None = None
    attenuator: TextOr[_HandDial] | None = None
    phase_shifter: TextOr[_HandDial] | None = None
    phase_sense: Annotated[Literal["lag", "lead"], AnyCase] = "lag"
    routes: _Routes = Field(default_factory=_Routes)
    directivity: _Positive | None = None
    source_match: _Positive | None = None
    load_match: _Positive | None = None
    meter_accuracy: Annotated[Decibels, Field(ge=0)] = 0.05

    @property
    def limits(self) -> Limits:
        """The band in which the passive parts work."""
        return Limits(self.min_frequency, self.max_frequency)

    def scale(self, dial: str, instruments: Mapping[str, InstrumentEntry]) -> Scale:
        """The scale of the `attenuator` or the `phase_shifter`."""
        given = getattr(self, dial)
        if not isinstance(given, str):
            return Scale(given.minimum, given.maximum, given.step)
        driver = DRIVERS[instruments[given].driver]
        assert issubclass(driver, Dial)
        return driver.scale_of(instruments[given])

    def check(self, instruments: Mapping[str, InstrumentEntry]) -> None:
        """Refuse a name that is not in the bench file, or is the wrong kind of instrument."""
        for keys, name, kinds, what in self._references():
            if name not in instruments:
                raise KeyedError(
                    f"there is no instrument {name!r}; {suggest(name, instruments)}", *keys
                )
            if not issubclass(DRIVERS[instruments[name].driver], kinds):
                raise KeyedError(f"{name!r} is not {what}", *keys)
        for route, name, positions in self._switchings():
            driver = DRIVERS[instruments[name].driver]
            assert issubclass(driver, Switch)
            for switch, position in positions.items():
                try:
                    driver.check_position(switch, position)
                except InputError as error:
                    raise KeyedError(str(error), "routes", route, name, switch) from None
        for one, other in _ALTERNATIVES:
            if (route := getattr(self.routes, one)) and route == getattr(self.routes, other):
                raise KeyedError(f"is the same as the route {one!r}", "routes", other)

    def _switchings(self) -> Iterator[tuple[str, str, dict[str, int]]]:
        for route, switching in self.routes:
            for name, positions in switching.items() if isinstance(switching, dict) else ():
                yield route, name, positions

    def _references(
        self,
    ) -> Iterator[tuple[tuple[str, ...], str, tuple[type[Instrument], ...], str]]:
        for key, kinds, what in _ROLES:
            if isinstance(name := getattr(self, key), str):
                yield (key,), name, kinds, what
        for key, name in self.meters or ():
            if name:
                yield ("meters", key), name, (PowerDetector,), "a power meter"
        for route, name, _ in self._switchings():
            yield ("routes", route, name), name, (Switch,), "a switch"


_ROLES: tuple[tuple[str, tuple[type[Instrument], ...], str], ...] = (
    ("source", (Generator,), "a signal generator"),
    ("detector", (RatioDetector, PowerDetector), "a detector"),
    ("attenuator", (Dial,), "an attenuator"),
    ("phase_shifter", (Dial,), "a phase shifter"),
)
_WAVES = ("a1", "b1", "a2", "b2")
_ALTERNATIVES = [
    ("reflection", "transmission"),
    ("forward", "reverse"),
    *((one, other) for one in _WAVES for other in _WAVES if one < other),
]
