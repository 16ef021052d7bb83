"""Checking what a fit is given, and turning it so that frequency is the last axis."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array, BoolArray, RealArray
from measure.errors import InputError
from measure.grid import describe_points
from measure.noise_fit._least_squares import Readings

HOTTEST_K = 1e12


def by_state(values: ArrayLike, shape: tuple[int, ...], name: str, kind: type = float) -> Array:
    """`values` spread over (frequency, state)."""
    try:
        if kind is float and np.iscomplexobj(values):
            raise TypeError
        return np.broadcast_to(np.asarray(values, kind), shape)
    except (TypeError, ValueError):
        numbers = "real numbers" if kind is float else "numbers"
        raise InputError(f"{name} must be {numbers} shaped (frequency, state): {shape}") from None


def state_names(states: Iterable[str] | None, count: int) -> tuple[str, ...]:
    """By default the states are numbered from 1."""
    names = tuple(map(str, range(1, count + 1) if states is None else states))
    if not len(names) == len(set(names)) == count:
        raise InputError(f"each of the {count} states needs a name of its own")
    return names


def checked_readings(f: RealArray, gamma: Array, kelvin: Array, names: tuple[str, ...]) -> Readings:
    """A state is absent where its reflection or its temperature is NaN."""
    re, im, kelvin = (x.T.copy() for x in (gamma.real, gamma.imag, kelvin))
    absorbed = np.square(re)
    absorbed += np.square(im)
    np.subtract(1, absorbed, out=absorbed)
    present = np.ones(re.shape, bool)
    # A NaN anywhere fails this too.
    if not (absorbed.min() > 0 and -HOTTEST_K < kelvin.min() <= kelvin.max() < HOTTEST_K):
        present = ~(np.isnan(absorbed) | np.isnan(kelvin))
        re[~present], im[~present], absorbed[~present], kelvin[~present] = 0, 0, 1, 0
        _refuse(absorbed <= 0, f, names, "reflects fully or more, and so has no noise temperature")
        _refuse(np.abs(kelvin) >= HOTTEST_K, f, names, f"has a temperature beyond {HOTTEST_K:g} K")
    return Readings(re, im, absorbed, kelvin, present)


def checked_deviation(
    given: ArrayLike | None, name: str, f: RealArray, present: BoolArray, names: tuple[str, ...]
) -> Array | None:
    """Shaped (state, frequency), and zero where a state is absent."""
    if given is None:
        return None
    deviation = np.where(present, by_state(given, present.T.shape, name).T, 0)
    sound = (deviation >= 0) & (deviation < np.inf)
    _refuse(~sound, f, names, f"needs a {name} that is finite and not negative")
    return deviation


def _refuse(wrong: BoolArray, f: RealArray, names: tuple[str, ...], cause: str) -> None:
    if wrong.any():
        state = int(wrong.any(axis=1).argmax())
        raise InputError(
            f"the state {names[state]!r} {cause}, at {describe_points(f, wrong[state])}"
        )
