"""Noise, from sweeps that were repeated without touching anything."""

from collections.abc import Sequence

import numpy as np

from measure.arrays import Array
from measure.errors import InputError
from measure.grid import same_grid
from measure.network import Network
from measure.uncertainty.budget import Uncertainty

__all__ = ["NOISE", "average"]

NOISE = "receiver noise"

_DEGREES_OF_FREEDOM = 60


def average(sweeps: Sequence[Network]) -> Network:
    """The mean, with the uncertainty that the scatter between the sweeps leaves in it."""
    first, *others = sweeps
    if not others:
        return first
    if any(x.ports != first.ports or not same_grid(x.f, first.f) for x in others):
        raise InputError("repeated sweeps must have the same ports and frequencies")
    values = np.array([sweep.s for sweep in sweeps])
    mean = values.mean(axis=0)
    freedom = 2 * len(others)
    variance = (np.abs(values - mean) ** 2).sum(axis=0) / freedom / len(sweeps)
    noise = Uncertainty.circular(
        NOISE, np.sqrt(_pooled(variance, _DEGREES_OF_FREEDOM // freedom // 2))
    )
    flags = first.flags
    for sweep in others:
        flags |= sweep.flags
    # The scatter already holds every error that differs from sweep to sweep.
    return first.replace(
        s=mean, flags=flags, warnings=[w for x in sweeps for w in x.warnings], uncertainty=noise
    )


def _pooled(variance: Array, half: int) -> Array:
    """A few sweeps say little about one point, but noise changes slowly along the band."""
    total = np.concatenate([np.zeros_like(variance[:1]), variance.cumsum(axis=0)])
    start = (np.arange(len(variance)) - half).clip(0, max(len(variance) - 2 * half - 1, 0))
    end = (start + 2 * half + 1).clip(max=len(variance))
    return np.asarray((total[end] - total[start]).clip(0) / (end - start)[:, None, None])
