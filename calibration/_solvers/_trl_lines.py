"""What matched lines alone tell of the error boxes: all but their trackings.

The cascade matrix of a line that passes t more than the thru reads as t P + Q / t. P and Q have
rank one and belong to the test set: Q holds the directivities, and P the matches.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from calibration._observations import Observations
from measure.arrays import Array, RealArray
from measure.fitting import Value
from measure.roots import root_beside, root_near
from measure.two_port import TwoPort


class Boxes(NamedTuple):
    """Both error boxes but for their trackings. A port's `echo` is its match over its tracking."""

    directivity: tuple[Value, Value]
    echo: tuple[Value, Value]

    def strip_reflection(self, reading: Value, port: int) -> Value:
        """A one-port's true reflection times the port's tracking."""
        offset = reading - self.directivity[port - 1]
        return offset / (1 + self.echo[port - 1] * offset)


class Stripped:
    """A two-port's true parameters, each times its tracking. Its reflections are seldom needed."""

    def __init__(self, boxes: Boxes, reading: TwoPort) -> None:
        first, second = self._echo = boxes.echo
        self._offsets = reading.s11 - boxes.directivity[0], reading.s22 - boxes.directivity[1]
        self._loops = 1 + first * self._offsets[0], 1 + second * self._offsets[1]
        self._round_trip = reading.s12 * reading.s21
        self._scale = 1 / (self._loops[0] * self._loops[1] - first * second * self._round_trip)
        self.s12, self.s21 = reading.s12 * self._scale, reading.s21 * self._scale

    def reflection(self, port: int) -> Value:
        near, far = port - 1, 2 - port
        returned = self._echo[far] * self._round_trip
        return (self._offsets[near] * self._loops[far] - returned) * self._scale


def solve_boxes(observations: Observations, readings: Sequence[TwoPort]) -> Boxes:
    """From the thru's reading, followed by those of the lines."""
    # Cascade matrices but for a factor and the first column's sign, which the algebra is blind to.
    cascades = [TwoPort(m.determinant, m.s11, m.s22, 1) for m in readings]
    if len(readings) > 2:
        weights = cache(lambda: _weights(readings, cascades))
        cascades = [
            _combined(cascades, observations.guide(key, lambda i=i: weights()[i].T))  # type: ignore[misc]
            for i, key in enumerate(("weights for P + Q", "weights for P"))
        ]
    pencil = _Pencil.of(*cascades)
    p, q = pencil.parts(
        guided_root(observations, "lines", pencil.discriminant, pencil.passive_root)
    )
    per_q = 1 / q.s22
    first, second = q.s12 * per_q, q.s21 * per_q
    upper, lower = p.s12 - first * p.s22, p.s21 - second * p.s22
    per_p = 1 / (first * p.s21 + second * upper - p.s11)
    return Boxes((first, second), (lower * per_p, upper * per_p))


def guided_root(
    observations: Observations, key: str, square: Value, choose: Callable[[], Array]
) -> Value:
    """The root that `choose` gives for the plain values, and on later runs the one beside it."""
    if key in observations.guides:
        return root_near(square, observations.guides[key])
    return observations.guide(key, choose)


def transmission(line: Stripped, thru: Stripped) -> Value:
    """What a line passes beyond the thru, both stripped. The stronger direction counts for more."""
    forward, reverse = thru.s21.conjugate(), thru.s12.conjugate()
    scale = 1 / (forward * thru.s21 + reverse * thru.s12).real
    return (line.s21 * forward + line.s12 * reverse) * scale


def effective_sine(transmissions: Sequence[Array]) -> RealArray:
    """|sin| of the phase of the one lossless line that would calibrate as well as all of these."""
    squares = [t * t for t in transmissions]
    if len(squares) == 1:
        return np.asarray(0.5 * np.abs(squares[0] - 1))
    spread = np.var([np.ones_like(squares[0]), *squares], axis=0) * (len(squares) + 1)
    return np.asarray(np.sqrt(spread / 2))


