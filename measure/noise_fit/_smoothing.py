"""Smoothing over frequency, by a parabola through the points around each."""

from typing import NamedTuple

import numpy as np

from measure.arrays import Array


class Smoother(NamedTuple):
    """Each point becomes the sum of `shares` times its `neighbours`; both are (width, point)."""

    neighbours: Array
    shares: Array

    def values(self, values: Array) -> Array:
        """Of anything whose last axis is frequency."""
        return self._sum(values, self.shares)

    def factor(self, factor: Array) -> Array:
        """The factor of the covariance, for errors that are independent from point to point."""
        covariance = self._sum(np.einsum("ikf,jkf->ijf", factor, factor), self.shares**2)
        sizes, axes = np.linalg.eigh(covariance.transpose(2, 0, 1))
        return np.asarray((axes * np.sqrt(sizes.clip(0))[:, None]).transpose(1, 2, 0))

    def freedom(self, freedom: Array) -> Array:
        """Of a variance that was smoothed, after Welch and Satterthwaite."""
        total = (self.shares**2).sum(axis=0)
        return np.asarray(total**2 / self._sum(1 / freedom.clip(1), self.shares**4))

    def total(self, values: Array) -> Array:
        """The plain sum over each point's neighbours."""
        return np.asarray(values[self.neighbours].sum(axis=0))

    def _sum(self, values: Array, shares: Array) -> Array:
        pairs = zip(self.neighbours, shares, strict=True)
        return np.asarray(sum(values[..., points] * share for points, share in pairs))


def smoother(f: Array, variance: Array, width: int) -> Smoother:
    """Points with a large `variance` count for less. The window keeps its width at the ends."""
    first = (np.arange(f.size) - width // 2).clip(0, f.size - width)
    neighbours = first + np.arange(width)[:, None]
    offset = f[neighbours] - f
    offset /= np.abs(offset).max(axis=0) + 1e-300
    root_weight = np.sqrt(variance / variance[neighbours])
    powers = (root_weight * offset ** np.arange(3)[:, None, None]).T
    return Smoother(neighbours, np.linalg.pinv(powers)[:, 0].T * root_weight)
