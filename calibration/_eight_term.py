"""The 8-term model: an error two-port at each port, with the source switch kept apart."""

from typing import NamedTuple

import numpy as np

from calibration._error_model import PathTerms, PortTerms, TwelveTerms, named
from calibration._observations import Observations
from measure.arrays import Array
from measure.fitting import Value
from measure.two_port import TwoPort


class EightTerms(NamedTuple):
    """Seven independent terms. `transmission` is the forward tracking, e10 e32."""

    port_1: PortTerms
    port_2: PortTerms
    transmission: Value

    def paths(self, switch: tuple[Value, Value] | None = None) -> tuple[PathTerms, PathTerms]:
        """The same errors as twelve terms, with the forward and reverse switch terms folded in."""
        both_ways = self.port_1.reflection_tracking * self.port_2.reflection_tracking
        idle = switch or (None, None)
        return (
            _path(self.port_1, self.port_2, self.transmission, idle[0]),
            _path(self.port_2, self.port_1, both_ways / self.transmission, idle[1]),
        )

    def correct(self, unswitched: TwoPort) -> TwoPort:
        return TwelveTerms(*self.paths()).correct(unswitched)

    def named(self, observations: Observations) -> dict[str, Value]:
        """The terms to store, which correct raw data as the analyser gives it."""
        forward, reverse = self.paths(observations.switch)
        leaks = observations.leaks()
        return named(forward._replace(isolation=leaks[0]), 1) | named(
            reverse._replace(isolation=leaks[1]), 2
        )

    def misfits(self, observations: Observations) -> dict[str, Array]:
        """How far each known standard corrects from its definition."""
        misfits = {
            item.label: np.abs(terms.correct(item.measured) - item.actual)
            for port, terms in ((1, self.port_1), (2, self.port_2))
            for item in observations.at(port)
        }
        for item in observations.items:
            if item.port is None and item.actual is not None:
                corrected = self.correct(observations.unswitched(item)).matrix()
                misfits[item.label] = np.abs(corrected - item.actual.matrix()).max(axis=(1, 2))
        return misfits


def _path(near: PortTerms, far: PortTerms, tracking: Value, idle: Value) -> PathTerms:
    if idle is None:
        return PathTerms(*near, far.source_match, tracking)
    loop = 1 / (1 - far.directivity * idle)
    return PathTerms(
        *near, far.source_match + far.reflection_tracking * idle * loop, tracking * loop
    )
