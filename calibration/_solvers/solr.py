"""The unknown thru: known reflections at both ports, and any reciprocal two-port between them."""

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
    need_reflections,
    need_thru,
)
from calibration._solvers.sol import diagnose_ports
from measure.arrays import Array, BoolArray, sealed
from measure.roots import choose_root, root_near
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
    found: list[tuple[TwoPort, BoolArray]] = []

    def choose() -> Array:
        s = _corrected(measured, *ports)
        passed, unsure = choose_root(s.s12 * s.s21, observations.f, thru.estimate)
        found.append((s._replace(s12=passed, s21=passed), unsure))
        return np.asarray(s.s21 / passed)

    tracking = observations.guide("transmission tracking", choose)
    if not found:
        # The guide is the tracking of the plain values, and these have errors on them.
        both_ways = ports[0].reflection_tracking * ports[1].reflection_tracking
        tracking = root_near(both_ways * measured.s21 / measured.s12, tracking)
    terms = EightTerms(*ports, tracking).named(observations)
    return Solution(terms, lambda: _diagnose(observations, *found[0]))


def _corrected(m: TwoPort, one: PortTerms, other: PortTerms) -> TwoPort:
    """As if the forward tracking were one, which leaves S11, S22 and S12 S21 as they are."""
    per_1, per_2 = 1 / one.reflection_tracking, 1 / other.reflection_tracking
    b11, b22 = (m.s11 - one.directivity) * per_1, (m.s22 - other.directivity) * per_2
    b12 = m.s12 * per_1 * per_2
    a11, a22 = 1 + one.source_match * b11, 1 + other.source_match * b22
    loop = b12 * m.s21
    back_1, back_2 = loop * one.source_match, loop * other.source_match
    scale = 1 / (a11 * a22 - back_1 * other.source_match)
    return TwoPort(
        (b11 * a22 - back_2) * scale, b12 * scale, m.s21 * scale, (b22 * a11 - back_1) * scale
    )


def _diagnose(observations: Observations, thru: TwoPort, unsure: BoolArray) -> Diagnosis:
    size = np.abs(thru.s21)
    flags = {
        "the sign of the thru's transmission is in doubt": unsure,
        "the thru passes too little": size < _LEAST_PASSED,
        "the thru comes out with gain": size > _MOST_PASSED,
    }
    solved = {f"thru_{name}": sealed(value) for name, value in thru._asdict().items()}
    return diagnose_ports(observations)._replace(flags=flags, solved=solved)


METHOD = Method(_solve, _require, "two-port", unknown=("thru",), switch_terms=True)
