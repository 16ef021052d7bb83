"""Readings that should differ, but agree to the last digit or but for their noise."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from calibration._observations import Observation, Observations
from calibration.mistakes._evidence import Mistake, blame
from measure.grid import is_noise


def repeated_traces(items: Sequence[Observation]) -> Iterator[Mistake]:
    reflections = [item for item in items if item.port and item.role != "sliding-load"]
    if len({complex(item.measured[-1]) for item in reflections}) == len(reflections):
        return
    for earlier, later in combinations(reflections, 2):
        if not np.array_equal(earlier.measured, later.measured):
            continue
        if earlier.port == later.port:
            wrong = earlier.role != later.role or not np.array_equal(earlier.actual, later.actual)
        else:
            wrong = earlier.role == later.role and not _may_be_computed(reflections, later)
        if wrong:
            message = (
                f"{later} repeats {earlier} to the last digit: "
                "a stale trace, or one standard or file used twice"
            )
            yield blame([earlier, later], message, certain=True)


def _may_be_computed(items: Sequence[Observation], repeated: Observation) -> bool:
    """Computed ports may read alike: for every standard, or for the load alone."""
    return repeated.role == "load" or all(
        np.array_equal(one.measured, other.measured)
        for one, other in combinations(items, 2)
        if one.port != other.port
        and one.role == other.role
        and np.array_equal(one.actual, other.actual)
    )


def unmoved_slides(observations: Observations) -> Iterator[Mistake]:
    for port in (1, 2):
        slides = observations.slides(port)
        if len(slides) >= 3 and all(is_noise(x.measured - slides[0].measured) for x in slides):
            message = (
                f"the sliding load at port {port} reads alike at every position: was it moved?"
            )
            yield blame(slides, message, certain=False)
