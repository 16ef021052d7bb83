"""Propagating errors through a calculation: to first order, or by Monte Carlo.

The calculation is written once, element-wise over frequency. It asks an `Errors` for each uncertain
input's error and adds it on, without knowing whether that is a traced zero or a batch of draws.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from measure.arrays import Array, sealed
from measure.errors import InputError
from measure.fitting import Value
from measure.uncertainty._traced import Slopes, Traced, walk_back
from measure.uncertainty.budget import Uncertainty

__all__ = ["Calculation", "Errors", "draw", "propagate"]

_LINEAR_POINTS = 2048
_BATCH_VALUES = 100_000


class Errors(ABC):
    """The errors of a calculation's inputs, at some of the frequencies.

    Attributes:
        points: Which frequencies; every array that the calculation uses must be cut to these.
    """

    def __init__(self, points: slice) -> None:
        self.points = points

    @abstractmethod
    def real(self, source: str, deviation: Value) -> Value:
        """A real error with this standard deviation."""

    @abstractmethod
    def circular(self, source: str, deviation: Value) -> Value:
        """A complex error whose two parts each have this standard deviation."""

    @abstractmethod
    def correlated(self, source: str, covariance: Array) -> list[Value]:
        """Complex errors with a covariance as in `Uncertainty`, already cut to the points."""

    def added(
        self,
        values: Sequence[Value],
        uncertainty: Uncertainty | None,
        at: Array | slice | None = None,
    ) -> list[Value]:
        """The values with the errors of all their sources, taken `at` other points if given."""
        for source, covariance in uncertainty.budget.items() if uncertainty else ():
            errors = self.correlated(source, covariance[self.points if at is None else at])
            values = [value + error for value, error in zip(values, errors, strict=True)]
        return list(values)


Calculation: TypeAlias = Callable[[Errors], Sequence[Value]]


def propagate(
    calculation: Calculation,
    points: int,
    missing: Iterable[str] = (),
    *,
    trials: int | None = None,
    seed: int = 0,
) -> Uncertainty:
    """The uncertainty of a calculation's results: by exact derivatives, or from `trials` draws.

    Monte Carlo draws all sources together, so its budget has the one entry `all sources`.
    """
    budget: dict[str, Array] = {}
    with np.errstate(all="ignore"):
        pieces = (
            _linear(calculation, points)
            if trials is None
            else _sampled(calculation, points, trials, seed)
        )
        for piece, source, covariance in pieces:
            if source not in budget:
                budget[source] = np.zeros((points, *covariance.shape[1:]))
            budget[source][piece] = covariance
    for covariance in budget.values():
        variances = np.einsum("nii->ni", covariance)
        variances[variances < 0] = 0  # Rounding, where a source has no effect.
        # Where a calculation breaks down, nothing is known; that must not read as a small figure.
        broken = ~np.isfinite(np.einsum("nii->n", covariance))
        covariance[broken] = 1e6 * np.eye(covariance.shape[1])
    return Uncertainty({source: sealed(x) for source, x in budget.items()}, missing)


def draw(
    calculation: Calculation, points: int, trials: int, seed: int = 0
) -> Iterator[tuple[slice, Array]]:
    """Monte Carlo results, piece by piece, each shaped (frequency, trial, result)."""
    if trials < 10:
        raise InputError(f"Monte Carlo needs at least 10 trials, not {trials}")
    random = np.random.default_rng(seed)
    for piece in _pieces(points, max(_BATCH_VALUES // trials, 1)):
        shape = (trials, piece.stop - piece.start)
        results = [np.broadcast_to(x, shape).T for x in calculation(_Draws(piece, shape, random))]
        yield piece, np.stack(results, axis=-1).astype(complex)


def _pieces(points: int, size: int) -> Iterator[slice]:
    return (slice(start, min(start + size, points)) for start in range(0, points, size))


def _sampled(
    calculation: Calculation, points: int, trials: int, seed: int
) -> Iterator[tuple[slice, str, Array]]:
    for piece, results in draw(calculation, points, trials, seed):
        parts = np.ascontiguousarray(results - results.mean(axis=1, keepdims=True)).view(float)
        yield piece, "all sources", parts.mT @ parts / (trials - 1)


def _linear(calculation: Calculation, points: int) -> Iterator[tuple[slice, str, Array]]:
    """In pieces, so that the record of the arithmetic stays small and in the processor's cache."""
    for piece in _pieces(points, _LINEAR_POINTS):
        errors = _Derivatives(piece)
        for source, covariance in errors.budget(calculation(errors)).items():
            yield piece, source, covariance


