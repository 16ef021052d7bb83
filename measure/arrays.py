"""Array types, and the one way in which values are made immutable."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

__all__ = ["Array", "BoolArray", "ComplexArray", "RealArray", "frozen", "quotient", "sealed"]

Array: TypeAlias = NDArray[Any]
BoolArray: TypeAlias = NDArray[np.bool_]
ComplexArray: TypeAlias = NDArray[np.complex128]
RealArray: TypeAlias = NDArray[np.float64]


def frozen(values: ArrayLike, dtype: DTypeLike | None = None) -> Array:
    """A read-only array of `values` that no one else can write to; a copy unless it is one."""
    array = np.asarray(values, dtype=dtype)
    owner = array if array.base is None else array.base
    if isinstance(owner, np.ndarray) and not (owner.flags.writeable or array.flags.writeable):
        return array
    return sealed(array.copy())


def sealed(array: Array) -> Array:
    """Make a freshly computed array read-only in place, which spares `frozen` its copy."""
    array.flags.writeable = False
    return array


def quotient(top: Array | complex, bottom: Array) -> Array:
    """Zero where `bottom` is: that stands for a reading that failed, and is flagged as such."""
    zeros = np.zeros(np.broadcast(top, bottom).shape, complex)
    return np.asarray(np.divide(top, bottom, out=zeros, where=bottom != 0))
