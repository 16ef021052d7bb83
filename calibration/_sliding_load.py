"""A sliding load as a perfect one.

Its small reflection keeps its size as it slides, so the readings lie on a circle around that of a
perfect load. Around, not centred on: the test set's mismatch shifts the circle a little.
"""

from collections.abc import Sequence

import numpy as np

from calibration._reflectometer import solve_port
from measure.arrays import Array
from measure.fitting import Value

_REFINEMENTS = 4
_TINY = 1e-100  # A load that is perfect already traces no circle at all.


def perfect_reading(
    positions: Sequence[Value], measured: Sequence[Value], actual: Sequence[Value]
) -> Value:
    """What a perfect load would read. `measured` and `actual` are the port's other standards."""
    centre, radius_squared = _circle(positions)
    reading = centre
    # The true reflections 0 and infinity mirror each other in the circle, so their readings do too.
    for _ in range(_REFINEMENTS if len(measured) >= 2 else 0):
        terms = solve_port([*measured, reading], [*actual, 0])
        beyond = terms.source_match * (terms.directivity - centre) - terms.reflection_tracking
        reading = centre + radius_squared * (terms.source_match / beyond).conjugate()
    return reading


def error_gain(positions: Sequence[Array], turns: Sequence[Array]) -> Array:
    """How much noise is magnified in the centre; large where the travel is a short arc.

    `turns` are the phases that the positions should have. Where those are not known, the fitted
    circle must tell, which it cannot once the arc's bow is lost in the noise.
    """
    if np.ptp(np.angle(turns), axis=0).max() == 0:
        centre, _ = _circle(positions)
        turns = [reading - centre for reading in positions]
    points = np.exp(1j * np.angle(turns))
    points -= points.mean(axis=0)
    spread, stretch = (np.abs(points) ** 2).sum(axis=0), np.abs((points**2).sum(axis=0))
    return np.asarray(np.sqrt(2 * spread / np.abs(spread**2 - stretch**2)))


def _circle(points: Sequence[Value]) -> tuple[Value, Value]:
    """The centre and the squared radius of the algebraic least-squares circle."""
    mean = sum(points) / len(points)
    offsets = [point - mean for point in points]
    squares = [z * z.conjugate() for z in offsets]
    spread, stretch = sum(squares), sum(z * z for z in offsets)
    skew = sum(z * square for z, square in zip(offsets, squares, strict=True))
    determinant = spread * spread - stretch * stretch.conjugate() + _TINY
    centre = (skew * spread - stretch * skew.conjugate()) / determinant
    return mean + centre, spread / len(points) + centre * centre.conjugate()
