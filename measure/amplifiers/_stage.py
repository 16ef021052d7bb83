"""Noisy two-ports as normalised chain matrices, thousands of candidates at a time.

This serves the searches only. What a design reports comes from `cascade`.
"""

from typing import NamedTuple

import numpy as np

from measure.fitting import Value
from measure.network import Network
from measure.theory import correlation, decibels
from measure.two_port import TwoPort

_SILENT = TwoPort(0, 0, 0, 0)


class Form(NamedTuple):
    """(p + q |z|^2 + 2 Re(conj(z) m)) / Re z, as a function of the source's impedance z.

    Both F - 1 and the inverse of the available gain have this form, and so has any mixture of them.
    """

    p: Value
    q: Value
    m: Value

    def at(self, z: Value) -> Value:
        return (self.p + self.q * np.abs(z) ** 2 + 2 * (np.conj(z) * self.m).real) / np.real(z)

    def best_source(self) -> Value:
        """Where it is least; the reference impedance if all sources do equally well."""
        slack = 1e-12 * (self.p + self.q + np.abs(self.m)) + 1e-30
        p, q, lean = self.p + slack, self.q + slack, np.imag(self.m)
        return (np.sqrt(np.abs(p * q - lean**2)) - 1j * lean) / q

    def mixed(self, other: "Form", weight: Value) -> "Form":
        return Form(*(a + weight * b for a, b in zip(self, other, strict=True)))


class Stage(NamedTuple):
    """A chain matrix, and the correlation of the noise voltage and current at its input."""

    chain: TwoPort
    noise: TwoPort = _SILENT

    @classmethod
    def of(cls, device: Network, noisy: bool) -> "Stage":
        chain = TwoPort(*(x / (2 * device.s[:, 1, 0]) for x in scaled_chain(device)))
        if not noisy:
            return cls(chain)
        z0 = device.z0[0, 0].real
        return cls(chain, TwoPort.of(correlation(device, "chain") * [[1 / z0, 1], [1, z0]]))

    @classmethod
    def lumped(cls, in_series: Value, in_shunt: Value) -> "Stage":
        """An impedance or an admittance at 290 K; the other of the two must be zero."""
        noise = TwoPort(np.real(in_series), 0, 0, np.real(in_shunt))
        return cls(TwoPort(1, in_series, in_shunt, 1), noise)

    @classmethod
    def line(cls, angle: Value, impedance: Value) -> "Stage":
        cos, sin = np.cos(angle), 1j * np.sin(angle)
        return cls(TwoPort(cos, sin * impedance, sin / impedance, cos))

    def then(self, other: "Stage") -> "Stage":
        back = TwoPort(*map(np.conj, self.chain))
        moved = self.chain.times(other.noise).times(back._replace(s12=back.s21, s21=back.s12))
        return Stage(self.chain.times(other.chain), self.noise.plus(moved))

    @property
    def excess_noise(self) -> Form:
        """F - 1."""
        return Form(np.real(self.noise.s11), np.real(self.noise.s22), self.noise.s12)

    def available_gain_db(self, source: Value) -> Value:
        return -decibels(loss(self.chain).at(source))

    def nf_db(self, source: Value) -> Value:
        return decibels(1 + self.excess_noise.at(source))

    def output_impedance(self, source: Value) -> Value:
        a, b, c, d = self.chain
        return (b + source * d) / (a + source * c)


def loss(chain: TwoPort) -> Form:
    """The inverse of the available gain."""
    a, b, c, d = chain
    return Form((a * np.conj(b)).real, (c * np.conj(d)).real, (a * np.conj(d) + b * np.conj(c)) / 2)


def scaled_chain(device: Network) -> TwoPort:
    """The chain matrix times 2 S21, which exists even where nothing is passed."""
    s = TwoPort.of(device.s)
    loop = s.s12 * s.s21
    return TwoPort(
        (1 + s.s11) * (1 - s.s22) + loop,
        (1 + s.s11) * (1 + s.s22) - loop,
        (1 - s.s11) * (1 - s.s22) - loop,
        (1 - s.s11) * (1 + s.s22) + loop,
    )
