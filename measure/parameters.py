"""S, Z, Y, H, G, T and ABCD matrices, and changes of reference impedance.

All but the two chain matrices are one operation. Each port's pair of variables is a linear
combination of its old pair, so with `old_out = M old_in`, the new matrix is
`(C + D M) (A + B M)^-1` with diagonal A, B, C and D.
"""

from typing import Literal, TypeAlias, get_args

import numpy as np

from measure.arrays import Array, ComplexArray
from measure.errors import InputError
from measure.two_port import TwoPort

__all__ = [
    "Kind",
    "Waves",
    "from_s",
    "renormalise",
    "sides_of_renormalising",
    "to_s",
    "waves_to_circuit",
]

Kind: TypeAlias = Literal["Z", "Y", "H", "G", "T", "ABCD"]
Waves: TypeAlias = Literal["travelling", "power"]

# (A, B, C, D), each shaped (frequency, port): new_in = A in + B out, new_out = C in + D out.
_Change: TypeAlias = tuple[Array, Array, Array, Array]


def to_s(matrix: Array, kind: Kind, z0: Array, waves: Waves = "travelling") -> ComplexArray:
    """S from a (frequency, port, port) matrix in ohms and siemens; `z0` is (frequency, port)."""
    if _is_chain(kind, matrix):
        t = TwoPort.of(matrix)
        if kind == "ABCD":
            before, after = _chain_ends(z0, waves)
            t = before.inverse().times(t).times(after)
        _require(t.s22, "S", "it would be infinite")
        return np.asarray(TwoPort(t.s12, t.determinant, 1, -t.s21).matrix() / t.s22[:, None, None])
    return _apply(_inverse(_waves_to(kind, z0, waves)), matrix, "S")


def from_s(s: Array, kind: Kind, z0: Array, waves: Waves = "travelling") -> ComplexArray:
    """In ohms and siemens. (b1, a1) = T (a2, b2), and (U1, I1) = ABCD (U2, -I2)."""
    if _is_chain(kind, s):
        m = TwoPort.of(s)
        _require(m.s21, kind, "it passes nothing from port 1 to port 2")
        t = TwoPort(-m.determinant, m.s11, -m.s22, 1)
        if kind == "ABCD":
            before, after = _chain_ends(z0, waves)
            t = before.times(t).times(after.inverse())
        return np.asarray(t.matrix() / s[:, 1:, :1], complex)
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


def waves_to_circuit(z0: Array, waves: Waves) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """The factors of a and b in a port's voltage, and in the current into it."""
    if waves == "power":
        if np.any(z0.real <= 0):
            raise InputError("power waves need a reference impedance with a positive real part")
        root = np.sqrt(z0.real)
        return (z0.conj() / root, z0 / root), (1 / root, -1 / root)
    root = np.sqrt(z0.astype(complex))
    return (root, root), (1 / root, -1 / root)


def _is_chain(kind: Kind, matrix: Array) -> bool:
    if kind not in get_args(Kind):
        raise InputError(f"{kind!r} is not one of {', '.join(get_args(Kind))}")
    if kind not in ("Z", "Y") and matrix.shape[-1] != 2:
        raise InputError(f"{kind}-parameters exist only for two-ports")
    return kind in ("T", "ABCD")


def _chain_ends(z0: Array, waves: Waves) -> tuple[TwoPort, TwoPort]:
    """The matrices that make (U1, I1) of (b1, a1), and (U2, -I2) of (a2, b2)."""
    (u_a, u_b), (i_a, i_b) = waves_to_circuit(z0.T, waves)
    return TwoPort(u_b[0], u_a[0], i_b[0], i_a[0]), TwoPort(u_a[1], u_b[1], -i_a[1], -i_b[1])


def _require(divisor: Array, kind: str, cause: str) -> None:
    if not divisor.all():
        raise InputError(f"this network has no {kind} matrix: {cause}")


def _waves_to(kind: Kind, z0: Array, waves: Waves) -> _Change:
    # One row stands for all where the reference does not change over frequency.
    voltage, current = waves_to_circuit(z0[:1] if z0.strides[0] == 0 else z0, waves)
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
    if matrix.shape[-1] == 2 and (quick := _apply_to_two_port(change, matrix)) is not None:
        return quick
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


def _apply_to_two_port(change: _Change, matrix: Array) -> ComplexArray | None:
    """In closed form; None if it comes near a singularity, which the general form then judges."""
    (a1, a2), (b1, b2), (c1, c2), (d1, d2) = (part.T for part in change)
    m = TwoPort.of(matrix)
    one, other, loop = a1 + b1 * m.s11, a2 + b2 * m.s22, m.s12 * m.s21
    determinant = one * other - (b1 * b2) * loop
    largest = 1.5 * np.abs(matrix.ravel().view(float)).max() if matrix.dtype == complex else np.inf
    size = (np.abs(a1) + np.abs(b1) * largest) * (np.abs(a2) + np.abs(b2) * largest)
    if not (np.abs(determinant) > 1e-12 * size).all():
        return None
    scale = 1 / determinant
    result = np.empty(matrix.shape, complex)
    np.multiply((c1 + d1 * m.s11) * other - (d1 * b2) * loop, scale, out=result[:, 0, 0])
    np.multiply(m.s12 * (d1 * a1 - c1 * b1), scale, out=result[:, 0, 1])
    np.multiply(m.s21 * (d2 * a2 - c2 * b2), scale, out=result[:, 1, 0])
    np.multiply((c2 + d2 * m.s22) * one - (d2 * b1) * loop, scale, out=result[:, 1, 1])
    return result
