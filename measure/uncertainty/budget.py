"""The uncertainty of some complex quantities over a sweep."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType

import numpy as np

from measure.arrays import Array, RealArray, frozen, sealed
from measure.errors import InputError

__all__ = ["FACTOR_95", "INCOMPLETE", "REGION_95", "Uncertainty"]

INCOMPLETE = "uncertainty budget is incomplete: none is stated for "

FACTOR_95 = 1.959964
"""The deviations within which a real quantity lies 95 % of the time."""

REGION_95 = float(np.sqrt(-2 * np.log(0.05)))
"""The Mahalanobis distance within which a complex quantity lies 95 % of the time: 2.45."""


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Uncertainty:
    """Covariances shaped (frequency, part, part), one for each source.

    The parts are the real and the imaginary part of each quantity in turn. For a network that is
    S11, S12, ... row by row, as in `s.reshape(len(f), -1).view(float)`.

    Attributes:
        budget: The covariance that each source contributes.
        missing: The inputs for which no uncertainty was stated, and which are therefore left out.
    """

    budget: Mapping[str, RealArray]
    missing: tuple[str, ...]

    def __init__(self, budget: Mapping[str, Array], missing: Iterable[str] = ()) -> None:
        arrays = {source: frozen(covariance, float) for source, covariance in budget.items()}
        if len({x.shape for x in arrays.values()}) > 1 or not all(map(_is_sound, arrays.values())):
            raise InputError("covariances must be finite, not negative, and of one square shape")
        vars(self).update(budget=MappingProxyType(arrays), missing=tuple(dict.fromkeys(missing)))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (dict(self.budget), self.missing)

    @classmethod
    def circular(cls, source: str, deviations: Array) -> "Uncertainty":
        """Independent quantities; a deviation, by frequency and quantity, is of each part."""
        variances = np.repeat(np.reshape(deviations, (len(deviations), -1)) ** 2, 2, axis=1)
        return cls({source: sealed(variances[:, :, None] * np.eye(variances.shape[1]))})

    @property
    def complete(self) -> bool:
        """Whether every input has a stated uncertainty."""
        return not self.missing

    @cached_property
    def covariance(self) -> RealArray:
        """Of all sources together."""
        if not self.budget:
            raise InputError(f"there is no covariance: {self.caveat}")
        return sealed(np.asarray(sum(self.budget.values())))

    @property
    def caveat(self) -> str:
        """What must be said beside these figures; empty if the budget is complete."""
        if self.complete:
            return ""
        return f"the {INCOMPLETE}{', '.join(self.missing)}"

    def largest_radius(self) -> float | None:
        """Of all the 95 % ellipses; None if no source is stated."""
        count = self.covariance.shape[1] // 2 if self.budget else 0
        return max((float(self.radius(quantity).max()) for quantity in range(count)), default=None)

    def summary(self) -> list[str]:
        """What to say in a file that cannot hold the covariance."""
        radius = self.largest_radius()
        lines = (
            [] if radius is None else [f"Every 95 % region lies within {radius:.2g} of its value."]
        )
        return lines + ([f"T{self.caveat[1:]}."] if self.missing else [])

    def block(self, quantity: int, source: str | None = None) -> RealArray:
        """One quantity's 2 x 2 covariances, in all or from one source."""
        parts = slice(2 * quantity, 2 * quantity + 2)
        return (self.covariance if source is None else self.budget[source])[:, parts, parts]

    def radius(self, quantity: int, source: str | None = None) -> RealArray:
        """The longer half-axis of one quantity's 95 % ellipse."""
        (a, b), (_, d) = np.moveaxis(self.block(quantity, source), 0, -1)
        return np.asarray(REGION_95 * np.sqrt((a + d) / 2 + np.hypot((a - d) / 2, b)))

    def mapped(self, change: Callable[[RealArray], Array]) -> "Uncertainty":
        """With the same change made to each source's covariance."""
        return Uncertainty({name: change(x) for name, x in self.budget.items()}, self.missing)

    def through(self, left: Array, right: Array) -> "Uncertainty":
        """That of a matrix which changes by `left @ dS @ right`, where this is that of S."""
        if not self.budget:
            return self
        slopes = np.einsum("nij,nkl->niljk", left, right).reshape(len(left), left.shape[1] ** 2, -1)
        jacobian = np.kron(slopes.real, np.eye(2)) + np.kron(slopes.imag, [[0, -1], [1, 0]])
        return self.mapped(lambda covariance: jacobian @ covariance @ jacobian.mT)

    def beside(self, other: "Uncertainty") -> "Uncertainty":
        """That of these quantities followed by those of `other`, which are independent of them."""
        missing = [*self.missing, *other.missing]
        if not (self.budget and other.budget):
            return Uncertainty({}, [*missing, *self.budget, *other.budget])
        points, first, _ = self.covariance.shape
        size = first + other.covariance.shape[1]
        budget = {
            source: np.zeros((points, size, size)) for source in {**self.budget, **other.budget}
        }
        for source, covariance in budget.items():
            covariance[:, :first, :first] = self.budget.get(source, 0)
            covariance[:, first:, first:] = other.budget.get(source, 0)
        return Uncertainty(budget, missing)

    def of(self, quantities: Iterable[int]) -> "Uncertainty":
        """That of some of the quantities, in the order given."""
        parts = [2 * quantity + part for quantity in quantities for part in (0, 1)]
        return self.mapped(lambda covariance: covariance[:, parts][:, :, parts])

    def __repr__(self) -> str:
        state = "complete" if self.complete else f"without {', '.join(self.missing)}"
        return f"<Uncertainty from {', '.join(self.budget) or 'nothing'}; {state}>"


def _is_sound(covariance: Array) -> bool:
    if (
        covariance.ndim != 3
        or covariance.shape[1] != covariance.shape[2]
        or covariance.shape[1] % 2
    ):
        return False
    variances = np.einsum("nii->ni", covariance)
    return bool(np.isfinite(variances).all() and variances.min() >= -1e-9 * variances.max())
