"""The section `noise` of a plan."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from measure.documents import AnyCase, Decibels, Hertz, Seconds, Section, quantity
from measure.errors import InputError

__all__ = ["NoiseSettings", "NoiseUncertainty"]

_Kelvin = Annotated[float, quantity("K")]
# Below this it is more likely the room's degrees Celsius.
_Temperature = Annotated[_Kelvin, Field(gt=50, lt=1000)]


def _odd(points: int) -> int:
    if points % 2 == 0:
        raise InputError("must be an odd number of points")
    return points


class NoiseUncertainty(Section):
    """Standard uncertainties; `drift` is that of the receiver's gain after its calibration."""

    enr: Annotated[Decibels, Field(ge=0, le=3)] | None = None
    temperature: Annotated[_Kelvin, Field(ge=0, le=50)] | None = None
    drift: Annotated[Decibels, Field(ge=0, le=3)] | None = None


class NoiseSettings(Section):
    """docs/noise.md explains each key."""

    temperature: _Temperature
    cold_temperature: Annotated[_Kelvin, Field(gt=0, lt=1000)] | None = None
    bandwidth: Annotated[Hertz, Field(gt=0)] = 3e6
    time: Annotated[Seconds, Field(gt=0, le=100)] = 0.5
    uncertainty: NoiseUncertainty = NoiseUncertainty.model_construct()
    method: Annotated[Literal["cold-source", "y-factor"], AnyCase] = "cold-source"
    states: Annotated[int, Field(ge=4, le=200)] = 12
    tuner: str | None = None
    smoothing: Annotated[int, Field(ge=5), AfterValidator(_odd)] | None = None
    source_match: str | None = None
    hot_source_match: str | None = None
    receiver_match: str | None = None
