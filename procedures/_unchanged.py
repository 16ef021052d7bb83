"""Whether a step read what the one before it did, as when Enter is pressed too early."""

from collections.abc import Mapping

import numpy as np

from measure.arrays import Array
from measure.grid import is_noise


def is_identical(one: Mapping[str, Array], other: Mapping[str, Array]) -> bool:
    """To the last digit, which only a stale trace or a noiseless simulation can be."""
    shared = one.keys() & other.keys()
    return bool(shared) and all(np.array_equal(one[name], other[name]) for name in shared)


def differs_only_by_noise(one: Mapping[str, Array], other: Mapping[str, Array]) -> bool:
    """A new connection changes a trace smoothly; noise changes it from point to point."""
    shared = one.keys() & other.keys()
    level = max((np.abs(one[name]).max() for name in shared), default=0)
    return bool(level) and all(is_noise((one[name] - other[name]) / level) for name in shared)
