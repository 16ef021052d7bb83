"""Limits on S-parameters in dB, and the verdict on a result."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from measure.arrays import BoolArray, RealArray
from measure.documents import Decibels, Hertz, KeyedError, Section
from measure.errors import InputError
from measure.grid import describe_band, in_band
from measure.network import Network
from measure.uncertainty.functions import estimate
from measure.units import format_quantity

__all__ = ["Judgement", "Limit", "Verdict", "judge"]

Verdict: TypeAlias = Literal["pass", "undecided", "fail"]


def _parameter(name: object) -> str:
    if not re.fullmatch("S[1-8]{2}", upper := str(name).strip().upper()):
        raise InputError("should be a name such as S21")
    return upper


class Limit(Section):
    """The least and the most dB of one parameter over a band; by default the whole sweep."""

    parameter: Annotated[str, BeforeValidator(_parameter)]
    start: Annotated[Hertz, Field(ge=0)] = 0.0
    stop: Hertz = math.inf
    min: Decibels | None = None
    max: Decibels | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is None and self.max is None:
            raise KeyedError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise KeyedError("is below min", "max")
        return self

    @property
    def ports(self) -> tuple[int, int]:
        """(2, 1) for S21."""
        return int(self.parameter[1]), int(self.parameter[2])

    def points(self, f: RealArray, ports: int) -> BoolArray:
        """Where it applies. A limit that the sweep does not cover could be broken unseen."""
        if max(self.ports) > ports:
            raise KeyedError(f"a {ports}-port has no {self.parameter}", "parameter")
        inside = in_band(f, np.array([self.start, self.stop]))
        beyond = 0 < self.start < f[0] * (1 - 1e-9) or f[-1] * (1 + 1e-9) < self.stop < math.inf
        if beyond or not inside.any():
            raise InputError(f"the sweep, {describe_band(f)}, does not cover the limit {self}")
        return inside

    def __str__(self) -> str:
        levels = {"at least": self.min, "at most": self.max}
        words = " and ".join(f"{word} {x:g} dB" for word, x in levels.items() if x is not None)
        words += f" from {format_quantity(self.start, 'Hz')}" * (self.start > 0)
        words += f" up to {format_quantity(self.stop, 'Hz')}" * (self.stop < math.inf)
        return f"{self.parameter} {words}"


@dataclass(frozen=True)
class Judgement:
    """How a result stands to one limit.

    Attributes:
        margin_db: The least distance of the values from the limit; negative beyond it.
        at: The frequency of that point.
    """

    limit: Limit
    verdict: Verdict
    margin_db: float
    at: float

    def __str__(self) -> str:
        where = format_quantity(self.at, "Hz")
        return f"{self.verdict}: {self.limit}; the margin is {self.margin_db:.3g} dB at {where}"

    @staticmethod
    def overall(judgements: Sequence["Judgement"]) -> Verdict:
        """The worst of the verdicts."""
        verdicts = {x.verdict for x in judgements}
        return "fail" if "fail" in verdicts else "undecided" if "undecided" in verdicts else "pass"


def judge(network: Network, limits: Sequence[Limit]) -> tuple[Judgement, ...]:
    """A point passes or fails if its whole 95 % interval does; a flagged one does neither."""
    return tuple(_judge(network, Limit.given(limit)) for limit in limits)


def _judge(network: Network, limit: Limit) -> Judgement:
    if network.correction == "raw":
        raise InputError("raw data cannot be held to limits; correct it first")
    part = network.interpolated(network.f[limit.points(network.f, network.ports)])
    if limit.parameter in part.unmeasured:
        return Judgement(limit, "undecided", math.nan, float(part.f[0]))
    value = low = high = part.s_db[:, limit.ports[0] - 1, limit.ports[1] - 1]
    if part.uncertainty and part.uncertainty.budget:
        found = estimate(part, "db", limit.ports)
        low, high = found.low, found.high
    floor = -np.inf if limit.min is None else limit.min
    ceiling = np.inf if limit.max is None else limit.max
    sound = ~part.flags.any()
    verdict: Verdict = "pass" if (sound & (low >= floor) & (high <= ceiling)).all() else "undecided"
    verdict = "fail" if (sound & ((high < floor) | (low > ceiling))).any() else verdict
    with np.errstate(invalid="ignore"):
        margins = np.fmin(value - floor, ceiling - value)
    return Judgement(limit, verdict, float(margins.min()), float(part.f[margins.argmin()]))
