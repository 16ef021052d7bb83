"""A standard as its maker defines it: a length of line that ends in a lumped termination."""

from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from measure.arrays import Array, RealArray
from measure.documents import (
    AnyCase,
    Hertz,
    KeyedError,
    Metres,
    Number,
    Ohms,
    Seconds,
    Section,
    quantity,
)
from measure.errors import InputError
from measure.fitting import Value
from measure.two_port import TwoPort
from measure.units import SPEED_OF_LIGHT, format_quantity, parse_quantity

__all__ = ["Impedance", "OffsetModel", "Polynomial", "Termination"]

Termination: TypeAlias = Literal["open", "short", "load", "thru"]

_FREE_SPACE_OHMS = 376.730313668


def _impedance(value: object) -> complex:
    """A resistance with a unit, or a complex impedance such as `123.1+56.6j ohm`."""
    if isinstance(value, complex):
        return value
    if isinstance(value, str) and "j" in value.lower():
        try:
            return complex(value.lower().removesuffix("ohm").replace(" ", ""))
        except ValueError:
            raise InputError(f"{value!r} is not an impedance, such as '48+3j ohm'") from None
    return complex(parse_quantity(value, "ohm"))


Impedance: TypeAlias = Annotated[complex, BeforeValidator(_impedance)]
Polynomial = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class OffsetModel(Section):
    """An offset standard, in SI units. With no values at all it is ideal.

    Attributes:
        termination: What ends the line; by default the standard's role.
        delay: One way. `length` gives it for an air line instead.
        loss: In ohm/s, at 1 GHz for coax.
        offset_z0: The line's impedance; by default the kit's, else the reference impedance.
        c, l: Capacitance and inductance as polynomials in frequency, lowest power first.
        resistance: Of the termination; for a load the same default as `offset_z0`.
        cutoff: Above zero, the line is a rectangular waveguide with this cut-off frequency.
    """

    termination: Annotated[Termination, AnyCase] | None = None
    delay: Seconds = 0.0
    length: Metres = 0.0
    loss: Annotated[float, quantity("ohm/s"), Field(ge=0)] = 0.0
    offset_z0: Annotated[Ohms, Field(gt=0)] | None = None
    c: Annotated[tuple[Annotated[float, quantity("F")], ...], Polynomial] = ()
    l: Annotated[tuple[Annotated[float, quantity("H")], ...], Polynomial] = ()  # noqa: E741
    resistance: Impedance | None = None
    cutoff: Annotated[Hertz, Field(ge=0)] = 0.0
    height_to_width: Annotated[Number, Field(gt=0, le=1)] = 0.5

    @model_validator(mode="after")
    def _catch_unit_mistakes(self) -> Self:
        if self.delay and self.length:
            raise KeyedError("give either delay or length", "length")
        if abs(self.delay) > 1e-6:
            raise KeyedError(f"{self.delay:g} s is too long; add the unit, as in '33 ps'", "delay")
        if abs(self.length) > 1:
            raise KeyedError(f"{self.length:g} m is too long; add the unit, as in '5 mm'", "length")
        if 0 < self.loss < 1e5:
            cause = f"{self.loss:g} ohm/s is too small; makers mean '{self.loss:g} Gohm/s'"
            raise KeyedError(cause, "loss")
        if 0 < self.cutoff < 1e6:
            raise KeyedError("is too low for a waveguide; add the unit, as in '59 GHz'", "cutoff")
        for key, polynomial, largest in (("c", self.c, 1e-9), ("l", self.l, 1e-6)):
            if any(abs(term) > largest * 1e-9**power for power, term in enumerate(polynomial)):
                cause = "is too large; give the coefficients in SI, as in [49.4e-15, -310e-27]"
                raise KeyedError(cause, key)
        if self.termination == "open" and self.resistance == 0:
            raise KeyedError("an open cannot have none", "resistance")
        if self.resistance and not (np.isfinite(self.resistance) and self.resistance.real >= 0):
            raise KeyedError("must be finite and not negative", "resistance")
        return self

    def completed(self, role: str, z0: float) -> "OffsetModel":
        """This model with its defaults filled in, for a standard made for a system of `z0`."""
        termination = self.termination or _TERMINATIONS.get(role, role)
        if termination in ("known", "reflect"):
            termination = "load" if self.resistance is not None else ""
        if not termination:
            raise KeyedError("this standard needs a termination: open, short or load")
        if (termination == "thru") != (role in ("thru", "line")):
            raise KeyedError(f"a {role} standard cannot be a {termination}", "termination")
        for key in _UNUSED[termination]:
            if np.any(getattr(self, key) or 0):
                raise KeyedError(f"has no meaning for the termination {termination!r}", key)
        resistance = complex(z0) if termination == "load" else None
        return self.model_copy(
            update={
                "termination": termination,
                "delay": self.delay or self.length / SPEED_OF_LIGHT,
                "length": 0.0,
                "offset_z0": self.offset_z0 or z0,
                "resistance": resistance if self.resistance is None else self.resistance,
            }
        )

    def s_parameters(self, f: RealArray, z0: float) -> Array:
        """The completed model's S-matrix, shaped (frequency, port, port), referred to `z0`."""
        if self.termination == "thru" and not (self.delay or self.cutoff):
            flush = np.zeros((f.size, 2, 2), complex)
            flush[:, 0, 1] = flush[:, 1, 0] = 1
            return flush
        values = self.values(f, z0)
        return TwoPort(*values).matrix() if len(values) == 4 else np.reshape(values[0], (-1, 1, 1))

    def values(self, f: RealArray, z0: float) -> list[Value]:
        """The same row by row, in arithmetic that also serves parameters with errors on them."""
        propagation, line_z0 = self._waveguide(f) if self.cutoff else self._coax(f)
        growing = np.exp(propagation) / 2
        falling = 0.25 / growing
        cosh, sinh = growing + falling, growing - falling
        series, shunt = sinh * line_z0 / z0, sinh * z0 / line_z0
        if self.termination == "thru":
            passed = 2 / (2 * cosh + series + shunt)
            reflected = (series - shunt) * passed / 2
            return [reflected, passed, passed, reflected]
        voltage, current = self._at_termination(f)
        current = current * z0
        voltage, current = cosh * voltage + series * current, shunt * voltage + cosh * current
        return [(voltage - current) / (voltage + current)]

    def _at_termination(self, f: RealArray) -> tuple[Value, Value]:
        """Voltage and current rather than their ratio, which is infinite for an ideal open."""
        susceptance, reactance = (
            sum(term * (2j * np.pi * f ** (power + 1)) for power, term in enumerate(polynomial))
            for polynomial in (self.c, self.l)
        )
        if self.termination == "open":
            return 1, susceptance + (0 if self.resistance is None else 1 / self.resistance)
        impedance = (0 if self.resistance is None else self.resistance) + reactance
        return impedance, 1 + susceptance * impedance

    def _coax(self, f: RealArray) -> tuple[Value, Value]:
        """Keysight's low-loss line, whose skin-effect loss and reactance grow as sqrt(f)."""
        w, root = 2 * np.pi * f, np.sqrt(f / 1e9)
        attenuation = self.loss * self.delay / (2 * self._line_z0) * root
        excess = self.loss * np.divide(
            (1 - 1j) * root, 2 * w, out=np.zeros(w.shape, complex), where=w > 0
        )
        return (1 + 1j) * attenuation + self.delay * (1j * w), self._line_z0 + excess

    @property
    def _line_z0(self) -> Value:
        return self.offset_z0

    def _waveguide(self, f: RealArray) -> tuple[Value, Value]:
        """The TE10 mode. Its wave impedance is the reference, so it does not vary here."""
        if f[0] <= self.cutoff:
            raise InputError(
                f"the sweep starts at {format_quantity(f[0], 'Hz')}, not above the waveguide's "
                f"cut-off of {format_quantity(self.cutoff, 'Hz')}"
            )
        ratio = (self.cutoff / f) ** 2
        slowing = np.sqrt(1 - ratio)
        walls = ratio**-0.25 * (1 + 2 * self.height_to_width * ratio) / slowing
        attenuation = self.loss * self.delay / _FREE_SPACE_OHMS * walls
        phase = 2 * np.pi * f * self.delay * slowing
        return attenuation + 1j * phase, self._line_z0


_UNUSED = {"open": ("l",), "short": ("c",), "load": (), "thru": ("c", "l", "resistance")}
_TERMINATIONS = {"sliding-load": "load", "line": "thru"}
