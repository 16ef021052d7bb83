"""The section `production` of a plan, and the route through a switch matrix."""

from typing import Annotated, TypeAlias

from pydantic import BeforeValidator, Field

from measure.documents import Level, Seconds, Section, TextOr

__all__ = ["ProductionSettings", "Route"]

Route: TypeAlias = Annotated[
    dict[str, dict[Annotated[str, BeforeValidator(str)], int]], Field(min_length=1)
]
"""By switch box, the position of each switch."""


class ProductionSettings(Section):
    """docs/production.md explains each key."""

    serials: TextOr[tuple[str, ...]] | None = None
    slots: dict[str, Route] = Field(default_factory=dict)
    powers: tuple[Level, ...] = ()
    times: Annotated[int, Field(ge=1)] = 1
    interval: Annotated[Seconds, Field(ge=0)] = 0.0
    verify_every: Annotated[int, Field(ge=1)] | None = None
