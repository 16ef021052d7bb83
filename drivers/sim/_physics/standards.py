"""Calibration standards as circuits: a length of line with lumped elements at its end."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from drivers.sim._physics import parts
from drivers.sim._physics.circuit import cascade
from measure.arrays import Array, ComplexArray, RealArray
from measure.errors import InputError
from measure.units import format_quantity

__all__ = ["OffsetStandard", "Termination"]

Termination: TypeAlias = Literal["open", "short", "load", "thru"]

_FREE_SPACE_IMPEDANCE = 376.730313668


@dataclass(frozen=True)
class OffsetStandard:
    """A standard given by a kit's coefficients, in SI units.

    Attributes:
        delay: The offset's one-way delay.
        loss: The offset's loss in ohm/s: at 1 GHz for coax, at the cutoff for waveguide.
        c: The capacitance across an open or a load, a polynomial in f with its lowest power first.
        l: The inductance in series with a short or a load, likewise.
        resistance: Across an open, or in series with a short. A load must have it.
        cutoff: A waveguide's cutoff frequency; 0 for coax.
        height_to_width: The shape of a waveguide.
    """

    termination: Termination
    delay: float = 0.0
    loss: float = 0.0
    offset_z0: float = 50.0
    c: Sequence[float] = ()
    l: Sequence[float] = ()  # noqa: E741
    resistance: complex | None = None
    cutoff: float = 0.0
    height_to_width: float = 0.5

    def __post_init__(self) -> None:
        if self.termination not in get_args(Termination):
            raise InputError(f"{self.termination!r} is not open, short, load or thru")
        if self.termination == "load" and self.resistance is None:
            raise InputError("a load needs its resistance")
        if self.termination == "open" and self.resistance == 0:
            raise InputError("an open cannot have a resistance of 0")

    @property
    def ports(self) -> int:
        """The number of ports."""
        return 2 if self.termination == "thru" else 1

    def scattering(self, f: RealArray) -> ComplexArray:
        """The S-parameters at 50 ohm, shaped (frequency, port, port)."""
        return cascade(self._offset(f), *self._end(f))

    def _offset(self, f: RealArray) -> ComplexArray:
        if self.delay == 0:
            return parts.cable(f, 0.0)
        return self._waveguide(f) if self.cutoff else self._coax(f)

    def _coax(self, f: RealArray) -> ComplexArray:
        # The line's impedance is infinite at 0 Hz, but its S-parameters have a limit there.
        f = np.maximum(f, 1e-12)
        w, skin_loss = 2 * np.pi * f, self.loss * np.sqrt(f / 1e9)
        alpha_l = skin_loss * self.delay / (2 * self.offset_z0)
        beta_l = w * self.delay + alpha_l
        return parts.line(alpha_l + 1j * beta_l, self.offset_z0 + (1 - 1j) * skin_loss / (2 * w))

    def _waveguide(self, f: RealArray) -> ComplexArray:
        if f.min() <= self.cutoff:
            cutoff = format_quantity(self.cutoff, "Hz")
            raise InputError(f"a waveguide standard carries no wave at or below {cutoff}")
        ratio = self.cutoff / f
        dispersion = np.sqrt(1 - ratio**2)
        walls = (1 + 2 * self.height_to_width * ratio**2) / (np.sqrt(ratio) * dispersion)
        alpha_l = self.loss * self.delay / _FREE_SPACE_IMPEDANCE * walls
        beta_l = 2 * np.pi * f * self.delay * dispersion
        return parts.line(alpha_l + 1j * beta_l, self.offset_z0)

    def _end(self, f: RealArray) -> list[ComplexArray]:
        admittance = 2j * np.pi * f * _polynomial(self.c, f)
        impedance = 2j * np.pi * f * _polynomial(self.l, f) + (self.resistance or 0)
        ground = parts.termination(-np.ones_like(f))
        match self.termination:
            case "open":
                leak = 1 / self.resistance if self.resistance else 0
                return [parts.shunt(admittance + leak), parts.termination(np.ones_like(f))]
            case "short":
                return [parts.series(impedance), ground]
            case "load":
                return [parts.shunt(admittance), parts.series(impedance), ground]
            case "thru":
                return []


def _polynomial(coefficients: Sequence[float], f: RealArray) -> Array:
    return np.asarray(np.polyval(coefficients[::-1], f))