class _Pencil(NamedTuple):
    """Two mixtures of P and Q. Up to one factor, those are `balanced` +- a root times `base`."""

    base: TwoPort
    balanced: TwoPort
    discriminant: Value

    @classmethod
    def of(cls, base: TwoPort, other: TwoPort) -> "_Pencil":
        size = base.determinant
        mean = 0.5 * _mixed_determinant(base, other)
        b11, b12, b21, b22 = balanced = TwoPort(
            *(size * y - mean * x for x, y in zip(base, other, strict=True))
        )
        # Taken from the difference, it keeps its digits where the two are nearly alike.
        return cls(base, balanced, (b12 * b21 - b11 * b22) / size)

    def passive_root(self) -> Array:
        """P22 / Q22 is minus the product of the port matches, and the other root inverts it.

        So passive ports tell the root at each point, whatever the line's length and loss.
        """
        return root_beside(self.discriminant, self.balanced.s22 * np.conj(self.base.s22))

    def parts(self, root: Value) -> tuple[TwoPort, TwoPort]:
        pairs = [(root * x, y) for x, y in zip(self.base, self.balanced, strict=True)]
        return TwoPort(*(x - y for x, y in pairs)), TwoPort(*(x + y for x, y in pairs))


def _mixed_determinant(a: TwoPort, b: TwoPort) -> Value:
    """det(a + b) - det a - det b: zero between two multiples of P, or two of Q."""
    return a.s11 * b.s22 + a.s22 * b.s11 - a.s12 * b.s21 - a.s21 * b.s12


def _combined(cascades: Sequence[TwoPort], weights: Array) -> TwoPort:
    columns = list(zip(*cascades, strict=True))
    sums = [[w * x for w, x in zip(weights.T, column, strict=True)] for column in columns]
    return TwoPort(*(sum(terms[1:], terms[0]) for terms in sums))


def _weights(readings: Sequence[TwoPort], cascades: Sequence[TwoPort]) -> tuple[Array, Array]:
    """Least squares for P + Q and for P, as weights shaped (line, frequency).

    Scaled to t^2 P + Q, the lines make a straight-line fit against t^2. The errors of a line's two
    connections then have a variance of 1 + |t|^4; the receivers' noise is alike for all, and within
    a factor of two of that. A rough t will do: any weights give a mixture of P and Q.
    """
    p, q = _rough_parts(readings, cascades)
    per_scale = [1 / _mixed_determinant(x, p) for x in cascades]
    squares = np.array(
        [_mixed_determinant(x, q) * y for x, y in zip(cascades, per_scale, strict=True)]
    )
    shares = 1 / (1 + np.abs(squares) ** 2)
    shares /= shares.sum(axis=0)
    mean = (shares * squares).sum(axis=0)
    spread = (squares - mean).conj()
    slope = spread * (shares / (shares * np.abs(spread) ** 2).sum(axis=0))
    scales = np.array(per_scale) * _mixed_determinant(p, q)
    return (shares + (1 - mean) * slope) * scales, slope * scales


def _rough_parts(
    readings: Sequence[TwoPort], cascades: Sequence[TwoPort]
) -> tuple[TwoPort, TwoPort]:
    """P and Q from the thru and, at each point, the line that differs most from it."""
    thru, best, *others = cascades
    round_trips = [m.s12 * m.s21 for m in readings]
    merits = []
    for line, round_trip in zip(cascades[1:], round_trips[1:], strict=True):
        mixed = _mixed_determinant(thru, line)
        merits.append(np.abs(mixed * mixed - 4 * round_trips[0] * round_trip))
    record = merits[0]
    for line, merit in zip(others, merits[1:], strict=True):
        better, record = merit > record, np.maximum(merit, record)
        best = TwoPort(*(np.where(better, line[i], best[i]) for i in range(3)), 1)  # type: ignore[call-arg]
    pencil = _Pencil.of(thru, best)
    return pencil.parts(pencil.passive_root())
