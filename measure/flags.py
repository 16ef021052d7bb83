"""Marks on the points of a sweep that are not to be trusted."""

from collections.abc import Iterator, Mapping

import numpy as np

from measure.arrays import BoolArray, RealArray, frozen
from measure.errors import InputError
from measure.grid import describe_points

__all__ = ["Flags"]


class Flags(Mapping[str, BoolArray]):
    """For each reason, such as `overload`, a mask over frequency. Empty masks are left out."""

    def __init__(self, masks: Mapping[str, BoolArray], points: int) -> None:
        for reason, mask in masks.items():
            if np.shape(mask) != (points,):
                raise InputError(f"the flag {reason!r} needs one value for each frequency")
        self._masks = {reason: frozen(mask, bool) for reason, mask in masks.items() if np.any(mask)}
        self._points = points

    def __getitem__(self, reason: str) -> BoolArray:
        return self._masks[reason]

    def __iter__(self) -> Iterator[str]:
        return iter(self._masks)

    def __len__(self) -> int:
        return len(self._masks)

    def __or__(self, other: Mapping[str, BoolArray]) -> "Flags":
        merged = {reason: mask | self.get(reason, False) for reason, mask in other.items()}
        return Flags(self._masks | merged, self._points)

    def __repr__(self) -> str:
        return f"<Flags { ({reason: int(mask.sum()) for reason, mask in self.items()}) }>"

    def any(self) -> BoolArray:
        """The points that carry any flag."""
        return np.asarray(np.any([np.zeros(self._points, bool), *self.values()], axis=0))

    def describe(self, f: RealArray) -> list[str]:
        """One sentence for each reason."""
        return [f"{reason} at {describe_points(f, mask)}" for reason, mask in self.items()]
