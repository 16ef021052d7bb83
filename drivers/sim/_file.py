"""What a simulation file may say."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, BeforeValidator, Field, model_validator

from drivers.sim._faults import Fault
from drivers.sim._noise.figures import NoiseFigures
from drivers.sim._physics.flaws import Flaws
from drivers.sim._physics.standards import OffsetStandard, Termination
from drivers.sim._test_sets.figures import Figures
from measure.circuit import Component
from measure.documents import (
    AnyCase,
    Decibels,
    Hertz,
    KeyedError,
    Number,
    Ohms,
    Seconds,
    Section,
    TextOr,
    quantity,
)
from measure.units import parse_quantity

__all__ = ["InstrumentEntry", "Mistake", "SimulationFile", "Standard"]


def _impedance(given: Any) -> complex:
    if isinstance(given, str) and "j" in given:
        try:
            return complex(given.replace(" ", "").removesuffix("ohm"))
        except ValueError:
            raise KeyedError(f"{given!r} is not an impedance such as '50+2j'") from None
    return parse_quantity(given, "ohm")


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


def _short_for(key: str) -> BeforeValidator:
    """Lets plain text stand for a section that has only `key`."""
    return BeforeValidator(lambda given: {key: given} if isinstance(given, str) else given)


class Standard(Section):
    """What a standard really is: a Touchstone file, or offset coefficients."""

    file: str | None = None
    termination: Annotated[Termination, AnyCase] | None = None
    delay: Seconds = 0.0
    loss: Annotated[float, quantity("ohm/s"), Field(ge=0)] = 0.0
    offset_z0: Annotated[Ohms, Field(gt=0)] = 50.0
    c: Annotated[tuple[Annotated[float, quantity("F")], ...], BeforeValidator(_listed)] = ()
    l: Annotated[tuple[Annotated[float, quantity("H")], ...], BeforeValidator(_listed)] = ()  # noqa: E741
    resistance: Annotated[complex, BeforeValidator(_impedance)] | None = None
    cutoff: Annotated[Hertz, Field(ge=0)] = 0.0
    height_to_width: Annotated[Number, Field(gt=0)] = 0.5

    @model_validator(mode="after")
    def _file_or_coefficients(self) -> "Standard":
        if self.file is not None and len(self.model_fields_set) > 1:
            raise KeyedError("give a file or coefficients, not both", "file")
        return self

    def offset_standard(self, name: str) -> OffsetStandard:
        """The coefficients as a part. A name such as `open` implies the termination."""
        given: dict[str, Any] = {**dict(self), "termination": self.termination or name.lower()}
        if given["termination"] not in get_args(Termination):
            raise KeyedError("this key is missing", "termination")
        del given["file"]
        return OffsetStandard(**given)


class Mistake(Section):
    """Once, when `asked` is wanted (on `port`, if given), the hand takes `connects` instead."""

    asked: str
    connects: str
    port: Annotated[int, Field(ge=1)] | None = None


_Output = Annotated[str, BeforeValidator(lambda name: str(name).upper())]


class InstrumentEntry(Section):
    """An instrument's model, and how it is wired to the test set."""

    model: str
    input: Annotated[str, AnyCase] = "b"
    ratio: Annotated[Literal["b/a", "a/b"], AnyCase] = "b/a"
    paths: dict[str, Annotated[dict[_Output, int], Field(min_length=1)]] = Field(
        default_factory=dict
    )
    sections: dict[_Output, Annotated[Decibels, Field(ge=0)]] = Field(default_factory=dict)
    dial: str | None = None
    command: str = ""
    query: str | None = None


class _Physics(Section):
    instruments: Annotated[
        dict[str, Annotated[InstrumentEntry, _short_for("model")]], Field(min_length=1)
    ]
    test_set: Figures | None = None
    noise_bench: NoiseFigures | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    noise: bool = True
    repeatability: bool = True
    resolution: bool = True
    leakage: bool = True
    slots: tuple[str, ...] = ()
    spread: Annotated[Number, Field(ge=0, le=0.2)] | None = None
    devices: dict[str, TextOr[tuple[TextOr[Component], ...]]] = Field(default_factory=dict)
    standards: dict[str, Annotated[Standard, _short_for("file")]] = Field(default_factory=dict)
    mistakes: tuple[Mistake, ...] = ()
    faults: tuple[Fault, ...] = ()
    flaws: Flaws | None = None

    @model_validator(mode="after")
    def _flaws_can_show(self) -> "_Physics":
        if self.flaws and self.slots:
            raise KeyedError("are not simulated behind a switch matrix", "flaws")
        for name in self.flaws.compression if self.flaws else ():
            if self.test_set or name not in self.devices:
                cause = "needs a device of this name, on a network analyser"
                raise KeyedError(cause, "flaws", "compression", name)
        return self


class _Resource(BaseModel, defer_build=True):
    device: str


class SimulationFile(BaseModel, defer_build=True):
    """The keys that are read here. The others belong to pyvisa-sim and are let through."""

    resources: dict[str, _Resource]
    physics: _Physics
