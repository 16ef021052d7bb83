"""Multiline TRL: a thru, any number of lines and of reflects, all weighed by least squares."""

import numpy as np

from calibration._error_model import TwelveTerms
from calibration._observations import Observations
from calibration._solvers._trl_diagnosis import diagnose
from calibration._solvers._trl_fit import LineFit
from calibration._solvers._trl_reflects import REFLECTS, paired_reflects
from calibration._solvers.method import Method, Solution, allow_only, need_thru
from measure.errors import InputError
from measure.two_port import TwoPort


def _require(observations: Observations) -> None:
    allow_only(observations, *REFLECTS, "thru", "line", "isolation")
    need_thru(observations)
    lengths, stated = [line.length for line in observations.with_role("line")], observations.lines
    if not lengths:
        raise InputError("needs a line")
    if not paired_reflects(observations):
        raise InputError("needs a reflect, such as a short or an open, at both ports")
    if all(length == 0 for length in lengths):
        raise InputError("needs a line whose 'length' beyond the thru is not zero")
    if None in lengths and (stated.plane_shift or stated.line_capacitance):
        raise InputError("needs each line's 'length' to use 'plane_shift' or 'line_capacitance'")
    if None in lengths and any(lengths):
        raise InputError("needs the 'length' of every line, or of none")
    if stated.line_impedance is not None and stated.line_capacitance is not None:
        raise InputError("takes 'line_impedance' or 'line_capacitance', not both")


def _solve(observations: Observations) -> Solution:
    thru = need_thru(observations)
    reading, defined = observations.unswitched(thru), thru.actual
    is_rerun = "thru S11" in observations.guides
    s11 = observations.guide("thru S11", lambda: defined.s11)
    s22 = observations.guide("thru S22", lambda: defined.s22)
    fit = LineFit(observations, reading)
    if is_rerun and not all(map(_is_same, (defined.s11, defined.s22), (s11, s22))):
        # The thru counts as matched, but the uncertainty of its match must reach the terms.
        kernel = TwelveTerms(*fit.terms.paths())
        errors = TwoPort(s11 - defined.s11, 0, 0, s22 - defined.s22)
        fit = LineFit(observations, kernel.embed(kernel.correct(reading).plus(errors)))
    return Solution(fit.final_terms.named(observations), lambda: diagnose(fit))


def _is_same(value: object, plain: object) -> bool:
    return isinstance(value, np.ndarray) and bool(np.all(value == plain))


METHOD = Method(_solve, _require, "two-port", unknown=(*REFLECTS, "line"), switch_terms=True)
