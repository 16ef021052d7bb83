"""Normalisation: each parameter is divided by that of a standard. Mismatch is not corrected."""

import numpy as np

from calibration._error_model import PathTerms, named
from calibration._observations import Observation, Observations
from calibration._solvers.method import Diagnosis, Method, Solution, allow_only
from measure.errors import InputError
from measure.fitting import Value


def _require(observations: Observations) -> None:
    allow_only(observations, "short", "open", "load", "known", "thru", "isolation")
    for port in (1, 2):
        if {item.role for item in observations.at(port)} == {"load"}:
            raise InputError(f"needs a short or an open at port {port}")


def _solve(observations: Observations) -> Solution:
    terms: dict[str, Value] = {}
    thru = observations.find("thru")
    for port in (1, 2):
        if items := observations.at(port):
            directivity, tracking = _reflection(items)
            terms |= named({"directivity": directivity, "reflection_tracking": tracking}, port)
        # A one-path analyser fills the reverse direction with zeros.
        if thru and (port == 1 or (thru.raw and thru.raw.s[:, 0, 1].any())):
            leak = observations.leaks()[port - 1]
            tracking = (thru.measured.seen_from(port).s21 - leak) / thru.actual.seen_from(port).s21
            terms |= named({"transmission_tracking": tracking, "isolation": leak}, port)
    return Solution(terms, lambda: _diagnose(observations, terms))


def _diagnose(observations: Observations, terms: dict[str, Value]) -> Diagnosis:
    reflects = observations.with_role("short", "open", "known")
    divisors = [x.actual for x in reflects] + [x.actual.s21 for x in observations.with_role("thru")]
    residuals = {
        item.label: np.abs(
            PathTerms.of(terms, item.port or 1).port.correct(item.measured) - item.actual
        )
        for item in reflects
        if sum(other.port == item.port for other in reflects) > 1
    }
    return Diagnosis(1 / np.abs(divisors).min(axis=0), residuals)


def _reflection(items: list[Observation]) -> tuple[Value, Value]:
    """Directivity from the loads, if any, and tracking as the mean over the other standards."""
    loads = [item for item in items if item.role == "load"]
    reflects = [item for item in items if item.role != "load"]
    reading = sum(load.measured for load in loads) / max(len(loads), 1)
    actual = sum(load.actual for load in loads) / max(len(loads), 1)
    tracking = sum((x.measured - reading) / (x.actual - actual) for x in reflects) / len(reflects)
    return reading - tracking * actual, tracking


METHOD = Method(_solve, _require, "response", ports=())
