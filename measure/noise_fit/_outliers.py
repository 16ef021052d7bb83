"""States that the other states contradict.

A state is compared with the fit of all others, in units of their scatter. So a stated deviation
that is too small accuses nobody, while one that is large can still excuse.
"""

from collections.abc import Callable, Iterator

import numpy as np

from measure.arrays import Array, BoolArray
from measure.noise_algebra import T0
from measure.noise_fit._least_squares import UNKNOWNS, Readings, Solution, solve

FALSE_ALARM = 1e-3
"""The chance that one test finds fault anywhere in a whole sweep of sound data."""

MEDIAN_EFFICIENCY = 0.4
"""The share of the degrees of freedom that is left if variances are pooled by their median."""

_LEAST_FREEDOM = 2
"""With five states a fault shows, but not whose it is."""

_LEAST_CHECKED = 1e-3
_NEGLIGIBLE = 1e-4
"""Of Te + T0, which is 0.0004 dB."""

_LEAD = 9.0
"""How much better, in variances, leaving out this state must explain the data than any other."""

_POOLED_FREEDOM = 80
_SUSPECT = 0.02
_LIKELIHOOD_MARGIN = 3.0
_MOST_ROUNDS = 8
_PAIRED = 16


def find_outliers(
    readings: Readings, fit: Solution, stated: bool, noisy: Callable[[Solution], BoolArray]
) -> tuple[BoolArray, BoolArray]:
    """The outliers by state and frequency, and the points with a fault that fits several states.

    Args:
        noisy: Where a fit's residuals are too large. There, two outliers may hide each other.
    """
    outliers = np.zeros(fit.weight.shape, bool)
    unclear = np.zeros(fit.freedom.size, bool)
    for _ in range(_MOST_ROUNDS):
        found, unclear = _confirmed(readings, fit, stated)
        if not found.any():
            found = _pairs(readings, fit, stated, noisy(fit) & ~unclear)
        if not found.any():
            break
        outliers |= found
        fit = solve(readings, fit.weight * ~found)
    if outliers.any():
        outliers |= _spoiled_throughout(outliers, readings, fit)
    return outliers, unclear


def _confirmed(readings: Readings, fit: Solution, stated: bool) -> tuple[BoolArray, BoolArray]:
    found, unclear = _accused(readings, fit, stated)
    if found.any() or unclear.any():
        for other in _rival_fits(readings, fit, found, stated):
            also_found, also_unclear = _accused(readings, other, stated=False)
            found &= also_found | also_unclear
            unclear &= also_unclear | also_found.any(axis=0)
    return found, unclear


def _pairs(readings: Readings, fit: Solution, stated: bool, noisy: BoolArray) -> BoolArray:
    """Two states of which each is an outlier once the other is left out."""
    first = np.zeros(fit.weight.shape, bool)
    if not (points := np.flatnonzero(noisy & (fit.freedom > 2 * _LEAST_FREEDOM))).size:
        return first
    first[_one_of_the_worst_pair(fit, points), points] = True
    second = _confirmed(readings, solve(readings, fit.weight * ~first), stated)[0] & noisy
    if not second.any():
        return second
    first &= _confirmed(readings, solve(readings, fit.weight * ~second), stated)[0]
    return np.asarray((first | second) & first.any(axis=0) & second.any(axis=0))


def _one_of_the_worst_pair(fit: Solution, points: Array) -> Array:
    """The pair without which the rest agree best. Singly, a sound state may look worse."""
    states = np.argsort(-_gain(fit)[:, points], axis=0)[:_PAIRED]
    basis, residual = fit.basis[:, states, points], fit.residual[states, points]
    checked, shared = fit.checked[states, points], np.einsum("iaf,ibf->abf", basis, basis)
    half = residual[:, None] * (residual[:, None] * checked + residual * shared)
    determinant = checked[:, None] * checked - shared**2
    gain = (half + half.swapaxes(0, 1)) / np.maximum(determinant, _LEAST_CHECKED**2)
    gain[np.diag_indices(len(states))] = 0
    return np.asarray(states[gain.max(axis=1).argmax(axis=0), np.arange(points.size)])


def _gain(fit: Solution) -> Array:
    """By how much the sum of squares falls if a state is left out."""
    gain = np.square(fit.residual)
    gain /= np.maximum(fit.checked, _LEAST_CHECKED)
    return np.asarray(gain)


