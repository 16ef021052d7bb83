"""Noise on its way from a source through parts to a receiver, in plain arithmetic.

Noise is in kelvin: the power that a cold, matched load would take, over k times the bandwidth.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from measure.fitting import LinearFit, Value
from measure.noise_algebra import T0
from measure.two_port import TwoPort, power

__all__ = ["Emitter", "InputNoise", "Receiver", "fit_input_noise", "hot_temperature"]


def hot_temperature(enr_db: Value) -> Value:
    """Of a noise source that is on."""
    return T0 * (1 + 10 ** (enr_db / 10))


class Emitter(NamedTuple):
    """A one-port that sends out noise."""

    reflection: Value
    noise: Value

    @classmethod
    def at(cls, reflection: Value, temperature: Value) -> "Emitter":
        """A passive one at this temperature, or a noise source that has it available."""
        return cls(reflection, (1 - power(reflection)) * temperature)

    @property
    def absorbed(self) -> Value:
        """1 - |r|^2."""
        return 1 - power(self.reflection)

    def gain_through(self, s: TwoPort) -> Value:
        """The factor by which this noise appears at the two-port's output."""
        return power(s.s21 / (1 - s.s11 * self.reflection))

    def seen_through(self, s: TwoPort) -> Value:
        """The reflection at the two-port's output."""
        return s.seen_from(2).ended_in(self.reflection)

    def through(self, s: TwoPort, temperature: Value) -> "Emitter":
        """Behind a passive two-port. Only what differs from that one's temperature is passed on."""
        thermal = Emitter.at(self.seen_through(s), temperature)
        excess = self.noise - self.absorbed * temperature
        return thermal._replace(noise=thermal.noise + self.gain_through(s) * excess)

    def given_behind(self, s: TwoPort, temperature: Value, noise: Value) -> "Emitter":
        """The inverse: with the noise that explains `noise` behind the passive two-port."""
        silent = self._replace(noise=0)
        return self._replace(
            noise=(noise - silent.through(s, temperature).noise) / self.gain_through(s)
        )


class InputNoise(NamedTuple):
    """A two-port's own noise: the correlation of the waves at its input, as in `noise_algebra`."""

    xx: Value
    xy: Value
    yy: Value

    @classmethod
    def thermal(cls, s: TwoPort, temperature: Value) -> "InputNoise":
        """That of a passive two-port."""
        xx = (1 - power(s.s21) - power(s.s22)) / power(s.s21)
        mixed = -(s.s21 * np.conj(s.s11) + s.s22 * np.conj(s.s12)) / s.s21
        yy = 1 - power(s.s12) + power(s.s11) * (xx - 1) - 2 * np.real(s.s11 * mixed)
        return cls(*(temperature * x for x in (xx, mixed - np.conj(s.s11) * xx, yy)))

    def added_to(self, reflection: Value) -> Value:
        """What it adds to the noise of a source with this reflection."""
        return self.xx + power(reflection) * self.yy + 2 * np.real(reflection * np.conj(self.xy))


class Receiver(NamedTuple):
    """It reads `gain` times the noise of source and receiver, over |1 - r match|^2."""

    match: Value
    gain: Value = 1
    own: InputNoise = InputNoise(0, 0, 0)

    def noise_of(self, reflection: Value, reading: Value) -> Value:
        """The noise of the source that has this reflection and gives this reading."""
        total = reading * power(1 - reflection * self.match) / self.gain
        return total - self.own.added_to(reflection)


def fit_input_noise(
    sources: Sequence[Emitter], totals: Sequence[Value], weights: Sequence[Value], *, scaled: bool
) -> tuple[Value, InputNoise]:
    """The gain and the noise for which total = gain (source's noise + own noise).

    Unless `scaled`, the gain is known to be 1.
    """
    rows, targets = [], []
    for (r, noise), total, weight in zip(sources, totals, weights, strict=True):
        row = [1, power(r), 2 * np.real(r), 2 * np.imag(r), *[noise] * scaled]
        rows.append([weight * x for x in row])
        targets.append(weight * (total if scaled else total - noise))
    xx, yy, real, imaginary, gain = [*LinearFit(rows, targets).solution, 1][:5]
    return gain, InputNoise(xx / gain, (real + 1j * imaginary) / gain, yy / gain)
