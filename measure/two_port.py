"""A two-port as four separate quantities, for algebra that is element-wise over frequency."""

from typing import NamedTuple

import numpy as np

from measure.arrays import Array, sealed
from measure.fitting import Value

__all__ = ["TwoPort", "power"]


def power(wave: Value) -> Value:
    """|wave|^2, in a form whose derivative exists at zero."""
    return np.real(wave * np.conj(wave))


class TwoPort(NamedTuple):
    """The four S-parameters, each over frequency."""

    s11: Value
    s12: Value
    s21: Value
    s22: Value

    @classmethod
    def of(cls, s: Array) -> "TwoPort":
        """From an array shaped (frequency, 2, 2)."""
        return cls(s[:, 0, 0], s[:, 0, 1], s[:, 1, 0], s[:, 1, 1])

    @classmethod
    def from_waves(cls, a: "TwoPort", b: "TwoPort") -> "TwoPort":
        """S = B A^-1, where each column holds the waves of one state of the sources."""
        scale = 1 / (a.s11 * a.s22 - a.s12 * a.s21)
        return cls(
            s11=(b.s11 * a.s22 - b.s12 * a.s21) * scale,
            s12=(b.s12 * a.s11 - b.s11 * a.s12) * scale,
            s21=(b.s21 * a.s22 - b.s22 * a.s21) * scale,
            s22=(b.s22 * a.s11 - b.s21 * a.s12) * scale,
        )

    @property
    def rows(self) -> tuple[tuple[Value, Value], ...]:
        """For indexing as `rows[1][0]`."""
        return (self.s11, self.s12), (self.s21, self.s22)

    def unswitched(self, forward: Value, reverse: Value) -> "TwoPort":
        """Raw ratios as if the idle port reflected nothing, given the two switch terms."""
        return TwoPort.from_waves(TwoPort(1, self.s12 * reverse, self.s21 * forward, 1), self)

    @property
    def determinant(self) -> Value:
        """S11 S22 - S12 S21."""
        return self.s11 * self.s22 - self.s12 * self.s21

    def times(self, other: "TwoPort") -> "TwoPort":
        """The matrix product."""
        return TwoPort(
            self.s11 * other.s11 + self.s12 * other.s21,
            self.s11 * other.s12 + self.s12 * other.s22,
            self.s21 * other.s11 + self.s22 * other.s21,
            self.s21 * other.s12 + self.s22 * other.s22,
        )

    def plus(self, other: "TwoPort") -> "TwoPort":
        """The matrix sum."""
        return TwoPort(*(a + b for a, b in zip(self, other, strict=True)))

    def inverse(self) -> "TwoPort":
        """The matrix inverse."""
        scale = 1 / self.determinant
        return TwoPort(self.s22 * scale, -self.s12 * scale, -self.s21 * scale, self.s11 * scale)

    def then(self, other: "TwoPort") -> "TwoPort":
        """The cascade, with this one's port 2 on the other's port 1. Neither need transmit."""
        loop = 1 / (1 - self.s22 * other.s11)
        return TwoPort(
            self.s11 + self.s12 * self.s21 * other.s11 * loop,
            self.s12 * other.s12 * loop,
            self.s21 * other.s21 * loop,
            other.s22 + other.s12 * other.s21 * self.s22 * loop,
        )

    def ended_in(self, load: Value) -> Value:
        """The reflection at port 1 with this one on port 2."""
        return self.s11 + self.s12 * self.s21 * load / (1 - self.s22 * load)

    def without(self, fixture: "TwoPort") -> "TwoPort":
        """The inverse of `fixture.then`. Unlike T-matrices, it does not need this to transmit."""
        echo = self.s11 - fixture.s11
        scale = 1 / (fixture.s12 * fixture.s21 + fixture.s22 * echo)
        return TwoPort(
            echo * scale,
            self.s12 * fixture.s21 * scale,
            self.s21 * fixture.s12 * scale,
            self.s22 - self.s12 * self.s21 * fixture.s22 * scale,
        )

    def matrix(self) -> Array:
        """As a read-only array shaped (frequency, 2, 2)."""
        s = np.empty((np.broadcast(*self).size, 2, 2), complex)
        s[:, 0, 0], s[:, 0, 1], s[:, 1, 0], s[:, 1, 1] = self
        return sealed(s)

    def seen_from(self, port: int) -> "TwoPort":
        """With `port` as port 1, so that forward formulas serve the reverse direction too."""
        return self if port == 1 else TwoPort(self.s22, self.s21, self.s12, self.s11)
