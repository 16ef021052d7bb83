"""A two-port as four separate quantities, for algebra that is element-wise over frequency."""

from typing import NamedTuple

import numpy as np

from measure.arrays import Array, sealed
from measure.fitting import Value

__all__ = ["TwoPort"]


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

    def matrix(self) -> Array:
        """As a read-only array shaped (frequency, 2, 2)."""
        s = np.empty((np.broadcast(*self).size, 2, 2), complex)
        s[:, 0, 0], s[:, 0, 1], s[:, 1, 0], s[:, 1, 1] = self
        return sealed(s)

    def seen_from(self, port: int) -> "TwoPort":
        """With `port` as port 1, so that forward formulas serve the reverse direction too."""
        return self if port == 1 else TwoPort(self.s22, self.s21, self.s12, self.s11)
