"""What the residuals say about the size of the errors."""

import numpy as np

from measure.arrays import Array, BoolArray
from measure.noise_algebra import T0
from measure.noise_fit._least_squares import UNKNOWNS, Readings, Solution, summed
from measure.noise_fit._outliers import FALSE_ALARM, MEDIAN_EFFICIENCY
from measure.noise_fit._smoothing import Smoother

_NEIGHBOURS = 21
_FEWEST_NEIGHBOURS = 5
_UNEVEN = 4.0
"""By how much the variance of sound readings may differ between points near each other."""

_NEGLIGIBLE_K = 0.03
_UNLIKELY = 0.002
_SHARE_OF_FIGURE = 0.05
"""Of Te + T0, which is 0.2 dB."""

_SHARE_OF_TEMPERATURE = 0.25


def student(freedom: Array) -> Array:
    """By how much a variance from few readings is widened, so that 1.96 deviations hold 95 %."""
    from scipy.special import ndtri, stdtrit

    whole = freedom.astype(int).clip(1, 1000)
    return np.asarray((stdtrit(np.arange(whole.max()) + 1, 0.975) / ndtri(0.975))[whole - 1] ** 2)


def excess_variance(fit: Solution) -> tuple[Array, BoolArray]:
    """What must be added to stated variances, as their multiple; and where that is beyond doubt.

    A point is judged alone and with its neighbours, which together show a smaller excess.
    """
    squares, freedom = fit.squares * (fit.freedom > 0), fit.freedom
    limit = _limit(freedom, _UNLIKELY)
    alone = np.where(squares > limit, squares / freedom.clip(1) * student(freedom), 1)
    # One bad point says nothing about those around it.
    near, near_freedom = _nearby(np.minimum(squares, limit)), _nearby(freedom)
    together = np.where(near > _limit(near_freedom, _UNLIKELY), near / near_freedom.clip(1), 1)
    chance = FALSE_ALARM / 2 / freedom.size
    certain = (squares > _limit(freedom, chance)) | (
        (near > _limit(near_freedom, chance)) & (together > 2)
    )
    return np.maximum(alone, together) - 1, certain


def is_large(readings: Readings, weight: Array, squares: Array, freedom: Array) -> BoolArray:
    """Where residuals of no stated size are more than any sound measurement leaves."""
    share = weight * readings.absorbed
    unit = np.sqrt(summed(share, share))
    share *= readings.kelvin
    size = np.sqrt(summed(share, share))
    limit = np.minimum(_SHARE_OF_FIGURE * (size + T0 * unit), _SHARE_OF_TEMPERATURE * size + unit)
    return np.asarray(squares * np.count_nonzero(weight, axis=0) / freedom.clip(1) > limit**2)


def stands_out(fit: Solution) -> BoolArray:
    """Where the residuals are far larger than around, as they are if several states are spoiled."""
    from scipy.special import fdtri

    result, points = np.zeros(fit.freedom.size, bool), np.flatnonzero(fit.freedom > 0)
    if points.size < _FEWEST_NEIGHBOURS:
        return result
    freedom, squares = fit.freedom[points], fit.squares[points]
    variance = squares / _limit(freedom, 0.5)
    width = min(_NEIGHBOURS, points.size)
    first = np.arange(0, points.size, width).clip(max=points.size - width)
    usual = np.median(variance[first[:, None] + np.arange(width)], axis=1).repeat(width)
    known = MEDIAN_EFFICIENCY * width * float(np.median(freedom))
    counts = np.arange(freedom.max() + 1).clip(1)
    limit = _UNEVEN * counts * fdtri(counts, known, 1 - FALSE_ALARM / points.size)
    result[points] = squares > limit[freedom] * usual[: points.size] + _NEGLIGIBLE_K**2 * freedom
    return result


def is_distorted(fit: Solution, smooth: Array, window: Smoother, stated: bool) -> BoolArray:
    """Where smoothing moved the waves further than their scatter explains."""
    from scipy.special import fdtri

    step = np.linalg.solve(fit.factor.transpose(2, 0, 1), (smooth - fit.waves).T[:, :, None])
    width, freedom = len(window.neighbours), window.total(fit.freedom)
    misfit = window.total((step**2).sum(axis=(1, 2))) / (UNKNOWNS * (width - 3))
    variance = np.maximum(window.total(fit.squares) / freedom.clip(1), float(stated))
    known = np.where(stated, 1e6, freedom.clip(1))
    limit = fdtri(UNKNOWNS * (width - 3), known, 1 - FALSE_ALARM / freedom.size)
    moved = np.abs(smooth - fit.waves).max(axis=0) > 1e-3 * np.abs(fit.waves).max(axis=0)
    return np.asarray((misfit > limit * variance) & moved & (stated | (freedom > 0)))


def _limit(freedom: Array, chance: float) -> Array:
    """The sum of squares that is exceeded with this chance."""
    from scipy.special import chdtri

    whole = freedom.astype(int).clip(1)
    counts = np.flatnonzero(np.bincount(whole))
    limits = np.zeros(counts[-1] + 1)
    limits[counts] = chdtri(counts, chance)
    return np.asarray(limits[whole])


def _nearby(values: Array) -> Array:
    width = min(_NEIGHBOURS, values.size)
    first = (np.arange(values.size) - width // 2).clip(0, values.size - width)
    return np.asarray(np.convolve(values, np.ones(width), "valid")[first])
