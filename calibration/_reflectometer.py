"""A driving port's error terms from known standards, which most methods need."""

from collections.abc import Sequence

import numpy as np

from calibration._error_model import PathTerms, PortTerms
from measure.arrays import Array
from measure.fitting import LinearFit, Value
from measure.two_port import TwoPort

MAX_ERROR_GAIN = 30.0
"""Above this, a point is ill-conditioned: it is flagged, and is no evidence of a mistake."""


def solve_path(terms: PortTerms, measured: TwoPort, actual: TwoPort, leak: Value) -> PathTerms:
    """Add load match and transmission tracking, from a known thru as the driving port sees it."""
    seen = terms.correct(measured.s11)
    returned = seen - actual.s11
    load_match = returned / (actual.s12 * actual.s21 + actual.s22 * returned)
    loops = (1 - terms.source_match * seen) * (1 - load_match * actual.s22)
    return PathTerms(*terms, load_match, (measured.s21 - leak) * loops / actual.s21, leak)


def solve_port(measured: Sequence[Value], actual: Sequence[Value]) -> PortTerms:
    """Exact for three standards, and by least squares for more."""
    return (_exactly if len(measured) == 3 else _least_squares)(measured, actual)


def _exactly(measured: Sequence[Value], actual: Sequence[Value]) -> PortTerms:
    """Two readings differ by `tracking (r1 - r0) / ((1 - match r1) (1 - match r0))`."""
    (m0, m1, m2), (r0, r1, r2) = measured, actual
    read_1, read_2 = m1 - m0, m2 - m0
    cross_1, cross_2 = read_1 * (r2 - r0), read_2 * (r1 - r0)
    scale = 1 / (cross_1 * r1 - cross_2 * r2)
    source_match = (cross_1 - cross_2) * scale
    gain = read_1 * read_2 * (r1 - r2) * scale
    return PortTerms(m0 - gain * r0, source_match, gain * (1 - source_match * r0))


def _least_squares(measured: Sequence[Value], actual: Sequence[Value]) -> PortTerms:
    """Fit `m = directivity + source_match r m + k r`, which is linear in its three unknowns."""
    rows = [[1, r * m, r] for m, r in zip(measured, actual, strict=True)]
    directivity, source_match, k = LinearFit(rows, measured).solution
    return PortTerms(directivity, source_match, k + directivity * source_match)


def error_gain(actual: Sequence[Array]) -> Array:
    """How much an error in each standard is magnified in the result, rms over full reflections.

    A small change of the error terms adds a quadratic in r to the result. The gain is that of
    fitting a quadratic to the standards: the root of the trace of the inverse Gram matrix of
    (1, r, r^2). It is 1.73 for an ideal short, open and load.
    """
    if len(actual) == 3:
        return _gain_of_three(*actual)
    fit = LinearFit([[1, r, r * r] for r in actual], [0] * len(actual))
    return np.asarray(np.sqrt(sum(fit.variances())))


def _gain_of_three(a: Array, b: Array, c: Array) -> Array:
    """The same from the three Lagrange polynomials, in a third of the time."""
    size_a, size_b, size_c = _power(a) + 2, _power(b) + 2, _power(c) + 2
    bc, ca, ab = _power(b - c), _power(c - a), _power(a - b)
    # 1 + |a + b|^2 + |a b|^2 = (|a|^2 + 2) (|b|^2 + 2) - 3 - |a - b|^2
    total = (
        bc * (size_b * size_c - 3 - bc)
        + ca * (size_c * size_a - 3 - ca)
        + ab * (size_a * size_b - 3 - ab)
    )
    return np.asarray(np.sqrt(total / (bc * ca * ab)))


def _power(z: Array) -> Array:
    return np.asarray(np.square(np.abs(z)))
