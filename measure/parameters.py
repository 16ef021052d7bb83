"""S, Z, Y, H and G matrices, and changes of reference impedance.

All are one operation. Each port's pair of variables is a linear combination of its old pair, so
with `old_out = M old_in`, the new matrix is `(C + D M) (A + B M)^-1` with diagonal A, B, C and D.
"""

from typing import Literal, TypeAlias

import numpy as np

from measure.arrays import Array, ComplexArray
from measure.errors import InputError

__all__ = ["Kind", "Waves", "from_s", "renormalise", "sides_of_renormalising", "to_s"]

Kind: TypeAlias = Literal["Z", "Y", "H", "G"]
Waves: TypeAlias = Literal["travelling", "power"]

# (A, B, C, D), each shaped (frequency, port): new_in = A in + B out, new_out = C in + D out.
_Change: TypeAlias = tuple[Array, Array, Array, Array]


def to_s(matrix: Array, kind: Kind, z0: Array, waves: Waves = "travelling") -> ComplexArray:
    """S from a (frequency, port, port) matrix in ohms and siemens; `z0` is (frequency, port)."""
    return _apply(_inverse(_waves_to(kind, z0, waves)), matrix, "S")


def from_s(s: Array, kind: Kind, z0: Array, waves: Waves = "travelling") -> ComplexArray:
    """The Z, Y, H or G matrix in ohms and siemens."""
    return _apply(_waves_to(kind, z0, waves), s, kind)


def renormalise(s: Array, z0: Array, waves: Waves, new_z0: Array, new_waves: Waves) -> ComplexArray:
    """S for other reference impedances. It needs no Z matrix, so it holds for a thru too."""
    return _apply(_between(z0, waves, new_z0, new_waves), s, "S")


def sides_of_renormalising(
    s: Array, z0: Array, waves: Waves, new_z0: Array, new_waves: Waves
) -> tuple[Array, Array]:
    """The L and R for which a small change dS becomes L dS R."""
    change = _between(z0, waves, new_z0, new_waves)
    a, b, _, d = (part[..., None] for part in change)
    identity = np.eye(s.shape[-1])
    return d * identity - _apply(change, s, "S") * b.mT, np.linalg.inv(a * identity + b * s)


def _between(z0: Array, waves: Waves, new_z0: Array, new_waves: Waves) -> _Change:
    a, b, c, d = _inverse(_waves_to("Z", new_z0, new_waves))
    e, f, g, h = _waves_to("Z", z0, waves)
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def _waves_to(kind: Kind, z0: Array, waves: Waves) -> _Change:
    if waves == "power":
        if np.any(z0.real <= 0):
            raise InputError("power waves need a reference impedance with a positive real part")
        root = np.sqrt(z0.real)
        voltage = (z0.conj() / root, z0 / root)
    else:
        root = np.sqrt(z0.astype(complex))
        voltage = (root, root)
    current = (1 / root, -1 / root)
    if kind in "HG" and z0.shape[-1] != 2:
        raise InputError(f"{kind}-parameters exist only for two-ports")
    current_is_input = np.array(
        {"Z": True, "Y": False, "H": [True, False], "G": [False, True]}[kind]
    )
    return (
        np.where(current_is_input, current[0], voltage[0]),
        np.where(current_is_input, current[1], voltage[1]),
        np.where(current_is_input, voltage[0], current[0]),
        np.where(current_is_input, voltage[1], current[1]),
    )


def _inverse(change: _Change) -> _Change:
    a, b, c, d = change
    determinant = a * d - b * c
    return d / determinant, -b / determinant, -c / determinant, a / determinant


def _apply(change: _Change, matrix: Array, kind: str) -> ComplexArray:
    a, b, c, d = (part[..., None] for part in change)
    identity = np.eye(matrix.shape[-1])
    inputs, outputs = a * identity + b * matrix, c * identity + d * matrix
    # Judge each row against the terms that made it, so that cancellation shows.
    size = np.abs(a) + np.abs(b) * np.abs(matrix).max(axis=-1, keepdims=True)
    try:
        inverse = np.linalg.inv(inputs / size)
    except np.linalg.LinAlgError:
        inverse = None
    if inverse is None or np.abs(inverse).max() > 1e14:
        raise InputError(f"this network has no {kind} matrix: it would be infinite")
    result: ComplexArray = outputs @ (inverse / size.swapaxes(-1, -2))
    return result
