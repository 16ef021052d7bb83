"""The unknown thru: known reflections at both ports, and any reciprocal two-port between them."""

from functools import cache

import numpy as np

from calibration._eight_term import EightTerms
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
from measure.arrays import Array
from measure.roots import Root, choose_root, root_near
from measure.two_port import TwoPort

_LEAST_PASSED, _MOST_PASSED = 1e-3, 1.1


def _require(observations: Observations) -> None:
    allow_only(observations, *KNOWN_REFLECTIONS, "thru", "isolation")
    need_reflections(observations, 1, 2)
    need_thru(observations)


def _solve(observations: Observations) -> Solution:
    ports = observations.port_terms(1), observations.port_terms(2)
    thru = need_thru(observations)
    measured = observations.unswitched(thru)
    both_ways = ports[0].reflection_tracking * ports[1].reflection_tracking

    @cache
    def unsigned() -> TwoPort:
        """The thru with a tracking of one, which leaves S11, S22 and S12 S21 as they are."""
        return EightTerms(*ports, 1).correct(measured)

    @cache
    def passed() -> Root:
        return choose_root(unsigned().s12 * unsigned().s21, observations.f, thru.estimate)

    def rough_tracking() -> Array:
        return np.asarray(unsigned().s21 / passed().value)

    def diagnose() -> Diagnosis:
        s21, unsure = passed()
        size = np.abs(s21)
        flags = {
            "the sign of the thru's transmission is in doubt": unsure,
            "the thru passes too little": size < _LEAST_PASSED,
            "the thru comes out with gain": size > _MOST_PASSED,
        }
        s = unsigned()._replace(s12=s21, s21=s21)
        solved = {f"thru_{name}": value for name, value in s._asdict().items()}
        return diagnose_ports(observations)._replace(flags=flags, solved=solved)

    guide = observations.guide("transmission tracking", rough_tracking)
    tracking = root_near(both_ways * measured.s21 / measured.s12, guide)
    return Solution(EightTerms(*ports, tracking).named(observations), diagnose)


METHOD = Method(_solve, _require, "two-port", unknown=("thru",), switch_terms=True)
