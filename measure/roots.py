"""The sign of a square root along a sweep: decided in this one place for every method."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from measure.arrays import Array, BoolArray, ComplexArray, RealArray
from measure.fitting import Value

__all__ = ["Root", "choose_root", "root_beside", "root_near"]

_CLEAR = np.radians(60)
"""An angle this near to 0 or to 180 degrees tells a sign."""

_SUDDEN = np.radians(40)
_QUIET = np.radians(8)
_SMOOTH = 0.3
_FIT_POINTS = 400


class Root(NamedTuple):
    """A root, and the points at which its sign could not be decided."""

    value: ComplexArray
    unsure: BoolArray


def choose_root(square: Array, f: RealArray, estimate: Array | complex | None = None) -> Root:
    """The root of `square` that is continuous along the sweep.

    Its sign is that of `estimate` at the lowest frequencies, where a rough delay or length errs
    least. With no estimate, it is the one whose phase runs to zero at 0 Hz, as a line's does.
    """
    if (quick := _smooth_root(square, f, estimate)) is not None:
        return Root(quick, np.zeros(f.size, bool))
    guide = np.ones(f.size, complex) if estimate is None else np.exp(1j * np.angle(estimate))
    guide = np.broadcast_to(guide, f.shape)
    left = np.nan_to_num(square / guide**2, posinf=0, neginf=0)
    slope = _phase_slope(f, left, causal=estimate is None)
    turning = np.exp(1j * slope * (f - f[0]))
    track, breaks = _follow(_smoothed(left / turning**2))
    track = track * turning
    unsure = np.zeros(f.size, bool)
    for start, end in pairwise([0, *breaks, f.size]):
        piece = slice(start, end)
        angle = (
            _phase_at_zero(f[piece], track[piece]) if estimate is None else np.angle(track[start])
        )
        track[piece] *= -1 if np.cos(angle) < 0 else 1
        # After a break, an estimate is only as good as it was just before.
        drifted = start and (
            unsure[start - 1] or (estimate is not None and abs(np.angle(track[start - 1])) > _CLEAR)
        )
        unsure[piece] = drifted or not abs(np.cos(angle)) > np.cos(_CLEAR)
    root = np.sqrt(square.astype(complex))
    agreement = np.cos(np.angle(root) - np.angle(track * guide))
    return Root(np.where(agreement < 0, -root, root), unsure | (np.abs(agreement) < 0.2))


def root_near(square: Value, guide: Array) -> Value:
    """The root on the side of one already chosen. This form serves derivatives and batches."""
    direction = np.exp(1j * np.angle(guide))
    return direction * np.sqrt(square / direction**2)


def root_beside(square: Array, expected: Array) -> Array:
    """As `root_near`, in a quicker form that serves plain values only."""
    root: Array = np.sqrt(square)
    root *= np.copysign(1, (root * expected.conj()).real)
    return root


def _smooth_root(square: Array, f: RealArray, estimate: Array | complex | None) -> Array | None:
    """A smooth sweep with a clear start needs none of the care that takes the time."""
    left = np.asarray(square if estimate is None else square / (estimate * estimate), complex)
    size = np.abs(left)
    if not (size[0] > 0 and (np.abs(left[1:] - left[:-1]) < _SMOOTH * size[1:]).all()):
        return None
    if left.real.min() > 0:
        root = (left + size) * (1 / np.sqrt(2 * (left.real + size)))  # Quicker than a complex root.
    else:
        root = np.sqrt(left)
        crossed = (root[1:] * root[:-1].conj()).real < 0
        np.negative(root[1:], out=root[1:], where=np.logical_xor.accumulate(crossed))
    side = np.cos(_phase_at_zero(f, root) if estimate is None else np.angle(root[0]))
    if not abs(side) > np.cos(_CLEAR):
        return None
    return np.asarray(root * (np.sign(side) if estimate is None else estimate))


def _phase_slope(f: RealArray, square: Array, causal: bool) -> float:
    """The root's main slope in rad/Hz. Knowing that delays lag lets longer steps be followed."""
    steps = np.diff(f)
    if not steps.any():
        return 0.0
    finest = (steps > 0) & (steps <= 1.5 * np.quantile(steps[steps > 0], 0.1))
    turn = np.angle((square[1:] * square[:-1].conj())[finest].sum())
    turn -= 2 * np.pi * (causal and turn > np.pi / 2)
    slope = turn / steps[finest].mean()
    # Points further apart refine it, since the noise of their phase difference is no larger.
    for lag in (lag for lag in (8, 64, 512) if lag < f.size // 4):
        slow = square * np.exp(-1j * slope * f)
        pairs = slow[lag:] * slow[:-lag].conj()
        if abs(pairs.sum()) > 0.5 * np.abs(pairs).sum():
            slope += np.angle(pairs.sum()) / (f[lag:] - f[:-lag]).mean()
    return float(slope / 2)


def _smoothed(square: Array) -> Array:
    """Average a noisy, dense sweep, so that one stray point cannot flip all that follow."""
    if square.size < 50:
        return square
    bends = np.abs(np.angle(square[2:] * square[:-2] * square[1:-1].conj() ** 2))
    noise = np.quantile(bends, 0.9) / 4
    half = min(int((noise / _QUIET) ** 2), square.size // 20)
    if not half:
        return square
    total = np.concatenate([[0], square.cumsum()])
    index = np.arange(square.size)
    return np.asarray(
        total[(index + half + 1).clip(max=square.size)] - total[(index - half).clip(0)]
    )


def _follow(square: Array) -> tuple[Array, list[int]]:
    """A continuous root, and the points at which continuity gave no answer."""
    root = np.sqrt(square)
    turns = np.angle(root[1:] * root[:-1].conj())
    flips = np.abs(turns) > np.pi / 2
    size = np.abs(root)
    dips = np.zeros(root.size, bool)
    dips[1:-1] = size[1:-1] < 0.6 * np.minimum(size[:-2], size[2:])
    sudden = (np.abs(np.sin(turns)) > np.sin(_SUDDEN)) | dips[1:] | dips[:-1]
    # A zero midway between two points leaves both low, and neither a dip.
    sudden[1:-1] |= np.maximum(size[1:-2], size[2:-1]) < 0.6 * np.minimum(size[:-3], size[3:])
    breaks = []
    for step in np.flatnonzero(sudden).tolist():
        # Through a transmission zero the phase jumps, but the trace itself runs straight on.
        before = root[step - 1] * (-1 if flips[step - 1] else 1) if step else root[step]
        expected = 2 * root[step] - before
        kept, flipped = abs(root[step + 1] - expected), abs(root[step + 1] + expected)
        flips[step] = flipped < kept
        if min(kept, flipped) > 0.6 * max(kept, flipped) and not dips[step + 1]:
            breaks.append(step + 1)
    return root * np.concatenate([[1], np.where(flips, -1, 1).cumprod()]), breaks


def _phase_at_zero(f: RealArray, root: Array) -> float:
    """NaN where the band is too far from 0 Hz, or the trace too unlike a line's, to tell."""
    if f[0] == 0:
        return float(np.angle(root[0]))
    end = max(int(np.searchsorted(f, 2 * f[0], side="right")), 4)
    f, phase, size = f[:end], np.unwrap(np.angle(root[:end])), np.abs(root[:end])
    if f.size < 3 or f[-1] < 1.3 * f[0]:
        return np.nan
    # What falls as f^n has n quarter turns at 0 Hz; and a phase that rises hides whole turns.
    edge = max(f.size // 4, 1)
    rise = size[-edge:].mean() / (size[:edge].mean() + 1e-300)
    if rise > (f[-edge:].mean() / f[:edge].mean()) ** 0.7 or phase[-1] - phase[0] > _CLEAR / 2:
        return np.nan
    x, phase = (values[:: max(f.size // _FIT_POINTS, 1)] for values in (f / f[-1], phase))
    powers = np.stack([np.ones_like(x), x, x * x])
    normal, moments = powers @ powers.T, powers @ phase
    straight, bent = (np.linalg.lstsq(normal[:n, :n], moments[:n])[0][0] for n in (2, 3))
    return float(straight) if abs(straight - bent) < _CLEAR / 2 else np.nan
