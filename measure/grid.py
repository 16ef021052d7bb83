"""Frequency grids: comparing them, describing them, and moving data from one to another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array, BoolArray, RealArray, frozen
from measure.errors import InputError
from measure.limits import MAX_POINTS
from measure.units import format_quantity

__all__ = [
    "Regrid",
    "checked_grid",
    "describe_band",
    "describe_points",
    "in_band",
    "is_noise",
    "regrid",
    "same_grid",
]


def checked_grid(f: ArrayLike) -> RealArray:
    """`f` as a read-only grid. A frequency may repeat, as it does where two segments meet."""
    grid = frozen(np.atleast_1d(f), np.float64)
    if grid.ndim != 1 or not 1 <= grid.size <= MAX_POINTS:
        raise InputError(f"frequencies must be a list of 1 to {MAX_POINTS:,} values")
    if not (grid[0] >= 0 and grid[-1] < np.inf and (grid[1:] >= grid[:-1]).all()):
        raise InputError("frequencies must be finite, not negative, and in rising order")
    return grid


def describe_band(f: RealArray) -> str:
    """Such as `500 MHz to 2 GHz`."""
    first, last = format_quantity(f[0], "Hz"), format_quantity(f[-1], "Hz")
    return first if first == last else f"{first} to {last}"


def describe_points(f: RealArray, chosen: BoolArray) -> str:
    """Such as `12 of 201 points (1.5 GHz to 2 GHz)`."""
    return f"{np.count_nonzero(chosen)} of {f.size} points ({describe_band(f[chosen])})"


def same_grid(f: RealArray, other: RealArray) -> bool:
    """Whether two grids agree but for the rounding of a text file."""
    if f is other or (f.shape == other.shape and (f == other).all()):
        return True
    return f.shape == other.shape and bool(np.all(np.abs(f - other) <= _tolerance(f)))


def in_band(f: RealArray, band: RealArray) -> BoolArray:
    """The points of `f` from the first frequency of `band` to its last, allowing for rounding."""
    return np.asarray((f >= band[0] * (1 - 1e-9)) & (f <= band[-1] * (1 + 1e-9)))


def is_noise(change: Array) -> bool:
    """Whether a small change of a trace is rough from point to point; a real one is smooth."""
    if change.size < 8:
        return not change.any()
    size, roughness = (np.mean(np.abs(x) ** 2) for x in (change, np.diff(change, 2)))
    return bool(size <= 2 * roughness / 6 and size < 1e-4)


def _tolerance(f: RealArray) -> Array:
    steps = np.diff(f, prepend=-np.inf, append=np.inf)
    steps[steps == 0] = np.inf
    return np.minimum(1e-7 * f + 0.5, 1e-3 * np.minimum(steps[:-1], steps[1:])) + 1e-14 * f


class Regrid(NamedTuple):
    """How each new point lies among the old ones."""

    f: RealArray
    new_f: RealArray
    below: Array
    above: Array

    @property
    def between(self) -> BoolArray:
        """The new points that are not old points, and so must be interpolated."""
        return np.asarray(self.below != self.above)

    @property
    def longest_delay(self) -> float:
        """A longer delay turns by more than half a circle across the widest gap that is bridged."""
        return float(0.5 / (self.f[self.above] - self.f[self.below]).max())

    def mask(self, flagged: BoolArray) -> BoolArray:
        """A new point is flagged if either of its neighbours is."""
        return flagged[self.below] | flagged[self.above]

    def values(self, values: Array) -> Array:
        """Complex `values`, with frequency on the first axis, at the new points."""
        result = values[self.below].astype(complex)
        if (between := self.between).any():
            result[between] = _interpolate(self.f, values, self.new_f[between])
        return result

    @property
    def nearest(self) -> Array:
        """For each new point, the old one closest to it."""
        return np.where(self._share < 0.5, self.below, self.above)

    @property
    def _share(self) -> Array:
        span = self.f[self.above] - self.f[self.below]
        return np.divide(
            self.new_f - self.f[self.below], span, out=np.zeros_like(span), where=span > 0
        )

    def linear(self, values: Array) -> Array:
        """Real `values` along straight lines, which keeps a covariance a covariance."""
        share = self._share.reshape(-1, *[1] * (values.ndim - 1))
        return np.asarray((1 - share) * values[self.below] + share * values[self.above])

    def error(self, values: Array) -> float:
        """An estimate of the largest interpolation error, from leaving out every other point."""
        if not self.between.any():
            return 0.0
        span = slice(max(self.below.min() - 3, 0), self.above.max() + 4)
        f, first = np.unique(self.f[span], return_index=True)
        values = values[span][first]
        if f.size < 3:
            return float(np.abs(values - values[0]).max())
        misses = np.abs(_interpolate(f, values, f[1:-1:2], stride=2) - values[1:-1:2])
        # Halving the step gains at least the factor of four that a straight line would.
        return float(misses.max()) / 4


def regrid(f: RealArray, new_f: RealArray, what: str) -> Regrid:
    """Locate `new_f` in `f`. Nothing is extrapolated: `what` names the data in the refusal."""
    if same_grid(f, new_f):
        return Regrid(f, new_f, np.arange(f.size), np.arange(f.size))
    above = np.searchsorted(f, new_f).clip(max=f.size - 1)
    below = (above - 1).clip(min=0)
    nearest = np.where(new_f - f[below] < f[above] - new_f, below, above)
    on_point = np.abs(new_f - f[nearest]) <= _tolerance(f)[nearest]
    outside = ~on_point & ((new_f < f[0]) | (new_f > f[-1]))
    if outside.any():
        raise InputError(
            f"{what} covers {describe_band(f)}, which leaves out "
            f"{describe_points(new_f, outside)}; nothing is extrapolated"
        )
    return Regrid(f, new_f, np.where(on_point, nearest, below), np.where(on_point, nearest, above))


def _interpolate(f: RealArray, values: Array, new_f: RealArray, stride: int = 1) -> Array:
    """A cubic spline through each trace with its delay taken out, so that fast phase survives."""
    from scipy.interpolate import CubicSpline

    f, first = np.unique(f, return_index=True)
    traces = values[first].reshape(f.size, -1).astype(complex)
    slope = _phase_slope(f, traces)
    slow = traces * np.exp(-1j * np.outer(f - f[0], slope))
    result = CubicSpline(f[::stride], slow[::stride])(new_f) * np.exp(
        1j * np.outer(new_f - f[0], slope)
    )
    return np.asarray(result).reshape(new_f.shape + values.shape[1:])


def _phase_slope(f: RealArray, traces: Array) -> Array:
    """Each trace's dominant phase slope in rad/Hz."""
    steps = np.diff(f)
    turns = traces[1:] * traces[:-1].conj()
    # The finest steps are the least likely to hide a whole turn; the rest then refine the slope.
    finest = steps <= 1.5 * np.quantile(steps, 0.1)
    slope = np.angle(turns[finest].sum(axis=0)) / steps[finest].mean()
    weights = np.abs(turns) * steps[:, None]
    left = np.angle(turns * np.exp(-1j * np.outer(steps, slope)))
    slope += (weights * left).sum(axis=0) / ((weights * steps[:, None]).sum(axis=0) + 1e-300)
    # A real trace that changes sign has not turned.
    return np.where(traces.imag.any(axis=0), slope, 0.0)
