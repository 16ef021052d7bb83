"""What users state about the uncertainty of a calibration's inputs, and about its lines.

Every uncertainty is a standard uncertainty; that of a complex value holds for each of its parts.
"""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from calibration.offset_model import Impedance, Polynomial
from measure.arrays import RealArray
from measure.documents import Metres, Number, Ohms, Seconds, Section, quantity
from measure.errors import InputError
from measure.fitting import Value
from measure.units import parse_quantity

__all__ = ["InputUncertainty", "Lines", "Tolerances", "over"]

_Table = tuple[tuple[float, float], ...]


def _table(given: Any) -> _Table:
    """One value, or values by frequency: `{1 GHz: 0.001, 18 GHz: 0.004}`."""
    pairs = (
        given.items()
        if isinstance(given, dict)
        else given
        if isinstance(given, list | tuple)
        else [(0, given)]
    )
    try:
        table = tuple(sorted((parse_quantity(f, "Hz"), parse_quantity(x, "")) for f, x in pairs))
    except (TypeError, ValueError) as error:
        raise (
            error
            if isinstance(error, InputError)
            else InputError("should be a number, or one for each of some frequencies")
        ) from None
    if not table or not all(0 <= value < 1 for _, value in table):
        raise InputError("should be a ratio of waves from 0 to 1, such as 0.001 for -60 dB")
    return table


_Deviation = Annotated[_Table, BeforeValidator(_table)]
_NotNegative = Field(ge=0)


def over(table: _Table | None, f: RealArray) -> Value:
    """A stated uncertainty at `f`: straight lines between its entries, level beyond them."""
    if table is None or len(table) == 1:
        return table[0][1] if table else 0
    return np.interp(f, [at for at, _ in table], [value for _, value in table])


class InputUncertainty(Section):
    """Of the bench. Each is a number, or a mapping from frequency to number; 0 counts as stated.

    Attributes:
        noise: Added to each raw ratio. Repeated sweeps take its place.
        trace_noise: Likewise, but in proportion to the ratio.
        repeatability: Of each connection's reflection, and of its transmission.
        drift: Of each port between calibration and device, in the same two respects.
        standards: Of the reflections of each standard that has no uncertainty of its own.
    """

    noise: _Deviation | None = None
    trace_noise: _Deviation | None = None
    repeatability: _Deviation | None = None
    drift: _Deviation | None = None
    standards: _Deviation | None = None

    def added_to(self, earlier: "InputUncertainty | None") -> "InputUncertainty":
        """These entries, and the earlier ones wherever these say nothing."""
        return earlier.model_copy(update=self.model_dump(exclude_none=True)) if earlier else self


class Tolerances(Section):
    """Of one standard: its offset model's parameters, and any further error of its S-parameters."""

    reflection: _Deviation | None = None
    transmission: _Deviation | None = None
    delay: Annotated[Seconds, Field(ge=0, le=1e-9)] = 0.0
    length: Annotated[Metres, Field(ge=0, le=0.1)] = 0.0
    loss: Annotated[float, quantity("ohm/s"), _NotNegative] = 0.0
    offset_z0: Annotated[Ohms, _NotNegative] = 0.0
    resistance: Annotated[Ohms, _NotNegative] = 0.0
    c: Annotated[tuple[Annotated[float, quantity("F"), Field(ge=0, le=1e-9)], ...], Polynomial] = ()
    l: Annotated[tuple[Annotated[float, quantity("H"), Field(ge=0, le=1e-6)], ...], Polynomial] = ()  # noqa: E741


class Lines(Section):
    """What is known of the lines of a TRL calibration.

    Attributes:
        effective_permittivity: A rough value.
        plane_shift: Moves both reference planes along the line; positive is towards the device.
        line_impedance: With this, results are renormalised from the line's impedance to `z0`.
        line_capacitance: In F/m. Gives that impedance as gamma / (j w C) instead.
    """

    effective_permittivity: Annotated[Number, Field(gt=0)] | None = None
    plane_shift: Annotated[Metres, Field(ge=-1, le=1)] = 0.0
    line_impedance: Impedance | None = None
    line_capacitance: Annotated[float, quantity("F/m"), Field(gt=0, le=1e-6)] | None = None

    def lines(self) -> "Lines":
        """Just these keys, of a file that has others too."""
        return Lines(**{key: getattr(self, key) for key in Lines.model_fields})
