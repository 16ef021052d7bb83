"""Circles of constant gain, noise figure and stability in the plane of a reflection."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array, BoolArray, RealArray
from measure.errors import InputError, warn
from measure.grid import describe_points
from measure.network import Network
from measure.noise_algebra import T0
from measure.theory._noise import referred_noise
from measure.theory._stability import port_facing
from measure.theory._sweep import Sweep
from measure.two_port import TwoPort, power

_STRAIGHT = 1e-12


@dataclass(frozen=True, eq=False)
class Circle:
    """At each frequency, the reflections r with a |r|^2 + 2 Re(conj(b) r) + c = 0.

    This form also holds a straight line, where a is zero. The good side, on which the device is
    stable or does better than the circle's value, is where the sum is negative.

    Attributes:
        plane: `source`, `load`, `input` or `output`.
    """

    f: RealArray
    a: RealArray
    b: Array
    c: RealArray
    plane: str
    label: str

    @property
    def is_line(self) -> BoolArray:
        """Where it is a straight line, and so has points but no centre."""
        return self.exists & (np.abs(self.a) <= _STRAIGHT * np.abs(self.b))

    @property
    def exists(self) -> BoolArray:
        """Where any reflection gives the value."""
        size = np.abs(self.a) + np.abs(self.b)
        return np.asarray((self._spread >= -1e-12 * (size + np.abs(self.c)) ** 2) & (size > 0))

    @property
    def centre(self) -> Array:
        """NaN, with a warning, where there is none."""
        return -self.b * self._per_a()

    @property
    def radius(self) -> RealArray:
        """NaN, with a warning, where there is none."""
        return np.asarray(np.sqrt(self._spread.clip(0)) * np.abs(self._per_a()))

    @property
    def good_inside(self) -> BoolArray:
        """Where the good side is the circle's inside."""
        return self.a > 0

    def is_good(self, reflection: ArrayLike) -> BoolArray:
        """Whether a reflection lies on the good side, at each frequency."""
        r = np.asarray(reflection)
        return np.asarray(self.a * power(r) + 2 * (self.b.conj() * r).real + self.c < 0)

    def points(self, count: int = 181) -> Array:
        """Shaped (frequency, count): once round, or along a line for 2 to either side of 0."""
        self._say(~self.exists, "does not exist", ": no reflection gives that value")
        turn = np.linspace(0, 1, count)
        a, b, c, spread = (x[:, None] for x in (self.a, self.b, self.c, self._spread))
        with np.errstate(all="ignore"):
            round_about = -b / a + np.sqrt(spread.clip(0)) / np.abs(a) * np.exp(2j * np.pi * turn)
            along = b / np.abs(b) * (-c / (2 * np.abs(b)) + 4j * (turn - 0.5))
        points = np.where(self.is_line[:, None], along, round_about)
        return np.where(self.exists[:, None], points, np.nan)

    @property
    def _spread(self) -> RealArray:
        return np.asarray(power(self.b) - self.a * self.c)

    def _per_a(self) -> Array:
        self._say(~self.exists, "does not exist", ": no reflection gives that value")
        self._say(self.is_line, "is a straight line", "; it has points, but no centre or radius")
        return 1 / np.where(self.exists & ~self.is_line, self.a, np.nan)

    def _say(self, where: BoolArray, what: str, cause: str) -> None:
        if where.all():
            raise InputError(f"the circle for {self.label} {what}{cause}")
        if where.any():
            warn(f"the circle for {self.label} {what} at {describe_points(self.f, where)}{cause}")


def stability_circle(
    device: Network, plane: Literal["source", "load", "input", "output"]
) -> Circle:
    """The sources or loads at which the other port reflects fully; the good side is the stable one.

    In the planes `input` and `output` it is the image of all lossless loads or sources, and the
    good side that of the passive ones. The device is stable if that lies inside the unit circle.
    """
    sweep = Sweep(device)
    if plane in ("input", "output"):
        s = sweep.plain.seen_from(1 if plane == "input" else 2)
        # The load that gives r is (S11 - r) / (det S - S22 r).
        form = _size_of(-1, s.s11) - _size_of(-s.s22, s.determinant)
    else:
        form = -_taken(sweep.plain.seen_from(port_facing(plane)))
    return _circle(sweep, form, plane, "stability")


def operating_gain_circle(device: Network, gain_db: ArrayLike) -> Circle:
    """The loads that give this operating gain."""
    return _gain_circle(device, gain_db, "load", "operating")


def available_gain_circle(device: Network, gain_db: ArrayLike) -> Circle:
    """The sources that give this available gain."""
    return _gain_circle(device, gain_db, "source", "available")


def unilateral_gain_circle(
    device: Network, gain_db: ArrayLike, plane: Literal["source", "load"]
) -> Circle:
    """The sources or loads that add `gain_db` to |S21|^2, with S12 taken as zero."""
    sweep = Sweep(device)
    port = sweep.plain.seen_from(port_facing(plane)).s22
    form = _ratio(sweep, gain_db) * _size_of(-port, 1) - _absorbed(sweep)
    return _circle(sweep, form, plane, _label("unilateral gain", gain_db))


def noise_circle(device: Network, nf_db: ArrayLike) -> Circle:
    """The sources that give this noise figure."""
    sweep = Sweep(device)
    waves = TwoPort.of(referred_noise(sweep))
    form = np.array([waves.s22, waves.s12, waves.s11])
    form = form - T0 * (_ratio(sweep, nf_db) - 1) * _absorbed(sweep)
    return _circle(sweep, _if_passive(form), "source", _label("noise figure", nf_db))


def _gain_circle(device: Network, gain_db: ArrayLike, plane: str, kind: str) -> Circle:
    sweep = Sweep(device)
    taken = _taken(sweep.plain.seen_from(port_facing(plane)))
    form = _ratio(sweep, gain_db) * taken - power(sweep.plain.s21) * _absorbed(sweep)
    return _circle(sweep, _if_passive(form), plane, _label(f"{kind} gain", gain_db))


def _if_passive(form: Array) -> Array:
    """Far beyond the best value a circle appears again, but of active terminations only."""
    a, b, c = form[0].real, np.abs(form[1]), form[2].real
    return np.where((a + c > 2 * b) & (b > np.abs(a)), np.nan, form)


def _size_of(slope: Array | int, offset: Array | int) -> Array:
    """|slope r + offset|^2, as the rows a, b and c."""
    return np.array(np.broadcast_arrays(power(slope), np.conj(slope) * offset, power(offset)))


def _absorbed(sweep: Sweep) -> Array:
    """1 - |r|^2."""
    return np.outer([-1, 0, 1], np.ones(sweep.f.size))


def _taken(s: TwoPort) -> Array:
    """Positive for the loads with which port 1 takes power."""
    return np.asarray(_size_of(-s.s22, 1) - _size_of(-s.determinant, s.s11))


def _ratio(sweep: Sweep, level_db: ArrayLike) -> Array:
    return np.asarray(10 ** (sweep.over(level_db, "level in dB") / 10))


def _label(quantity: str, level_db: ArrayLike) -> str:
    return (
        f"{float(level):.4g} dB {quantity}"
        if (level := np.asarray(level_db)).ndim == 0
        else quantity
    )


def _circle(sweep: Sweep, form: Array, plane: str, label: str) -> Circle:
    return Circle(sweep.f, form[0].real, form[1].astype(complex), form[2].real, plane, label)
