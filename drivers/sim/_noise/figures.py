"""What `physics.noise_bench` may say."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from measure.documents import (
    AnyCase,
    Decibels,
    Degrees,
    Hertz,
    KeyedError,
    Number,
    Ohms,
    Seconds,
    Section,
    TextOr,
)
from measure.units import parse_quantity

__all__ = ["Interference", "NoiseFigures", "ReceiverFigures", "TunerFigures"]


def _kelvin(given: Any) -> float:
    return parse_quantity(given.strip().removesuffix("K") if isinstance(given, str) else given, "")


_Kelvin = Annotated[float, BeforeValidator(_kelvin), Field(ge=0)]
_Name = Annotated[str, BeforeValidator(str)]
_Magnitude = Annotated[Number, Field(ge=0, le=0.999)]
_Match = Annotated[Decibels, Field(gt=0)]


class _State(Section):
    reflection: _Magnitude = 0.0
    angle: Degrees = 0.0
    delay: Annotated[Seconds, Field(ge=0)] = 0.0


class TunerFigures(Section):
    """`loss` is that of each of the tuner's two cables, in dB at 1 GHz."""

    kind: Annotated[Literal["slide-screw", "bank", "hand"], AnyCase] = "slide-screw"
    loss: Annotated[Decibels, Field(ge=0)] = 0.08
    states: dict[_Name, _State] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_states_if_it_needs_them(self) -> Self:
        if self.kind == "slide-screw" and self.states:
            raise KeyedError("only the kinds 'bank' and 'hand' have named states", "states")
        if self.kind != "slide-screw" and not self.states:
            raise KeyedError("this key is missing", "states")
        return self


class ReceiverFigures(Section):
    """The preamplifier and the analyser together. `optimum` is a reflection's magnitude."""

    gain: Decibels = 30.0
    ripple: Annotated[Decibels, Field(ge=0)] = 0.7
    match: _Match = 15.0
    nfmin: Annotated[Decibels, Field(ge=0)] = 2.0
    rn: Annotated[Ohms, Field(ge=0)] = 18.0
    optimum: _Magnitude = 0.2

    @model_validator(mode="after")
    def _is_physical(self) -> Self:
        least = 50 * (10 ** (self.nfmin / 10) - 1) * (1 + self.optimum) ** 2 / 4
        if self.rn < least:
            raise KeyedError(f"must be at least {least:.3g} ohm for this nfmin and optimum", "rn")
        return self


class Interference(Section):
    """Extra noise that leaves the tuner towards the device. No `state` means in every state."""

    temperature: _Kelvin
    state: TextOr[dict[Literal["carriage", "probe1", "probe2"], int]] | None = None
    with_device: bool = False
    min_frequency: Hertz = 0.0
    max_frequency: Hertz | None = None


class NoiseFigures(Section):
    """The truth about a noise bench; docs/simulation.md explains each key."""

    temperature: _Kelvin = 296.0
    enr: str | None = None
    enr_error: Decibels = 0.0
    cold_match: _Match = 30.0
    hot_match: _Match = 26.0
    tuner: TunerFigures | None = None
    receiver: ReceiverFigures = Field(default_factory=ReceiverFigures)
    interference: Annotated[
        tuple[Interference, ...], BeforeValidator(lambda x: [x] if isinstance(x, dict) else x)
    ] = ()
