"""Whether some passive source or load can make a two-port oscillate."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import BoolArray
from measure.errors import InputError
from measure.fitting import Value
from measure.theory._sweep import Device, Sweep
from measure.two_port import TwoPort, power

_ROUNDING = 1e-12
"""A lossless network has K = mu = 1, and must not be called unstable for its last digit."""

_RESOLVED = 1e-11
LOST = "a port reflects so nearly all that the figure is lost in rounding"


def input_reflection(device: Device, load: ArrayLike = 0) -> Value:
    """Looking into port 1, with a load of this reflection at port 2."""
    sweep = Sweep(device)
    return _looking_in(sweep, 1, load, "load")


def output_reflection(device: Device, source: ArrayLike = 0) -> Value:
    """Looking into port 2, with a source of this reflection at port 1."""
    return _looking_in(Sweep(device), 2, source, "source")


def determinant(device: Device) -> Value:
    """S11 S22 - S12 S21."""
    return Sweep(device).s.determinant


def rollett_k(device: Device) -> Value:
    """K. Above 1, with |det S| below 1, the device is unconditionally stable.

    Where S12 S21 is zero, K is its limit: infinite, with the sign of (1 - |S11|^2)(1 - |S22|^2).
    """
    sweep = Sweep(device)
    with np.errstate(all="ignore"):
        k = k_numerator(sweep.s) / (2 * feedback(sweep.s))
    return sweep.existing(k, has_k(sweep.plain), "K", LOST)


def mu(device: Device, plane: Literal["load", "source"] = "load") -> Value:
    """The distance from the chart's centre to the nearest load, or source, that is unstable.

    Above 1 the device is unconditionally stable; below 0 even the reference impedance is unstable.
    """
    sweep, port = Sweep(device), port_facing(plane)
    exists = np.any(np.abs(_mu_parts(sweep.plain.seen_from(port))) > _RESOLVED, axis=0)
    top, bottom = _mu_parts(sweep.s.seen_from(port))
    with np.errstate(all="ignore"):
        return sweep.existing(top / bottom, exists, "mu", LOST)


def is_unconditionally_stable(device: Device) -> BoolArray:
    """Where no passive source or load makes a port reflect more than it receives."""
    return is_stable(Sweep(device).plain)


def is_stable(s: TwoPort) -> BoolArray:
    ports_absorb = np.maximum(power(s.s11), power(s.s22)) <= 1 + _ROUNDING
    top, bottom = _mu_parts(s)
    return np.asarray(ports_absorb & (top >= bottom - _ROUNDING))


def port_facing(plane: str) -> int:
    """The port whose reflection depends on a termination in this plane."""
    if plane not in ("load", "source"):
        raise InputError(f"the plane is 'source' or 'load', not {plane!r}")
    return 1 if plane == "load" else 2


def has_k(s: TwoPort) -> BoolArray:
    return np.asarray(np.maximum(np.abs(k_numerator(s)), feedback(s)) > _RESOLVED)


def k_numerator(s: TwoPort) -> Value:
    return 1 - power(s.s11) - power(s.s22) + power(s.determinant)


def feedback(s: TwoPort) -> Value:
    return abs(s.s12 * s.s21)


def _mu_parts(s: TwoPort) -> tuple[Value, Value]:
    return 1 - power(s.s11), abs(s.s22 - s.determinant * np.conj(s.s11)) + feedback(s)


def _looking_in(sweep: Sweep, port: int, far: ArrayLike, name: str) -> Value:
    ended = sweep.reflection(far, name)
    with np.errstate(all="ignore"):
        exists = np.isfinite(sweep.plain.seen_from(port).ended_in(ended))
        seen = sweep.s.seen_from(port).ended_in(ended)
    return sweep.existing(
        seen, exists, "reflection", f"the {name} is NaN, or resonates without loss"
    )
