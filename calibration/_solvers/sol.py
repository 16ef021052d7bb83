"""Each port on its own, from three or more known reflections."""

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
)
from measure.fitting import Value


def _ports(observations: Observations) -> list[int]:
    return [port for port in (1, 2) if observations.at(port)] or [1]


def _require(observations: Observations) -> None:
    allow_only(observations, *KNOWN_REFLECTIONS)
    need_reflections(observations, *_ports(observations))


def diagnose_ports(observations: Observations) -> Diagnosis:
    """Of the ports that were solved from known reflections."""
    first, *others = ports = _ports(observations)
    gain = observations.error_gain(first)
    return Diagnosis(
        np.maximum(gain, observations.error_gain(2)) if others else gain,
        {key: x for port in ports for key, x in observations.misfits(port).items()},
    )


def _solve(observations: Observations) -> Solution:
    terms: dict[str, Value] = {}
    for port in _ports(observations):
        terms |= named(observations.port_terms(port), port)
    return Solution(terms, lambda: diagnose_ports(observations))


METHOD = Method(_solve, _require, "one-port", ports=(1,))
