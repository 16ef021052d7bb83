"""The frequencies and levels of a measurement."""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from drivers.instrument import Limits
from measure.arrays import RealArray
from measure.documents import AnyCase, Hertz, KeyedError, Level, Section
from measure.limits import MAX_POINTS

__all__ = ["Segment", "Sweep"]

_Frequency = Annotated[Hertz, Field(gt=0)]
_Points = Annotated[int, Field(ge=1, le=MAX_POINTS)]


class Segment(Section):
    """Evenly spaced frequencies."""

    start: _Frequency
    stop: _Frequency
    points: _Points

    @model_validator(mode="after")
    def _is_a_span(self) -> Self:
        _check_span(self.start, self.stop, self.points)
        return self


def _check_span(start: float, stop: float, points: int) -> None:
    if stop < start:
        raise KeyedError("must not be below start", "stop")
    if (points == 1) != (start == stop):
        raise KeyedError("one point needs start equal to stop, and more need a span", "points")


class Sweep(Section):
    """Either `start`, `stop` and `points`, or `segments`. `power` is in dBm."""

    start: _Frequency | None = None
    stop: _Frequency | None = None
    points: _Points | None = None
    spacing: Annotated[Literal["linear", "log"], AnyCase] = "linear"
    segments: tuple[Segment, ...] = ()
    power: Level = -10.0
    if_bandwidth: Annotated[Hertz, Field(gt=0)] = 1000.0
    averages: Annotated[int, Field(ge=1)] = 1

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        for key in ("start", "stop", "points"):
            if (getattr(self, key) is None) != bool(self.segments):
                raise KeyedError("give either start, stop and points, or segments", key)
        if self.start and self.stop and self.points:
            _check_span(self.start, self.stop, self.points)
        if self.segments and self.spacing != "linear":
            raise KeyedError("segments are always linear", "spacing")
        for index, (before, after) in enumerate(pairwise(self.segments), start=1):
            if after.start < before.stop:
                raise KeyedError("overlaps the segment before", "segments", index, "start")
        if self.size > MAX_POINTS:
            raise KeyedError(f"hold more than the limit of {MAX_POINTS:,} points", "segments")
        return self

    @property
    def spans(self) -> tuple[Segment, ...]:
        """The segments, or the whole sweep as one."""
        if self.start and self.stop and self.points:
            return (Segment(start=self.start, stop=self.stop, points=self.points),)
        return self.segments

    @property
    def size(self) -> int:
        """The number of points."""
        return sum(span.points for span in self.spans)

    def frequencies(self) -> RealArray:
        """The frequencies asked for. An instrument may round them."""
        space = np.geomspace if self.spacing == "log" else np.linspace
        return np.concatenate([space(span.start, span.stop, span.points) for span in self.spans])

    def check_range(self, limits: Limits, who: str) -> None:
        """Refuse frequencies or a power outside `limits`."""
        first: tuple[str | int, ...] = ("segments", 0) if self.segments else ()
        last: tuple[str | int, ...] = ("segments", len(self.segments) - 1) if self.segments else ()
        limits.check_frequency(self.spans[0].start, who, *first, "start")
        limits.check_frequency(self.spans[-1].stop, who, *last, "stop")
        limits.check_power(self.power, who, "power")
