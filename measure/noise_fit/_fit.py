"""The steps of a fit, in their order."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array, BoolArray, RealArray, frozen, sealed
from measure.errors import InputError
from measure.flags import Flags
from measure.grid import checked_grid
from measure.noise import NoiseParameters
from measure.noise_algebra import T0
from measure.noise_fit import _scatter as scatter
from measure.noise_fit._inputs import by_state, checked_deviation, checked_readings, state_names
from measure.noise_fit._least_squares import UNKNOWNS, Readings, Solution, solve, summed
from measure.noise_fit._outliers import find_outliers
from measure.noise_fit._parameters import four_parameters, parameter_covariance
from measure.noise_fit._physical import made_physical
from measure.noise_fit._result import NoiseFit
from measure.noise_fit._smoothing import Smoother, smoother
from measure.uncertainty.budget import Uncertainty

_SINGULAR = 1e4
"""States that lie on a circle to four decimals have a worse conditioning than this."""

_POOR = 200.0
_SAME_STATE = 1e-3
_LEAST_DEVIATION = 1e-7
"""Of Te + T0. A deviation of zero would give a state all the weight."""

_TOO_FEW = "fewer than four independent states"
_ONE_CIRCLE = "the states lie on one circle or line"


class _Errors(NamedTuple):
    """The stated deviations of the equations, by state and frequency."""

    reading: Array | None
    reflection: Array | None


def fit_noise(
    f: ArrayLike,
    gamma: ArrayLike,
    temperature_k: ArrayLike,
    z0: float,
    *,
    deviation_k: ArrayLike | None = None,
    gamma_deviation: ArrayLike | None = None,
    states: Iterable[str] | None = None,
    smoothing: int | None = None,
    drop_outliers: bool = True,
) -> NoiseFit:
    """Fit the noise parameters. Doubts are in the result's flags and warnings; none is issued.

    Args:
        gamma: The sources' reflections, referred to `z0` and shaped (frequency, state).
        temperature_k: The device's effective noise temperature with each; NaN for an absent state.
        deviation_k: The standard deviation of each temperature. Without it, the residuals tell.
        gamma_deviation: That of the real and of the imaginary part of each reflection. These
            errors count as independent from state to state.
        states: Their names.
        smoothing: An odd number of points, 5 or more, over which a parabola smooths the result.
        drop_outliers: If false, outliers are named but stay in the fit.
    """
    f = checked_grid(f)
    if not 0 < z0 < np.inf:
        raise InputError("the reference impedance must be a positive number of ohms")
    shape = (f.size, np.shape(temperature_k)[-1] if np.ndim(temperature_k) else 1)
    gamma = frozen(by_state(gamma, shape, "gamma", complex))
    kelvin = frozen(by_state(temperature_k, shape, "temperature_k"))
    names = state_names(states, shape[1])
    if shape[1] < UNKNOWNS:
        raise _refusal([_TOO_FEW])
    readings = checked_readings(f, gamma, kelvin, names)
    deviations = [
        checked_deviation(given, name, f, readings.present, names)
        for name, given in (("deviation_k", deviation_k), ("gamma_deviation", gamma_deviation))
    ]

    fit = solve(readings, readings.present)
    conditioning = fit.magnification
    fitted = (conditioning < _SINGULAR) & (fit.freedom >= 0)
    refusals = _refusals(readings, fitted)
    if not fitted.all():
        readings = readings.at(fitted)
        deviations = [None if x is None else x[:, fitted] for x in deviations]
        fit, conditioning = solve(readings, readings.present), conditioning[fitted]
    fit, errors = _weighted(readings, fit, *deviations)
    stated = errors.reading is not None

    outliers, unclear = find_outliers(readings, fit, stated, scatter.stands_out)
    used = readings.present
    if drop_outliers and outliers.any():
        used = used & ~outliers
        fit, conditioning = solve(readings, fit.weight * used), solve(readings, used).magnification
    fate = "dropped" if drop_outliers else "kept"
    flags = {
        f"outlier {fate}: state {names[state]}": outliers[state]
        for state in np.flatnonzero(outliers.any(axis=1))
    }
    flags["the states lie close to one circle"] = conditioning > _POOR
    flags["a state is spoiled, but the data does not show which"] = unclear

    waves, factor, window = fit.waves, fit.factor, _window(f[fitted], fit, smoothing)
    if window:
        waves, factor = window.values(waves), window.factor(factor)
        flags["smoothing distorts the result"] = scatter.is_distorted(fit, waves, window, stated)
    waves, flags["constrained: the free fit is unphysical"] = made_physical(waves, factor)
    residual = readings.residual_k(waves)

    if stated:
        excess, flags["the residuals exceed the stated uncertainty"] = scatter.excess_variance(fit)
        factors = _stated_budget(fit, errors, excess, window)
    else:
        # Smoothing leaves residuals even where four states alone are met exactly.
        left = residual * readings.absorbed * fit.weight if window else fit.residual
        flags["the residuals are large"] = scatter.stands_out(fit) | scatter.is_large(
            readings, fit.weight, summed(left, left), fit.freedom + UNKNOWNS * bool(window)
        )
        factors = _estimated_budget(fit, errors, window)
    unknown = not stated and bool((fit.freedom == 0).any())
    uncertainty = Uncertainty(
        {
            source: _spread(parameter_covariance(waves, x, z0), fitted, 0)
            for source, x in factors.items()
        },
        ["the scatter, where there are only four states"] * unknown,
    )

    nfmin_db, rn_ohm, gamma_opt = four_parameters(waves[0], waves[1] + 1j * waves[2], waves[3], z0)
    residual[~readings.present] = np.nan
    marks = Flags(refusals | {k: _spread(x, fitted, False) for k, x in flags.items()}, f.size)
    return NoiseFit(
        f=f,
        parameters=NoiseParameters(f[fitted], nfmin_db, gamma_opt, rn_ohm, z0),
        states=names,
        gamma=gamma,
        temperature_k=kelvin,
        residual_k=_spread(sealed(residual).T, fitted, np.nan),
        used=_spread(sealed(used).T, fitted, False),
        conditioning=_spread(sealed(conditioning), fitted, np.nan),
        uncertainty=uncertainty,
        flags=marks,
        warnings=(*marks.describe(f), *[uncertainty.caveat] * unknown),
        comments=(f"Smoothed over {smoothing} points.",) if window else (),
    )


def _refusals(readings: Readings, fitted: BoolArray) -> dict[str, BoolArray]:
    """Why points have no numbers. If none has, that is an error."""
    if fitted.all():
        return {}
    failed = readings.at(~fitted)
    gamma, unseen = failed.re + 1j * failed.im, failed.present
    for _ in range(UNKNOWNS - 1):
        one = np.take_along_axis(gamma, unseen.argmax(axis=0)[None], axis=0)
        unseen = unseen & (np.abs(gamma - one) > _SAME_STATE)
    enough = np.asarray(unseen.any(axis=0))
    reasons = {_TOO_FEW: ~enough, _ONE_CIRCLE: enough}
    if not fitted.any():
        raise _refusal([reason for reason, mask in reasons.items() if mask.any()])
    return {f"no fit: {reason}": _spread(mask, ~fitted, False) for reason, mask in reasons.items()}


def _refusal(reasons: list[str]) -> InputError:
    return InputError(
        f"no frequency can be fitted: {', or '.join(reasons)}. The four noise parameters need four "
        "different sources at one frequency, of which one lies off the circle through the others"
    )


def _weighted(
    readings: Readings, fit: Solution, deviation_k: Array | None, gamma_deviation: Array | None
) -> tuple[Solution, _Errors]:
    """The fit in the weights of the stated deviations; `fit` itself where there are none."""
    reading = reflection = None
    if deviation_k is not None:
        least = _LEAST_DEVIATION * (np.abs(readings.kelvin) + T0)
        reading = np.maximum(deviation_k, least) * readings.absorbed
        fit = solve(readings, readings.present / reading)
    if gamma_deviation is not None:
        reflection = readings.slope(fit.waves) * gamma_deviation
        if reading is not None:
            fit = solve(readings, readings.present / np.hypot(reading, reflection))
    return fit, _Errors(reading, reflection)


def _window(f: RealArray, fit: Solution, smoothing: int | None) -> Smoother | None:
    if smoothing is None:
        return None
    if not isinstance(smoothing, int | np.integer) or smoothing < 5 or smoothing % 2 == 0:
        raise InputError(f"smoothing takes an odd number of points, 5 or more, not {smoothing!r}")
    if smoothing > f.size:
        raise InputError(
            f"smoothing over {smoothing} points needs as many, but {f.size} are fitted"
        )
    return smoother(f, (fit.factor**2).sum(axis=(0, 1)), smoothing)


def _stated_budget(
    fit: Solution, errors: _Errors, excess: Array, window: Smoother | None
) -> dict[str, Array]:
    """The factor of each source's covariance. Only scatter is sure to average out in smoothing."""
    assert errors.reading is not None
    own = fit.factor if errors.reflection is None else fit.factor_of(errors.reading)
    factors = {"scatter": window.factor(own) if window else own}
    if errors.reflection is not None:
        factors["source reflections"] = fit.factor_of(errors.reflection)
    if excess.any():
        factors["excess residuals"] = fit.factor * np.sqrt(excess)
    return factors


def _estimated_budget(fit: Solution, errors: _Errors, window: Smoother | None) -> dict[str, Array]:
    """The same, with the scatter taken from the residuals."""
    factors, squares, freedom = {}, fit.squares * (fit.freedom > 0), fit.freedom
    if not window:
        squares = squares * scatter.student(freedom)
    if errors.reflection is not None:
        factors["source reflections"] = fit.factor_of(errors.reflection)
        squares = (squares - summed(fit.checked, (fit.weight * errors.reflection) ** 2)).clip(0)
    if not freedom.any():
        return factors
    own = fit.factor * np.sqrt(squares / freedom.clip(1))
    if window:
        known = window.total(freedom == 0) == 0
        own = window.factor(own) * np.sqrt(scatter.student(window.freedom(freedom))) * known
    return {"scatter": own} | factors


def _spread(values: Array, chosen: BoolArray, elsewhere: float) -> Array:
    """`values`, whose first axis runs over the chosen points, over all points."""
    if chosen.all():
        return values
    whole = np.full((chosen.size, *values.shape[1:]), elsewhere, values.dtype)
    whole[chosen] = values
    return sealed(whole)
