"""The 12-term model: known reflections at both ports, and a known thru."""

import numpy as np

from calibration._error_model import named
from calibration._observations import Observations
from calibration._solvers.method import Solution


def solve(observations: Observations) -> Solution:
    forward, reverse = observations.path_terms(1), observations.path_terms(2)
    thru = {"thru": np.abs(observations.tracking_ratio - 1)}
    return Solution(
        named(forward, 1) | named(reverse, 2),
        np.maximum(observations.error_gain(1), observations.error_gain(2)),
        observations.misfits(1) | observations.misfits(2) | thru,
    )
