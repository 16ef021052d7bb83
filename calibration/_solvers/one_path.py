"""One direction of the 12-term model: known reflections at port 1, and a known thru."""

from calibration._error_model import named
from calibration._observations import Observations
from calibration._solvers.method import (
    KNOWN_REFLECTIONS,
    Method,
    Solution,
    allow_only,
    need_reflections,
    need_thru,
)
from calibration._solvers.sol import diagnose_ports
from measure.errors import InputError


def _require(observations: Observations) -> None:
    allow_only(observations, *KNOWN_REFLECTIONS, "thru", "isolation")
    if observations.at(2):
        raise InputError("drives port 1 only, but there are standards at port 2")
    need_reflections(observations, 1)
    need_thru(observations)


def _solve(observations: Observations) -> Solution:
    return Solution(named(observations.path_terms(1), 1), lambda: diagnose_ports(observations))


METHOD = Method(_solve, _require, "one-path", ports=(1,))
