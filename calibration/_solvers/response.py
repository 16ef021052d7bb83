"""Normalisation: each parameter is divided by that of a standard. Mismatch is not corrected."""

import numpy as np

from calibration._error_model import named
from calibration._observations import Observation, Observations
from calibration._solvers.method import Solution
from measure.errors import InputError
from measure.fitting import Value


def solve(observations: Observations) -> Solution:
    terms: dict[str, Value] = {}
    residuals: dict[str, Value] = {}
    divisors = []
    thru, isolation = observations.find("thru"), observations.find("isolation")
    for port in (1, 2):
        if items := observations.at(port):
            directivity, tracking = _reflection(items, port)
            terms |= named({"directivity": directivity, "reflection_tracking": tracking}, port)
            reflects = [item for item in items if item.role != "load"]
            divisors += [item.actual for item in reflects]
            if len(reflects) > 1:
                residuals |= {
                    item.label: np.abs((item.measured - directivity) / tracking - item.actual)
                    for item in reflects
                }
        # A one-path analyser fills the reverse direction with zeros.
        if thru and (port == 1 or np.any(thru.measured.s12)):
            leak = isolation.measured.seen_from(port).s21 if isolation else 0
            actual = thru.actual.seen_from(port).s21
            tracking = (thru.measured.seen_from(port).s21 - leak) / actual
            terms |= named({"transmission_tracking": tracking, "isolation": leak}, port)
            divisors.append(actual)
    return Solution(terms, 1 / np.abs(divisors).min(axis=0), residuals)


def _reflection(items: list[Observation], port: int) -> tuple[Value, Value]:
    """Directivity from the loads, if any, and tracking as the mean over the other standards."""
    loads = [item for item in items if item.role == "load"]
    reflects = [item for item in items if item.role != "load"]
    if not reflects:
        raise InputError(f"a response calibration needs a short or an open at port {port}")
    reading = sum(load.measured for load in loads) / max(len(loads), 1)
    actual = sum(load.actual for load in loads) / max(len(loads), 1)
    tracking = sum((x.measured - reading) / (x.actual - actual) for x in reflects) / len(reflects)
    return reading - tracking * actual, tracking
