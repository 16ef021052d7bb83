"""The 12-term model: known reflections at both ports, and a known thru."""

import numpy as np

from calibration._error_model import named
from calibration._observations import Observations
from calibration._solvers.method import (
    KNOWN_REFLECTIONS,
    Diagnosis,
    Method,
    Solution,
    allow_only,
    need_reflections,
    need_thru,
)
from calibration._solvers.sol import diagnose_ports


def _require(observations: Observations) -> None:
    allow_only(observations, *KNOWN_REFLECTIONS, "thru", "isolation")
    need_reflections(observations, 1, 2)
    need_thru(observations)


def _solve(observations: Observations) -> Solution:
    def diagnose() -> Diagnosis:
        ports = diagnose_ports(observations)
        thru = np.abs(observations.tracking_ratio - 1)
        return Diagnosis(ports.conditioning, {**ports.residuals, "thru": thru})

    forward, reverse = observations.path_terms(1), observations.path_terms(2)
    return Solution(named(forward, 1) | named(reverse, 2), diagnose)


METHOD = Method(_solve, _require, "two-port")
