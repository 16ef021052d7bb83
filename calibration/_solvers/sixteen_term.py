"""The 16-term model, with every path of leakage, from five or more known two-ports."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from calibration._observations import Observation, Observations
from calibration._sixteen_term import SixteenTerms
from calibration._solvers.method import Diagnosis, Method, Solution, allow_only
from measure.errors import InputError
from measure.fitting import LinearFit, Value
from measure.two_port import TwoPort

_FIXED = 12  # The first element of T4, set to one.
_PIECE = 10_240  # Longer than any piece in which uncertainty is propagated.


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
    """A long sweep goes in pieces, whose many working arrays stay in the processor's cache."""
    if (size := observations.f.size) <= _PIECE:
        return _solve_piece(observations)
    starts = range(0, size, _PIECE)
    pieces = [_solve_piece(observations.select(slice(x, x + _PIECE))) for x in starts]

    def diagnose() -> Diagnosis:
        found = [piece.diagnose() for piece in pieces]
        conditioning = np.concatenate([x.conditioning for x in found])
        return Diagnosis(conditioning, _joined([x.residuals for x in found]))

    return Solution(_joined([piece.terms for piece in pieces]), diagnose)


def _joined(pieces: Sequence[Mapping[str, Value]]) -> dict[str, Value]:
    return {
        name: np.concatenate([piece[name] for piece in pieces]) if np.ndim(first) else first
        for name, first in pieces[0].items()
    }


def _solve_piece(observations: Observations) -> Solution:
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
