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
    if not sweeps:
        raise InputError("there are no sweeps to average")
    first, *others = sweeps
    if not others:
        return first
    if any(x.ports != first.ports or not same_grid(x.f, first.f) for x in others):
        raise InputError("repeated sweeps must have the same ports and frequencies")
    if any(x.correction != first.correction or (x.z0 != first.z0).any() for x in others):
        raise InputError("repeated sweeps must have the same reference impedance and correction")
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
    # The scatter holds every error that differs from sweep to sweep, but not a calibration's.
    if first.correction in ("partial", "corrected"):
        shared = first.uncertainty or Uncertainty({}, ["the calibration"])
        noise = Uncertainty(_with_shared(shared, noise), shared.missing)
    return first.replace(
        s=mean, flags=flags, warnings=[w for x in sweeps for w in x.warnings], uncertainty=noise
    )


def _pooled(variance: Array, half: int) -> Array:
    """A few sweeps say little about one point, but noise changes slowly along the band."""
    total = np.concatenate([np.zeros_like(variance[:1]), variance.cumsum(axis=0)])
    start = (np.arange(len(variance)) - half).clip(0, max(len(variance) - 2 * half - 1, 0))
    end = (start + 2 * half + 1).clip(max=len(variance))
    return np.asarray((total[end] - total[start]).clip(0) / (end - start)[:, None, None])


def _with_shared(shared: Uncertainty, scatter: Uncertainty) -> dict[str, Array]:
    """The noise in a result is partly the calibration's, which no averaging of devices lessens."""
    return {**shared.budget, "scatter between the sweeps": scatter.covariance}
