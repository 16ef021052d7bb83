"""The lines' propagation constant, and the change of plane and impedance that it allows."""

from collections.abc import Sequence

import numpy as np

from calibration._eight_term import EightTerms
from calibration._error_model import PortTerms
from measure.arrays import Array, BoolArray, RealArray
from measure.fitting import Value
from measure.units import SPEED_OF_LIGHT

_TURN = 2 * np.pi
_LARGEST_LEAD = np.radians(30)
"""With no estimate, a phase further ahead than this is taken as most of a turn behind."""


def rough_beta(f: RealArray, permittivity: float | None) -> RealArray:
    """The phase constant that the estimate gives; zero without one."""
    return f * float(_TURN * np.sqrt(permittivity or 0) / SPEED_OF_LIGHT)


def exponents(
    transmissions: Sequence[Array], lengths: Sequence[float], beta: RealArray, sound: BoolArray
) -> Array:
    """Gamma times length, shaped (frequency, line), with the whole turns of phase counted.

    The shortest line is followed along the sweep, and each line then foretells the next longer.
    """
    found = np.empty((len(lengths), beta.size), complex)
    known = False
    for index in sorted(range(len(lengths)), key=lambda index: abs(lengths[index])):
        length, lag = lengths[index], -np.angle(transmissions[index])
        if known or not length:
            lag = _nearest(lag, beta * length)
        else:
            lag = _followed(lag, beta * length, sound, np.sign(length))
        if length:
            beta, known = lag / length, True
        found[index].real, found[index].imag = -np.log(np.abs(transmissions[index])), lag
    return found.T


def _followed(lag: RealArray, expected: RealArray, sound: BoolArray, sign: float) -> RealArray:
    """A phase that starts nearest to what is expected, and then departs from it without a jump."""
    nearest = _nearest(lag, expected)
    if expected[-1] and np.abs(nearest - expected).max() < np.pi / 2:
        return nearest
    points = np.flatnonzero(sound if sound.any() else np.isfinite(lag))
    if not points.size:
        return lag
    kept = (lag - expected)[points]
    steps = np.concatenate([kept[:1], kept[1:] - kept[:-1]])
    steps[0] -= 0 if expected[-1] else sign * (np.pi - _LARGEST_LEAD)
    kept -= _TURN * np.rint(steps / _TURN).cumsum()
    return _nearest(lag, expected + np.interp(np.arange(lag.size), points, kept))


def _nearest(lag: RealArray, expected: RealArray) -> RealArray:
    return lag + _TURN * np.rint((expected - lag) / _TURN)


def propagation_constant(found: Sequence[Value], lengths: Sequence[Value]) -> Value:
    """The slope of the exponents against length. The thru is one point of the fit like any line."""
    mean = sum(lengths) / (len(lengths) + 1)
    offsets = [length - mean for length in lengths]
    spread = mean * mean + sum(x * x for x in offsets)
    first, *others = (y * (x / spread) for x, y in zip(offsets, found, strict=True))
    return sum(others, first)


def shifted(terms: EightTerms, gamma: Value, distance: float) -> EightTerms:
    """With `distance` more of the line inside each error box."""
    there_and_back = np.exp(gamma * (-2 * distance))
    first, second = (
        PortTerms(directivity, match * there_and_back, tracking * there_and_back)
        for directivity, match, tracking in (terms.port_1, terms.port_2)
    )
    return EightTerms(first, second, terms.transmission * there_and_back)


def renormalised(terms: EightTerms, impedance: Value, z0: float) -> EightTerms:
    """With a step from the lines' impedance to `z0` inside each error box.

    Both ports have the same step, so how the lines' travelling waves are scaled does not matter.
    """
    step = (impedance - z0) / (impedance + z0)
    passed = 1 - step * step
    ports, transmission = [], terms.transmission * passed
    for directivity, match, tracking in (terms.port_1, terms.port_2):
        loop = 1 / (1 + match * step)
        seen = tracking * loop
        ports.append(
            PortTerms(directivity - seen * step, (match + step) * loop, seen * passed * loop)
        )
        transmission = transmission * loop
    return EightTerms(ports[0], ports[1], transmission)
