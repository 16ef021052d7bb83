"""Whether a step read what the one before it did, as when Enter is pressed too early."""

from collections.abc import Mapping

import numpy as np

from measure.arrays import Array


def is_identical(one: Mapping[str, Array], other: Mapping[str, Array]) -> bool:
    """To the last digit, which only a stale trace or a noiseless simulation can be."""
    shared = one.keys() & other.keys()
    return bool(shared) and all(np.array_equal(one[name], other[name]) for name in shared)


def differs_only_by_noise(one: Mapping[str, Array], other: Mapping[str, Array]) -> bool:
    """A new connection changes a trace smoothly; noise changes it from point to point."""
    shared = one.keys() & other.keys()
    if not shared or len(one[min(shared)]) < 8:
        return False
    level = max(_rms(one[name]) for name in shared)
    changes = [one[name] - other[name] for name in shared]
    return all(
        _rms(change) <= min(0.02 * level, 1.5 * _rms(np.diff(change, 2)) / np.sqrt(6))
        for change in changes
    )


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
