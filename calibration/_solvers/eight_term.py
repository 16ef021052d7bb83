"""The 8-term model from known standards: a thru, and three or more reflections at any ports."""

from collections.abc import Iterator

import numpy as np

from calibration._eight_term import EightTerms
from calibration._error_model import PortTerms
from calibration._observations import Observations
from calibration._solvers.method import (
    KNOWN_REFLECTIONS,
    Diagnosis,
    Method,
    Solution,
    allow_only,
    need_thru,
)
from measure.errors import InputError
from measure.fitting import LinearFit, Value

# With k the ratio of the two ports' receive paths, each equation is linear in eight unknowns: for
# each port k directivity, k match, k (directivity match - tracking), and k. Port 1 has k = 1.
_DIRECTIVITY, _MATCH, _DETERMINANT, _K = range(4)


def _require(observations: Observations) -> None:
    allow_only(observations, *KNOWN_REFLECTIONS, "thru", "isolation")
    need_thru(observations)
    if len(observations.at(1) + observations.at(2)) < 3:
        raise InputError("needs three or more known reflections, at any ports")


def _solve(observations: Observations) -> Solution:
    equations = list(_equations(observations))
    rows = [row[:_K] + row[_K + 1 :] for row in equations]
    fit = LinearFit(rows, [-row[_K] for row in equations])
    *first, k = fit.solution
    port_1, port_2 = _port(*first[:3]), _port(*(x / k for x in first[3:]))
    terms = EightTerms(port_1, port_2, port_1.reflection_tracking / k)

    def diagnose() -> Diagnosis:
        conditioning = np.maximum(fit.inflation(), observations.sliding_gain())
        return Diagnosis(conditioning, terms.misfits(observations))

    return Solution(terms.named(observations), diagnose)


def _port(directivity: Value, match: Value, determinant: Value) -> PortTerms:
    return PortTerms(directivity, match, directivity * match - determinant)


def _equations(observations: Observations) -> Iterator[list[Value]]:
    """Rows whose product with the unknowns is zero: the waves at the standard obey b = S a."""
    for port in (1, 2):
        for item in observations.at(port):
            row = [
                np.ones_like(observations.f),
                item.actual * item.measured,
                -item.actual,
                -item.measured,
            ]
            yield row + [0] * 4 if port == 1 else [0] * 4 + row
    thru = need_thru(observations)
    s, m = thru.actual.rows, observations.unswitched(thru).rows
    for out, driven in np.ndindex(2, 2):
        row = [0] * 8
        row[4 * out + _DIRECTIVITY] = int(out == driven)
        row[4 * out + _K] = -m[out][driven]
        row[4 * driven + _DETERMINANT] = -s[out][driven]
        for into in (0, 1):
            row[4 * into + _MATCH] = s[out][into] * m[into][driven]
        yield row


METHOD = Method(_solve, _require, "two-port", switch_terms=True)
