"""A sliding load as a perfect one.

Its small reflection keeps its size as it slides, so the readings lie on a circle around that of a
perfect load. Around, not centred on: the test set's mismatch shifts the circle a little.
"""

from collections.abc import Sequence

import numpy as np

from calibration._reflectometer import solve_port
from measure.arrays import Array
from measure.fitting import LinearFit, Value

_REFINEMENTS = 4
_TINY = 1e-100  # A load that is perfect already traces no circle at all.


def traces_a_circle(positions: Sequence[Array], turns: Sequence[Array]) -> Array:
    """Whether the fitted circle is of the size that the positions' known phases call for.

    A good load's readings may differ mostly by noise, and then they fit any circle at all.
    """
    if not _are_known(turns):
        return np.ones(positions[0].shape, bool)
    return np.asarray(_circle(positions)[1].real <= 4 * np.abs(_by_turns(positions, turns)[1]) ** 2)


def perfect_reading(
    positions: Sequence[Value],
    turns: Sequence[Array],
    is_circle: Array,
    others: Sequence[Sequence[Value]],
) -> Value:
    """What a perfect load would read. `others` are the port's other readings, and their values."""
    centre, radius_squared = _circle(positions)
    if not is_circle.all():
        centre = np.where(is_circle, centre, _by_turns(positions, turns)[0])
        radius_squared = np.where(is_circle, radius_squared, 0)
    reading, (measured, actual) = centre, others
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
    if not _are_known(turns):
        centre, _ = _circle(positions)
        turns = [reading - centre for reading in positions]
    points = np.exp(1j * np.angle(turns))
    points -= points.mean(axis=0)
    spread, stretch = (np.abs(points) ** 2).sum(axis=0), np.abs((points**2).sum(axis=0))
    return np.asarray(np.sqrt(2 * spread / np.abs(spread**2 - stretch**2)))


def _are_known(turns: Sequence[Array]) -> bool:
    return any(np.any(turn != turns[0]) for turn in turns)


def _by_turns(positions: Sequence[Value], turns: Sequence[Array]) -> list[Value]:
    """The centre and the radius, if the readings turn just as the positions say."""
    return LinearFit([[1, turn] for turn in turns], positions).solution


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
