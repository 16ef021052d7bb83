"""The formats in which an analyser shows a trace."""

from collections.abc import Callable, Mapping

import numpy as np

from measure.arrays import Array, ComplexArray

__all__ = ["DISPLAY_KEYWORDS", "shown"]

DISPLAY_KEYWORDS = (
    *("MLINear", "MLOGarithmic", "PHASe", "UPHase"),
    *("REAL", "IMAGinary", "SWR", "POLar", "SMITh"),
)


def _pairs(values: ComplexArray) -> Array:
    return np.column_stack([values.real, values.imag])


_DISPLAYS: Mapping[str, Callable[[ComplexArray], Array]] = {
    "MLIN": np.abs,
    "MLOG": lambda values: 20 * np.log10(np.abs(values)),
    "PHAS": lambda values: np.angle(values, deg=True),
    "UPH": lambda values: np.degrees(np.unwrap(np.angle(values))),
    "REAL": np.real,
    "IMAG": np.imag,
    "SWR": lambda values: (1 + np.abs(values)) / (1 - np.abs(values)),
    "POL": _pairs,
    "SMIT": _pairs,
    "COMP": _pairs,
}


def shown(values: ComplexArray, display: str = "POL") -> Array:
    """One number for each point, or real and imaginary part for a polar format."""
    with np.errstate(all="ignore"):
        return _DISPLAYS[display](values)
