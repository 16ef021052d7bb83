"""Each port on its own, from three or more known reflections."""

import numpy as np

from calibration._error_model import named
from calibration._observations import Observations
from calibration._solvers.method import Solution


def solve(observations: Observations) -> Solution:
    ports = [port for port in (1, 2) if observations.at(port)]
    return Solution(
        {key: x for port in ports for key, x in named(observations.port_terms(port), port).items()},
        np.max([observations.error_gain(port) for port in ports], axis=0),
        {key: x for port in ports for key, x in observations.misfits(port).items()},
    )