def _accused(readings: Readings, fit: Solution, stated: bool) -> tuple[BoolArray, BoolArray]:
    """At most one state for each frequency."""
    from scipy.special import stdtrit

    found, unclear = np.zeros(fit.weight.shape, bool), np.zeros(fit.freedom.size, bool)
    testable = fit.freedom >= _LEAST_FREEDOM
    if not testable.any():
        return found, unclear
    gain = _gain(fit)
    largest, rest = gain.max(axis=0), (fit.freedom - 1).clip(1)
    own = np.maximum((fit.squares - largest) / rest, float(stated))
    chance = FALSE_ALARM / 4 / int((fit.freedom + UNKNOWNS).sum())
    suspects = testable & (largest > stdtrit(_POOLED_FREEDOM / 2, chance) ** 2 * own)
    if not (points := np.flatnonzero(suspects)).size:
        return found, unclear
    state = gain[:, points].argmax(axis=0)
    pooled, pooled_freedom = _scatter_nearby(fit, gain, state, points)
    worst, own, pooled = largest[points], own[points], np.maximum(own[points], pooled)
    alone = worst > stdtrit(rest[points], chance) ** 2 * own
    guilty = alone | (worst > stdtrit(pooled_freedom, chance) ** 2 * pooled)
    at = (state, points)
    miss_k = fit.residual[at] / (fit.weight[at] * readings.absorbed[at])
    guilty &= np.abs(miss_k) > _NEGLIGIBLE * (np.abs(readings.kelvin[at]) + T0) * fit.checked[at]
    runner_up = np.partition(gain[:, points], -2, axis=0)[-2]
    distinct = worst - runner_up > _LEAD * np.where(alone, own, pooled) + 1e-6 * worst
    distinct &= fit.checked[at] > _LEAST_CHECKED
    found[at], unclear[points] = guilty & distinct, guilty & ~distinct
    return found, unclear


def _scatter_nearby(fit: Solution, gain: Array, state: Array, points: Array) -> tuple[Array, Array]:
    """The variance around each point, without its suspect, and the degrees of freedom of that."""
    from scipy.special import chdtri, stdtrit

    testable = np.flatnonzero(fit.freedom >= _LEAST_FREEDOM)
    rest = fit.freedom[testable] - 1
    width = min(max(int(_POOLED_FREEDOM / np.median(rest)), 5), testable.size)
    first = (np.searchsorted(testable, points) - width // 2).clip(0, testable.size - width)
    near = testable[first[:, None] + np.arange(width)]
    counts = np.arange(fit.freedom.max() + 1).clip(1)
    squares, largest, freedom = fit.squares[near], gain.max(axis=0)[near], fit.freedom[near]
    # Where states have no names, the spoiled one may stand in another place at each frequency.
    limit = stdtrit(counts, _SUSPECT / 2 / (counts + 5))[freedom - 1] ** 2
    spoiled = largest * (freedom - 1) > limit * (squares - largest)
    left = squares - np.where(spoiled, largest, gain[state[:, None], near])
    freedom = freedom - (spoiled | (fit.weight[state[:, None], near] > 0))
    variance = np.median(left / chdtri(counts, 0.5)[freedom], axis=1)
    return variance, (MEDIAN_EFFICIENCY * freedom.sum(axis=1)).clip(0.5, _POOLED_FREEDOM / 2)


def _rival_fits(
    readings: Readings, fit: Solution, found: BoolArray, stated: bool
) -> Iterator[Solution]:
    """The fits with other usual laws of error that suit the data. An outlier is one under all.

    With the wrong law, a state that merely scatters more than the others would look spoiled.
    """
    rest = solve(readings, fit.weight * ~found)
    if stated and rest.squares.sum() < 1.5 * rest.freedom.sum():
        return
    size, absorbed = np.abs(readings.kelvin), readings.absorbed
    slope = readings.slope(rest.waves)
    slope += 0.1 * slope.mean(axis=0) + 1e-9
    ours = _log_likelihood(rest)
    # The same error in: the noise power; kelvin; dB; per cent; the source's reflection.
    for error in (1.0, absorbed, absorbed * (size + T0), absorbed * (size + 1), slope):
        weight = (fit.weight > 0) / error
        if _log_likelihood(solve(readings, weight * ~found)) > ours - _LIKELIHOOD_MARGIN:
            yield solve(readings, weight)


def _log_likelihood(fit: Solution) -> float:
    """Restricted, and with the size of the scatter left free at each frequency."""
    weights = np.log(np.where(fit.weight > 0, fit.weight, 1)).sum(axis=0, dtype=float)
    volume = np.linalg.slogdet(fit.factor.transpose(2, 0, 1)).logabsdet
    each = weights + volume - fit.freedom / 2 * np.log(fit.squares + 1e-300)
    return float(each[fit.freedom > 0].sum())


def _spoiled_throughout(outliers: BoolArray, readings: Readings, fit: Solution) -> BoolArray:
    """A state that fails at most of its frequencies is not trusted at the others."""
    failures = outliers.sum(axis=1)
    more = np.zeros(outliers.shape, bool)
    for state in np.flatnonzero((failures > 2) & (2 * failures > readings.present.sum(axis=1))):
        can_spare = (fit.freedom >= _LEAST_FREEDOM) & (fit.checked[state] > 0.05)
        more[state] = readings.present[state] & can_spare & ~outliers.any(axis=0)
        outliers = outliers | more
    return more
