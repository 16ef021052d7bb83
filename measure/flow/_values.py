"""The numbers behind the symbols, all on one sweep, and the value of a gain."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array, BoolArray, ComplexArray, RealArray, frozen
from measure.errors import InputError, warn
from measure.flow._gains import Gain
from measure.grid import checked_grid, describe_band, describe_points, same_grid
from measure.network import Network

Given: TypeAlias = ArrayLike | Network

# The size of a divisor beside its terms, at which only rounding is left, and at which it shows.
VANISHING = 1e-14
DOUBTFUL = 1e-9


@dataclass(frozen=True, eq=False)
class Values:
    numbers: Mapping[str, ComplexArray] = field(default_factory=dict)
    f: RealArray | None = None
    warnings: tuple[str, ...] = ()
    abbreviations: tuple[tuple[str, Gain], ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        if self.f is not None:
            return self.f.shape
        return max((x.shape for x in self.numbers.values()), default=())

    def on_sweep(self, f: ArrayLike | None, owner: str, warnings: Iterable[str] = ()) -> "Values":
        grid = self.f if f is None else checked_grid(f)
        if self.f is not None and grid is not None and not same_grid(self.f, grid):
            raise InputError(
                f"{owner} has {grid.size} points, {describe_band(grid)}, but the rest of the graph "
                f"has {self.f.size} points, {describe_band(self.f)}: interpolate one of them"
            )
        return replace(self, f=grid, warnings=tuple(dict.fromkeys([*self.warnings, *warnings])))

    def updated(self, given: Mapping[str, Given]) -> "Values":
        result, numbers = self, dict(self.numbers)
        for name, value in given.items():
            if isinstance(value, Network):
                if value.ports != 1 or value.unmeasured:
                    raise InputError(f"a network can stand for {name} only as a measured one-port")
                result = result.on_sweep(value.f, name, value.warnings)
                value = value.s[:, 0, 0]
            numbers[name] = checked_numbers(value, name)
        result = replace(result, numbers=numbers)
        shape = result.shape
        for name, array in numbers.items():
            if array.shape not in ((), shape):
                raise InputError(f"{name} has {array.size} points, but the sweep has {shape[0]}")
        return result

    def missing(self, gains: Iterable[Gain]) -> list[str]:
        """The symbols of these gains that have no value."""
        known = {*self.numbers, *dict(self.abbreviations)}
        return sorted(self._needed(gains) - known)

    def of(self, *gains: Gain, advice: str = "") -> list[ComplexArray]:
        if missing := self.missing(gains):
            raise InputError(f"there is no value for {', '.join(missing)}; see with_values()")
        needed, known = self._needed(gains), dict(self.numbers)
        with np.errstate(all="ignore"):
            for name, gain in self.abbreviations:
                if name in needed:
                    known[name] = self._sum(gain, known, advice)[0]
            results = [self._sum(gain, known, advice)[0] for gain in gains]
        return [self.finite(result) for result in results]

    def finite(self, result: Array) -> ComplexArray:
        if (lost := ~np.isfinite(result)).any():
            raise InputError(f"the gain is too large to compute{self._where(lost)}")
        return frozen(np.broadcast_to(result, self.shape), np.complex128)

    def require_solvable(self, margin: Array, advice: str = "") -> None:
        """`margin` is the size of a divisor relative to what it was computed from."""
        if (vanishing := margin <= VANISHING).any():
            raise InputError(
                f"the loop gain is 1{self._where(vanishing)}, so the waves have no finite "
                f"value{advice}"
            )
        if (doubtful := margin < DOUBTFUL).any():
            warn(
                f"the loop gain is so near 1{self._where(doubtful)} that rounding shows in the "
                f"result{advice}"
            )

    def _needed(self, gains: Iterable[Gain]) -> set[str]:
        needed = {name for gain in gains for name in gain.symbols()}
        for name, gain in reversed(self.abbreviations):
            if name in needed:
                needed.update(gain.symbols())
        return needed

    def _sum(self, gain: Gain, known: Mapping[str, Array], advice: str) -> tuple[Array, Array]:
        """The value, and the sum of its terms' magnitudes."""
        result, size = np.zeros((), complex), np.zeros(())
        for term in gain.terms:
            value = np.asarray(term.coefficient, complex)
            for x in term.factors:
                value = value * (known[x] if isinstance(x, str) else self._sum(x, known, advice)[0])
            for divisor in term.divisors:
                bottom, scale = self._sum(divisor, known, advice)
                self.finite(bottom)
                self.require_solvable(np.abs(bottom) / scale, advice)
                value = value / bottom
            result, size = result + value, size + np.abs(value)
        return result, size

    def _where(self, points: BoolArray) -> str:
        if not points.ndim:
            return ""
        if self.f is None:
            return f" at {np.count_nonzero(points)} of {points.size} points"
        return f" at {describe_points(self.f, points)}"


def checked_numbers(value: object, name: str) -> ComplexArray:
    refusal = InputError(f"{name} must be one finite number, or one for each point of the sweep")
    try:
        array = np.asarray(value)
    except ValueError:
        raise refusal from None
    if array.dtype.kind not in "iufc" or array.ndim > 1 or not array.size:
        raise refusal
    if not np.isfinite(array).all():
        raise refusal
    return frozen(array, np.complex128)
