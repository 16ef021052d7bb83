"""What the columns of a network's file mean, whether it is Touchstone or CSV."""

from typing import Literal, TypeAlias

import numpy as np

from measure.arrays import Array, BoolArray, ComplexArray, RealArray

__all__ = [
    "FREQUENCY_UNITS",
    "PLACEHOLDER",
    "Form",
    "from_complex",
    "in_hertz",
    "is_placeholder",
    "rising_order",
    "to_complex",
]

Form: TypeAlias = Literal["RI", "MA", "DB"]

FREQUENCY_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}

PLACEHOLDER = "9.9e37 is an instrument's mark for a missing reading"

# Every program can read this, unlike `-inf`, and it still comes back as exactly zero.
_DB_OF_ZERO = -10_000.0


def in_hertz(values: RealArray, scale: float) -> RealArray:
    """Scaled frequencies. A whole number of hertz stays whole, which a bare product may miss."""
    with np.errstate(over="ignore"):
        product = values * scale
    whole = np.rint(product)
    return np.where(whole / scale == values, whole, product)


def rising_order(f: RealArray) -> tuple[Array | slice, int | None]:
    """The order that sorts `f`, and the first point that is out of order, if any.

    A sweep that falls throughout is in good order. Repeated frequencies are all kept.
    """
    steps = np.diff(f)
    if (steps >= 0).all():
        return slice(None), None
    if (steps <= 0).all():
        return slice(None, None, -1), None
    return np.argsort(f, kind="stable"), int(np.argmax(steps < 0)) + 1


def is_placeholder(values: RealArray) -> BoolArray:
    """Where SCPI's numbers for infinity and NaN stand. Minus infinity is in order for decibels."""
    return np.isin(values, (9.9e37, 9.91e37))


def to_complex(first: RealArray, second: RealArray, form: Form) -> ComplexArray:
    """Complex values from pairs of numbers. Angles are in degrees; an overflow is not finite."""
    if form == "RI":
        return np.stack([first, second], axis=-1).view(np.complex128)[..., 0]
    with np.errstate(all="ignore"):
        magnitude = 10 ** (first / 20) if form == "DB" else first
        return np.asarray(magnitude * np.exp(1j * np.deg2rad(second)))


def from_complex(values: ComplexArray, form: Form) -> RealArray:
    """The pairs of numbers for (row, column) values, side by side in each row."""
    if form == "RI":
        first, second = values.real, values.imag
    else:
        first, second = np.abs(values), np.angle(values, deg=True)
    if form == "DB":
        with np.errstate(divide="ignore"):
            first = np.maximum(20 * np.log10(first), _DB_OF_ZERO)
    return np.stack([first, second], axis=-1).reshape(len(values), -1)
