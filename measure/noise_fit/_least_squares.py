"""Te (1 - |r|^2) = Txx + 2 Re r Re Txy + 2 Im r Im Txy + |r|^2 Tyy, solved at all frequencies.

Frequency is the last axis of every array here, so that each step is one long loop of numpy's. The
four unknowns, in the order above, are called the waves.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from measure.arrays import Array, BoolArray

UNKNOWNS = 4


def summed(one: Array, other: Array) -> Array:
    """The product, summed over the states."""
    return np.asarray(np.einsum("sf,sf->f", one, other))


class Readings(NamedTuple):
    """Each shaped (state, frequency), with a matched source at 0 K where a state is absent."""

    re: Array
    im: Array
    absorbed: Array
    """1 - |r|^2."""
    kelvin: Array
    present: BoolArray

    def at(self, points: Array) -> "Readings":
        """Those of some frequencies."""
        return Readings(*(x[:, points] for x in self))

    def residual_k(self, waves: Array) -> Array:
        """What was measured, less what these waves give."""
        txx, re, im, tyy = waves
        fitted = self.re * (2 * re)
        fitted += self.im * (2 * im)
        fitted += txx + tyy
        fitted /= self.absorbed
        fitted -= tyy
        return np.asarray(np.subtract(self.kelvin, fitted, out=fitted))

    def slope(self, waves: Array) -> Array:
        """By how much each equation is off for each unit of error in its reflection."""
        _, re, im, tyy = waves
        # The fitted temperature, since a spoiled reading would otherwise excuse itself.
        lever = self.kelvin - self.residual_k(waves) + tyy
        return np.asarray(2 * np.hypot(self.re * lever + re, self.im * lever + im))


@dataclass(frozen=True, eq=False)
class Solution:
    """A fit in which each equation was multiplied by its `weight`; zero leaves a state out.

    Attributes:
        factor: `factor @ factor.T` is the waves' covariance if each weighted error's is 1.
        basis: Orthonormal columns of the weighted equations, (4, state, frequency).
        residual: Weighted.
        squares: The sum of the squares of `residual`.
        freedom: How many more states there are than unknowns.
    """

    weight: Array
    waves: Array
    factor: Array
    basis: Array
    residual: Array
    squares: Array
    freedom: Array

    @cached_property
    def checked(self) -> Array:
        """The share of a state's error that shows in its residual: 1 less its leverage."""
        leverage = np.einsum("isf,isf->sf", self.basis, self.basis)
        return np.asarray(np.subtract(1, leverage, out=leverage))

    @property
    def magnification(self) -> Array:
        """With equal weights, the conditioning: about 1 over the states' distance from a circle."""
        variance = np.einsum("ikf,ikf->f", self.factor, self.factor)
        return np.asarray(np.sqrt(variance * (self.freedom + UNKNOWNS)))

    def factor_of(self, deviation: Array) -> Array:
        """As `factor`, for independent errors of this size in the unweighted equations."""
        shares = self.basis * (self.weight * deviation)
        return np.asarray(np.einsum("ikf,ksf->isf", self.factor, shares))


def solve(readings: Readings, weight: Array) -> Solution:
    """By modified Gram-Schmidt, which stays accurate where the normal equations do not."""
    columns = np.empty((UNKNOWNS + 1, *weight.shape))
    columns[0] = weight
    np.multiply(columns[0], readings.re, out=columns[1])
    np.multiply(columns[0], readings.im, out=columns[2])
    np.multiply(columns[0], readings.absorbed, out=columns[3])
    np.multiply(columns[3], readings.kelvin, out=columns[4])
    upper = np.zeros((UNKNOWNS, UNKNOWNS + 1, weight.shape[1]))
    scratch = np.empty(weight.shape)
    with np.errstate(all="ignore"):
        for i, column in enumerate(columns[:UNKNOWNS]):
            upper[i, i] = np.sqrt(summed(column, column))
            column *= 1 / upper[i, i]
            for k in range(i + 1, UNKNOWNS + 1):
                upper[i, k] = summed(column, columns[k])
                columns[k] -= np.multiply(column, upper[i, k], out=scratch)
        factor = _inverse(upper)
        # The columns were 1, Re r, Im r and 1 - |r|^2.
        factor[0] += factor[3]
        factor[1:3] /= 2
        factor[3] *= -1
        waves = np.einsum("ikf,kf->if", factor, upper[:, UNKNOWNS])
    residual, freedom = columns[UNKNOWNS], np.count_nonzero(weight, axis=0) - UNKNOWNS
    squares = summed(residual, residual)
    return Solution(weight, waves, factor, columns[:UNKNOWNS], residual, squares, freedom)


def _inverse(upper: Array) -> Array:
    inverse = np.zeros((UNKNOWNS, UNKNOWNS, upper.shape[2]))
    for i in reversed(range(UNKNOWNS)):
        inverse[i, i] = 1 / upper[i, i]
        for k in range(i + 1, UNKNOWNS):
            inverse[i, k] = -inverse[i, i] * summed(
                upper[i, i + 1 : k + 1], inverse[i + 1 : k + 1, k]
            )
    return inverse
