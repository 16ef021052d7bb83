"""The 16-term model, with every path of leakage, from five or more known two-ports."""

from collections.abc import Iterator

import numpy as np

from calibration._observations import Observation, Observations
from calibration._sixteen_term import SixteenTerms
from calibration._solvers.method import Diagnosis, Method, Solution, allow_only
from measure.errors import InputError
from measure.fitting import LinearFit, Value
from measure.two_port import TwoPort

_FIXED = 12  # The first element of T4, set to one.


def _require(observations: Observations) -> None:
    allow_only(observations, "pair", "thru")
    if len(observations.items) < 5:
        raise InputError("needs five or more two-port standards, such as a thru and four pairs")
    actual = [item.actual for item in observations.items]
    if not any(np.any(x.s21) for x in actual):
        raise InputError("needs a standard that transmits")
    if all(np.allclose(x.s11, x.s22) for x in actual):
        raise InputError("needs a standard that differs between the ports, such as short and load")


def _solve(observations: Observations) -> Solution:
    equations = [row for item in observations.items for row in _equations(observations, item)]
    fit = LinearFit(
        [row[:_FIXED] + row[_FIXED + 1 :] for row in equations], [-row[_FIXED] for row in equations]
    )
    t = [*fit.solution[:_FIXED], 1, *fit.solution[_FIXED:]]
    t1, t2, t3, t4 = (TwoPort(*t[i : i + 4]) for i in range(0, 16, 4))
    model = SixteenTerms.from_transfer(t1, t2, t3, t4, observations.switch)

    def diagnose() -> Diagnosis:
        residuals = {
            item.label: np.abs(model.correct(item.measured).matrix() - item.actual.matrix()).max(
                axis=(1, 2)
            )
            for item in observations.items
        }
        return Diagnosis(fit.inflation(), residuals)

    return Solution(model.named(), diagnose)


def _equations(observations: Observations, item: Observation) -> Iterator[list[Value]]:
    """The elements of T1 S + T2 - M T3 S - M T4 = 0, as rows over those of T1 to T4."""
    s, m = item.actual.rows, observations.unswitched(item).rows
    for out, into in np.ndindex(2, 2):
        row: list[Value] = [0] * 16
        row[4 + 2 * out + into] = 1
        for i in (0, 1):
            row[2 * out + i] = s[i][into]
            row[12 + 2 * i + into] = -m[out][i]
            for k in (0, 1):
                row[8 + 2 * i + k] = 0 if isinstance(s[k][into], int) else -m[out][i] * s[k][into]
        yield row


METHOD = Method(_solve, _require, "sixteen-term", switch_terms=True)
