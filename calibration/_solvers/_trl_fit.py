"""The way from a thru, lines and reflects to the error terms."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from calibration._eight_term import EightTerms
from calibration._error_model import PortTerms
from calibration._observations import Observations
from calibration._solvers import _trl_propagation as propagation
from calibration._solvers._trl_lines import (
    Stripped,
    effective_sine,
    guided_root,
    solve_boxes,
    transmission,
)
from calibration._solvers._trl_reflects import agreed, merged, paired_reflects, signed_reflect
from calibration._solvers.method import need_thru
from measure.arrays import Array, BoolArray, RealArray
from measure.fitting import Value
from measure.roots import Root
from measure.two_port import TwoPort

_SOUND_SINE = np.sin(np.radians(10))
_TOTAL_MISMATCH = 0.9
"""Above this product of the port matches, noise could have turned it into its inverse."""


class LineFit:
    """One solution. What follows the sweep is worked out only on request, from plain values.

    Attributes:
        stripped: The thru and then the lines, each parameter times its tracking.
        round_trip: The product of the stripped thru's two transmissions.
        terms: At the thru's planes, and in the lines' own impedance.
    """

    def __init__(self, observations: Observations, thru_reading: TwoPort) -> None:
        self.observations = observations
        self.thru, self.lines = need_thru(observations), observations.with_role("line")
        self.reflects = paired_reflects(observations)
        self.readings = [thru_reading, *map(observations.unswitched, self.lines)]
        self.boxes = solve_boxes(observations, self.readings)
        self._thru = Stripped(self.boxes, thru_reading)
        self.round_trip, defined = self._thru.s21 * self._thru.s12, self.thru.actual
        self._per_trackings = defined.s21 * defined.s12 / self.round_trip
        self._reflections = [
            [self.boxes.strip_reflection(x.measured, port) for port, x in enumerate(pair, 1)]
            for pair in self.reflects
        ]
        self._merged = merged(observations, self._reflections)
        self._square = self._merged[0] * self._merged[1] * self._per_trackings
        per_reflect = 1 / guided_root(
            observations, "reflect", self._square, lambda: self.sign.value
        )
        first, second = (
            PortTerms(directivity, echo * (tracking := reflection * per_reflect), tracking)
            for directivity, echo, reflection in zip(*self.boxes, self._merged, strict=True)
        )
        self.terms = EightTerms(first, second, self._thru.s21 / defined.s21)

    @cached_property
    def stripped(self) -> list[Stripped]:
        return [self._thru, *(Stripped(self.boxes, x) for x in self.readings[1:])]

    @cached_property
    def transmissions(self) -> list[Value]:
        """Of each line, beyond the thru."""
        return [transmission(line, self._thru) for line in self.stripped[1:]]

    @cached_property
    def sine(self) -> RealArray:
        return effective_sine(self.transmissions)

    @cached_property
    def undecided(self) -> BoolArray:
        """Where the forward wave on the lines cannot be told from the backward one."""
        matches = self.boxes.echo[0] * self.boxes.echo[1] * self.round_trip
        return np.asarray(np.abs(matches) > _TOTAL_MISMATCH)

    @cached_property
    def sound(self) -> BoolArray:
        """The points from which a sign or a phase may be carried on to others."""
        sound = (self.sine > _SOUND_SINE) & ~self.undecided
        flagged = self.observations.flagged
        return np.asarray(sound if flagged is None else sound & ~flagged)

    @cached_property
    def sign(self) -> Root:
        """The merged reflect."""
        if len(self.reflects) == 1:
            return self._signed(0, self._square)
        alone = [
            (self._signed(index, first * second * self._per_trackings), second)
            for index, (first, second) in enumerate(self._reflections)
        ]
        return agreed(self._square, self._merged[1], alone)

    def _signed(self, index: int, square: Array) -> Root:
        estimate = self.reflects[index].first.estimate
        assert estimate is not None
        return signed_reflect(square, self.observations.f, estimate, self.sound)

    @cached_property
    def lengths(self) -> Sequence[Value]:
        """Empty unless every line has one."""
        lengths = [line.length for line in self.lines]
        return [] if any(x is None for x in lengths) else lengths

    @cached_property
    def exponents(self) -> list[Value]:
        """Gamma times length, of each line."""
        observations = self.observations
        if (plain := observations.guides.get("exponents")) is not None:
            pairs = zip(plain.T, self.transmissions, strict=True)
            return [x - np.log(t * np.exp(x)) for x, t in pairs]
        beta = propagation.rough_beta(observations.f, observations.lines.effective_permittivity)
        found = propagation.exponents(self.transmissions, self.lengths, beta, self.sound)
        return list(observations.guide("exponents", lambda: found).T)

    @cached_property
    def gamma(self) -> Value:
        return propagation.propagation_constant(self.exponents, self.lengths)

    @cached_property
    def impedance(self) -> Value:
        """Of the lines; None if nothing is stated of it."""
        stated = self.observations.lines
        if stated.line_capacitance is None:
            return stated.line_impedance
        return self.gamma / (2j * np.pi * stated.line_capacitance * self.observations.f)

    @cached_property
    def final_terms(self) -> EightTerms:
        """At the planes and in the impedance that were asked for."""
        terms = self.terms
        if distance := self.observations.lines.plane_shift:
            terms = propagation.shifted(terms, self.gamma, distance)
        if self.impedance is not None:
            terms = propagation.renormalised(terms, self.impedance, self.observations.z0)
        return terms
