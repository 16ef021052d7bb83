"""Noise waves and their correlation matrices, in kelvin and shaped (frequency, 2, 2).

A noisy two-port sends out b = S a + c. The same noise can be referred to its input, as a wave x
that adds to a1 and a wave y that adds to b1; those are what the four noise parameters describe.
"""

from collections.abc import Sequence

import numpy as np

from measure.arrays import Array, BoolArray, RealArray
from measure.errors import InputError
from measure.grid import describe_points, in_band, regrid
from measure.noise import NoiseParameters
from measure.two_port import TwoPort

__all__ = [
    "T0",
    "covered",
    "from_referred",
    "is_passive",
    "joined",
    "outgoing",
    "referred",
    "referred_on",
    "referred_to_input",
    "stripped",
    "thermal",
    "transformed",
]

T0 = 290.0
"""The temperature in kelvin to which noise figures refer."""

_PASSIVE = 1.02
"""The power gain that measurement errors may lend a passive part."""

_RIM = 1 - 1e-8
"""A shunt resistor's optimum source is a short, at which the four parameters say nothing."""

_COARSE = 0.2


def transformed(change: Array, correlation: Array) -> Array:
    """The correlation of `change @ waves`."""
    return np.asarray(change @ correlation @ change.conj().mT)


def covered(noise: NoiseParameters, f: RealArray) -> BoolArray:
    """The points of `f` inside the band of the noise data."""
    return in_band(f, noise.f)


def referred(noise: NoiseParameters) -> Array:
    """The correlation of (x, y), at the noise data's own frequencies and reference."""
    least, best = T0 * (10 ** (noise.nfmin_db / 10) - 1), noise.gamma_opt
    if (best == -1).any():
        raise InputError("noise parameters whose optimum source is a short do not fix the noise")
    scale = 4 * T0 * noise.rn_ohm / noise.z0 / np.abs(1 + best) ** 2
    return TwoPort(
        least + scale * np.abs(best) ** 2, -scale * best, -scale * best.conj(), scale - least
    ).matrix()


def referred_on(noise: NoiseParameters, f: RealArray, z0: float, doubts: list[str]) -> Array:
    """The same at `f`, along straight lines between the data's points, which keeps it physical."""
    move = regrid(noise.f, f, "the noise data")
    if (
        coarse := np.abs(noise.gamma_opt[move.above] - noise.gamma_opt[move.below]) > _COARSE
    ).any():
        doubts.append(
            f"the noise data is too coarse to interpolate well at {describe_points(f, coarse)}"
        )
    return move.linear(referred(noise.renormalised(z0)))


def from_referred(
    f: RealArray, correlation: Array, z0: float, doubts: list[str]
) -> NoiseParameters | None:
    """The four parameters, at the points where they exist."""
    towards, back, mixed = (
        correlation[:, 0, 0].real,
        correlation[:, 1, 1].real,
        correlation[:, 0, 1],
    )
    with np.errstate(all="ignore"):
        total, slack = towards + back, 1e-9 * (np.abs(towards) + np.abs(back) + T0)
        scale = (total + np.sqrt((total**2 - 4 * np.abs(mixed) ** 2).clip(0))) / 2
        best = np.where(scale > slack, -mixed / scale, 0)
        best = np.where(np.abs(1 + best) < 1 - _RIM, -_RIM, best)
        least = scale - back
        exist = (total - 2 * np.abs(mixed) > -slack) & (least > -T0)
        impossible = exist & ((least < -1e3 * slack) | (back < -1e3 * slack))
    if not exist.all():
        doubts.append(f"there are no noise parameters at {describe_points(f, ~exist)}")
    if impossible.any():
        doubts.append(f"the noise parameters are unphysical at {describe_points(f, impossible)}")
    if not exist.any():
        return None
    rn = z0 * scale.clip(0) * np.abs(1 + best) ** 2 / (4 * T0)
    return NoiseParameters(
        f[exist], 10 * np.log10(1 + least[exist] / T0), best[exist], rn[exist], z0
    )


def outgoing(s: Array, correlation: Array) -> Array:
    """The correlation of c, from that of (x, y)."""
    return transformed(TwoPort(s[:, 0, 0], 1, s[:, 1, 0], 0).matrix(), correlation)


def referred_to_input(s: Array, correlation: Array) -> Array:
    """The correlation of (x, y), from that of c. It is not finite where nothing is passed."""
    with np.errstate(all="ignore"):
        per_gain = 1 / s[:, 1, 0]
        return transformed(TwoPort(0, per_gain, 1, -s[:, 0, 0] * per_gain).matrix(), correlation)


def is_passive(s: Array) -> BoolArray:
    """Where no more power comes out than measurement errors explain."""
    return np.asarray(np.linalg.eigvalsh(s.conj().mT @ s)[:, -1] <= _PASSIVE)


def thermal(s: Array, temperature: float) -> Array:
    """The correlation of c for a passive N-port; the little gain of measured data adds none."""
    if not 0 <= temperature < np.inf:
        raise InputError("a temperature is in kelvin, and cannot be negative")
    absorbed, modes = np.linalg.eigh(np.eye(s.shape[1]) - s @ s.conj().mT)
    absorbed = np.where(absorbed > 1e-14, absorbed, 0)
    return np.asarray(temperature * (modes * absorbed[:, None, :]) @ modes.conj().mT)


def joined(parts: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
    """The S-matrix and the correlation of c of a cascade, from those of its parts."""
    s, correlation = parts[0]
    for next_s, next_correlation in parts[1:]:
        first, second = _shares(s, next_s)
        correlation = transformed(first, correlation) + transformed(second, next_correlation)
        s = TwoPort.of(s).then(TwoPort.of(next_s)).matrix()
    return s, correlation


def stripped(whole: Array, fixture: tuple[Array, Array], inner_s: Array) -> Array:
    """The correlation of c of what follows a fixture, from that of both together."""
    first, second = _shares(fixture[0], inner_s)
    return transformed(
        TwoPort.of(second).inverse().matrix(), whole - transformed(first, fixture[1])
    )


def _shares(first: Array, second: Array) -> tuple[Array, Array]:
    """How the noise waves of each of two joined parts reach the outer ports."""
    a, b = TwoPort.of(first), TwoPort.of(second)
    loop = 1 / (1 - a.s22 * b.s11)
    back, onward = a.s12 * loop, b.s21 * loop
    return TwoPort(1, back * b.s11, 0, onward).matrix(), TwoPort(
        back, 0, onward * a.s22, 1
    ).matrix()