class _Draws(Errors):
    def __init__(self, points: slice, shape: tuple[int, int], random: np.random.Generator) -> None:
        super().__init__(points)
        self._shape, self._random = shape, random

    def real(self, source: str, deviation: Value) -> Value:
        return deviation * self._random.standard_normal(self._shape)

    def circular(self, source: str, deviation: Value) -> Value:
        return deviation * self._random.standard_normal((*self._shape, 2)).view(complex)[..., 0]

    def correlated(self, source: str, covariance: Array) -> list[Value]:
        # Cholesky would refuse the singular covariances that are common here.
        variances, axes = np.linalg.eigh(covariance)
        draws = self._random.standard_normal((*self._shape[::-1], covariance.shape[1]))
        parts = draws @ (axes * np.sqrt(variances.clip(0))[:, None, :]).mT
        return list(parts.view(complex).T)


class _Derivatives(Errors):
    def __init__(self, points: slice) -> None:
        super().__init__(points)
        self._tape: list[Traced] = []
        self._size = points.stop - points.start
        self._independent: list[tuple[str, Traced, Value, int]] = []
        self._correlated: list[tuple[str, list[Traced], Array]] = []

    def real(self, source: str, deviation: Value) -> Value:
        self._independent.append((source, Traced(self._tape, 0.0), deviation, 1))
        return self._independent[-1][1]

    def circular(self, source: str, deviation: Value) -> Value:
        self._independent.append((source, Traced(self._tape, 0j), deviation, 2))
        return self._independent[-1][1]

    def correlated(self, source: str, covariance: Array) -> list[Value]:
        errors = [Traced(self._tape, 0j) for _ in range(covariance.shape[1] // 2)]
        self._correlated.append((source, errors, covariance))
        return list(errors)

    def budget(self, results: Sequence[Value]) -> dict[str, Array]:
        slopes = walk_back(self._tape, results, self._size)
        nothing = np.zeros((len(results), self._size), complex)

        def by_parts(error: Traced) -> list[Array]:
            return _by_parts(slopes.get(id(error), (nothing, None)))

        columns: dict[str, list[Array]] = defaultdict(list)
        for source, error, deviation, parts in self._independent:
            columns[source] += [column * deviation for column in by_parts(error)[:parts]]
        budget: dict[str, Value] = defaultdict(int)
        for source, scaled in columns.items():
            jacobian = _jacobian(scaled)
            budget[source] = jacobian.mT @ jacobian
        for source, errors, covariance in self._correlated:
            jacobian = _jacobian([column for error in errors for column in by_parts(error)])
            budget[source] = budget[source] + jacobian.mT @ covariance @ jacobian
        return budget


def _by_parts(slopes: Slopes) -> list[Array]:
    """The derivatives by an input's real part and by its imaginary part."""
    a: Value = slopes[0]
    b: Value = slopes[1]
    if a is None or b is None:
        return [a, 1j * a] if b is None else [b, -1j * b]
    return [a + b, 1j * (a - b)]


def _jacobian(columns: Sequence[Array]) -> Array:
    """Shaped (frequency, input part, result part)."""
    return np.ascontiguousarray(np.transpose(columns, (2, 0, 1))).view(float)
