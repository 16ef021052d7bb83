"""Pseudo-waves, which other programs use and which differ from travelling waves in scale alone."""

import numpy as np

from measure.arrays import Array, ComplexArray
from measure.errors import InputError

__all__ = ["travelling_from_pseudo"]


def travelling_from_pseudo(s: Array, z0: Array) -> ComplexArray:
    """S between travelling waves from S between pseudo-waves; `z0` is (frequency, port)."""
    if np.any(z0.real <= 0):
        raise InputError("pseudo-waves need a reference impedance with a positive real part")
    if not z0.imag.any():
        return s
    pseudo_per_travelling = np.sqrt(z0.real * z0) / np.abs(z0)
    return np.asarray(s * pseudo_per_travelling[:, None, :] / pseudo_per_travelling[:, :, None])
