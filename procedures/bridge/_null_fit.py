"""The unknown wave u from powers read with a known wave w added: P = G |u + w|^2 + offset."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from measure.arrays import Array, BoolArray
from measure.fitting import LinearFit, Value
from measure.uncertainty import Errors, Uncertainty, propagate

SHALLOW = "shallow null"
ILL_CONDITIONED = "ill-conditioned dial settings"

_RESOLUTION = "dial resolution"
_MAX_ERROR_GAIN = 10.0


def fit_wave(
    waves: Sequence[Value], powers: Sequence[Value], weights: Sequence[Value]
) -> tuple[Value, Value]:
    """u and G. The power is linear in its own mean, in G, and in the two parts of G u."""
    rows = [[x * weight for x in _terms(w)] for w, weight in zip(waves, weights, strict=True)]
    fit = LinearFit(rows, [power * weight for power, weight in zip(powers, weights, strict=True)])
    _, gain, real, imaginary = fit.solution
    return (real + 1j * imaginary) / gain, gain


def _terms(w: Value) -> list[Value]:
    return [1.0, (w * w.conjugate()).real, 2 * w.real, 2 * w.imag]


def weight(wave: Value, power: Value, strongest_wave: Value, highest_power: Value) -> Value:
    """A dial's error moves the power in proportion to both waves, so near the null least."""
    level = abs(power) / highest_power + 1e-5
    return (level * (level + abs(wave / strongest_wave) ** 2)) ** -0.5


def is_shallow(left: Value, unknown: Value, strongest_wave: Value, share: float = 0.03) -> Value:
    """Whether the wave `left` at the null exceeds `share` of the unknown plus a tenth of scale."""
    return left > share * (abs(unknown) + 0.1 * strongest_wave)


class Null(NamedTuple):
    """Over frequency: the unknown wave, and how far below it the best null was."""

    wave: Array
    depth_db: Array
    flags: dict[str, BoolArray]
    settings: tuple[Array, Array, Array]
    """The reference waves, the powers and the weights that it was fitted to."""

    def uncertainty(self, steps: tuple[float, float] | None) -> Uncertainty:
        """From each dial's being anywhere within half a step, in dB and degrees, of its reading."""
        if steps is None:
            return Uncertainty({}, [_RESOLUTION])
        nepers, radians = steps[0] * np.log(10) / 20 / 12**0.5, np.radians(steps[1]) / 12**0.5

        def calculation(errors: Errors, by_hand: bool) -> list[Value]:
            waves, powers, weights = (list(x[errors.points].T) for x in self.settings)
            true = [
                w * (1 + errors.real(_RESOLUTION, nepers) + 1j * errors.real(_RESOLUTION, radians))
                for w in waves
            ]
            return [-true[0] if by_hand else fit_wave(true, powers, weights)[0]]

        # A null found by hand is one setting, and as good as the dials there.
        alone = (np.count_nonzero(self.settings[0], axis=1) == 1)[:, None, None]
        found, fitted = (
            propagate(partial(calculation, by_hand=x), self.wave.size)
            for x in (True, bool(alone.all()))
        )
        return Uncertainty({_RESOLUTION: np.where(alone, found.covariance, fitted.covariance)})


def evaluate(waves: Array, powers: Array) -> Null:
    """From arrays shaped (frequency, setting), with NaN where a setting was not taken.

    A point with one setting is a null found by hand, whose depth is not known.
    """
    taken = np.isfinite(waves)
    by_hand = taken.sum(axis=1) == 1
    waves, powers = np.nan_to_num(waves), np.nan_to_num(powers)
    strongest, highest = np.abs(waves).max(axis=1), np.abs(powers).max(axis=1)
    with np.errstate(all="ignore"):
        weights = taken * weight(waves, powers, strongest[:, None], highest[:, None])
        unknown, gain = fit_wave(list(waves.T), list(powers.T), list(weights.T))
        left = np.sqrt(np.abs(np.where(taken, powers, np.inf)).min(axis=1) / gain)
        depth = 20 * np.log10(np.abs(unknown) / left)
        rows = [
            [x * t for x in _terms(w / strongest)] for w, t in zip(waves.T, taken.T, strict=True)
        ]
        spread = np.sqrt(sum(LinearFit(rows, [0] * len(rows)).variances()[1:]))
    unsolved = ~(np.isfinite(unknown) & (gain > 0) & (spread < _MAX_ERROR_GAIN))
    return Null(
        np.where(by_hand, -waves[:, 0], np.where(np.isfinite(unknown), unknown, 0)),
        np.where(by_hand | unsolved, np.nan, depth.clip(-100, 200)),
        {
            ILL_CONDITIONED: unsolved & ~by_hand,
            SHALLOW: is_shallow(left, unknown, strongest) & ~by_hand & ~unsolved,
        },
        (waves, powers, weights),
    )
