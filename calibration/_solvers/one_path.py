"""One direction of the 12-term model: known reflections at port 1, and a known thru."""

from calibration._error_model import named
from calibration._observations import Observations
from calibration._solvers.method import Solution


def solve(observations: Observations) -> Solution:
    return Solution(
        named(observations.path_terms(1), 1), observations.error_gain(1), observations.misfits(1)
    )
