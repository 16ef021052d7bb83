"""One port, from three or more known reflections."""

from calibration._error_model import named
from calibration._observations import Observations
from calibration._solvers.method import Solution


def solve(observations: Observations) -> Solution:
    port = 1 if observations.at(1) else 2
    return Solution(
        named(observations.port_terms(port), port),
        observations.error_gain(port),
        observations.misfits(port),
    )
